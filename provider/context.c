#include "context.h"

#include <openssl/crypto.h>

#include <string.h>

/* Every secret outside `core` is in here. */
#define HEADER_SIZE offsetof(ets_context, ad.small)

ets_context *ets_context_new(const ets_provider *provider, const ets_row *row)
{
    ets_context *ctx = OPENSSL_malloc(sizeof *ctx);
    if (ctx == NULL) {
        (void)ETS_RAISE(&provider->errors, ETS_R_OUT_OF_MEMORY, "%s", row->name);
        return NULL;
    }
    memset(ctx, 0, HEADER_SIZE);
    ctx->provider = provider;
    ctx->row = row;
    ctx->key_len = ETS_KEY_LEN;
    ctx->nonce_len = ets_default_nonce_len(row);
    ctx->blocked = row->kind == ETS_KIND_ONETIME ? ETS_R_NONE : ETS_R_NO_NONCE;
    return ctx;
}

/* These two leave the pipes, which have none of their own, to their caller. */
static void free_one(ets_context *ctx)
{
    if (ctx == NULL)
        return;
    ets_holders_remove(&ctx->holding);
    ets_context_abandon(ctx);
    OPENSSL_clear_free(ctx, HEADER_SIZE);
}

static ets_context *copy_one(ets_context *ctx)
{
    ets_context *copy = ets_context_new(ctx->provider, ctx->row);
    if (copy == NULL)
        return NULL;
    const size_t own = offsetof(ets_context, decrypt);
    memcpy((uint8_t *)copy + own, (uint8_t *)ctx + own, HEADER_SIZE - own);
    if (ets_ad_copy(&copy->ad, &ctx->ad) &&
        (ctx->stage != ETS_STAGE_DATA ||
         ets_copy(&copy->core, &ctx->core, ets_ad_bytes(&copy->ad)) == ETS_OK))
        return copy;
    free_one(copy);
    (void)ETS_REFUSE(ctx, ETS_R_OUT_OF_MEMORY);
    return NULL;
}

void ets_context_free(void *cctx)
{
    ets_context *ctx = cctx;
    if (ctx != NULL && ctx->pipes != NULL) {
        for (size_t i = 0; i < ETS_MAX_PIPES; i++)
            free_one(ctx->pipes->contexts[i]);
        OPENSSL_free(ctx->pipes);
    }
    free_one(ctx);
}

static bool copy_pipes(ets_context *copy, const ets_pipes *pipes)
{
    copy->pipes = OPENSSL_zalloc(sizeof *pipes);
    if (copy->pipes == NULL)
        return ETS_REFUSE(copy, ETS_R_OUT_OF_MEMORY);
    copy->pipes->count = pipes->count;
    memcpy(copy->pipes->verdicts, pipes->verdicts, sizeof pipes->verdicts);
    for (size_t i = 0; i < pipes->count; i++) {
        copy->pipes->contexts[i] = copy_one(pipes->contexts[i]);
        if (copy->pipes->contexts[i] == NULL)
            return false;
    }
    return true;
}

void *ets_context_dup(void *cctx)
{
    ets_context *ctx = cctx;
    ets_context *copy = copy_one(ctx);
    if (copy == NULL || ctx->pipes == NULL || copy_pipes(copy, ctx->pipes))
        return copy;
    ets_context_free(copy);
    return NULL;
}

void ets_context_close_pipes(ets_context *ctx)
{
    ets_pipes *pipes = ctx->pipes;
    for (; pipes != NULL && pipes->count > 0; pipes->count--) {
        ets_context *pipe = pipes->contexts[pipes->count - 1];
        ets_context_end(pipe, ETS_R_MESSAGE_ENDED);
        ets_context_drop_key(pipe);
        pipes->verdicts[pipes->count - 1] = 0;
    }
}

void ets_context_drop_key(ets_context *ctx)
{
    OPENSSL_cleanse(ctx->key, sizeof ctx->key);
    ctx->has_key = false;
}

void ets_context_end(ets_context *ctx, ets_reason why)
{
    if (ctx->stage == ETS_STAGE_DATA)
        ets_abort(&ctx->core);
    ctx->stage = ETS_STAGE_IDLE;
    ets_ad_clear(&ctx->ad);
    ctx->expected.len = 0;
    if (ctx->row->kind != ETS_KIND_ONETIME) {
        if (ctx->blocked == ETS_R_NONE)
            ctx->blocked = why;
    } else if (ctx->has_key) {
        ets_context_drop_key(ctx);
        ctx->blocked = ETS_R_ONETIME_KEY_SPENT;
    }
}

void ets_context_fail(ets_context *ctx, ets_reason reason, const char *file, int line,
                      const char *function)
{
    ets_raise_at(&ctx->provider->errors, file, line, function, reason, "%s", ctx->row->name);
    ets_context_end(ctx, ETS_R_MESSAGE_FAILED);
    ctx->produced.len = 0;
}
