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

void ets_context_free(void *cctx)
{
    ets_context *ctx = cctx;
    if (ctx == NULL)
        return;
    ets_holders_remove(&ctx->holding);
    ets_context_abandon(ctx);
    OPENSSL_clear_free(ctx, HEADER_SIZE);
}

void *ets_context_dup(void *cctx)
{
    ets_context *ctx = cctx;
    ets_context *copy = ets_context_new(ctx->provider, ctx->row);
    if (copy == NULL)
        return NULL;
    memcpy(copy, ctx, HEADER_SIZE);
    copy->holding.holder = NULL;
    if (ets_ad_copy(&copy->ad, &ctx->ad) &&
        (ctx->stage != ETS_STAGE_DATA ||
         ets_copy(&copy->core, &ctx->core, ets_ad_bytes(&copy->ad)) == ETS_OK))
        return copy;
    ets_context_free(copy);
    (void)ETS_REFUSE(ctx, ETS_R_OUT_OF_MEMORY);
    return NULL;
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
