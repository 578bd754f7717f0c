/* Each pipe is a context of its own, under the usual contract. Only their data runs together. */
#include "pipeline.h"
#include "aead.h"
#include "kept_tags.h"

#include <openssl/crypto.h>

#include <string.h>

/* A caller who misses an error gets no tag from any pipe. */
static int fail_all(ets_context *ctx)
{
    ets_context_close_pipes(ctx);
    return 0;
}

static int refuse(ets_context *ctx, ets_reason reason)
{
    (void)ETS_REFUSE(ctx, reason);
    return fail_all(ctx);
}

static int open_pipe(ets_context *ctx, size_t i, const uint8_t *nonce, size_t nonce_len)
{
    ets_context **pipe = &ctx->pipes->contexts[i];
    if (*pipe == NULL)
        *pipe = ets_context_new(ctx->provider, ctx->row);
    if (*pipe == NULL)
        return 0;
    ctx->pipes->count = i + 1;
    (*pipe)->declared_tag_len = ctx->declared_tag_len;
    return ets_init_with_lengths(*pipe, ctx->decrypt, ctx->key, ctx->key_len, nonce, nonce_len,
                                 NULL);
}

static int init(ets_context *ctx, bool decrypt, const uint8_t *key, size_t key_len, size_t count,
                const uint8_t **nonces, size_t nonce_len, const OSSL_PARAM params[])
{
    ets_context_close_pipes(ctx);
    int ok = ets_init_with_lengths(ctx, decrypt, key, key_len, NULL, 0, params);
    ets_context_end(ctx, ETS_R_MESSAGE_ENDED);
    if (!ok)
        return 0;
    if (count == 0 || count > ETS_MAX_PIPES)
        return refuse(ctx, ETS_R_PIPELINE);
    if (!ctx->has_key || nonces == NULL)
        return refuse(ctx, ctx->has_key ? ETS_R_NO_NONCE : ETS_R_NO_KEY);
    if (ctx->pipes == NULL)
        ctx->pipes = OPENSSL_zalloc(sizeof *ctx->pipes);
    if (ctx->pipes == NULL)
        return refuse(ctx, ETS_R_OUT_OF_MEMORY);
    for (size_t i = 0; i < count; i++) {
        if (nonces[i] == NULL)
            return refuse(ctx, ETS_R_NO_NONCE);
        if (!open_pipe(ctx, i, nonces[i], nonce_len))
            return fail_all(ctx);
    }
    return 1;
}

int ets_pipeline_encrypt_init(void *cctx, const unsigned char *key, size_t keylen, size_t numpipes,
                              const unsigned char **iv, size_t ivlen, const OSSL_PARAM params[])
{
    return init(cctx, false, key, keylen, numpipes, iv, ivlen, params);
}

int ets_pipeline_decrypt_init(void *cctx, const unsigned char *key, size_t keylen, size_t numpipes,
                              const unsigned char **iv, size_t ivlen, const OSSL_PARAM params[])
{
    return init(cctx, true, key, keylen, numpipes, iv, ivlen, params);
}

/*
 * 0 if the call does not fit the pipeline. libcrypto forgets the count, and passes 0, after an init
 * that names the cipher on a context in use.
 */
static size_t pipes_meant(const ets_context *ctx, size_t given)
{
    return given == 0 || given == ets_pipe_count(ctx) ? ets_pipe_count(ctx) : 0;
}

int ets_pipeline_update(void *cctx, size_t numpipes, unsigned char **out, size_t *outl,
                        const size_t *outsize, const unsigned char **in, const size_t *inl)
{
    ets_context *ctx = cctx;
    ets_piece pieces[ETS_MAX_PIPES];
    size_t count = 0;
    numpipes = pipes_meant(ctx, numpipes);
    if (numpipes == 0)
        return refuse(ctx, ETS_R_PIPELINE);
    if (in == NULL || (out != NULL && outsize == NULL))
        return refuse(ctx, ETS_R_BAD_BUFFER);
    for (size_t i = 0; i < numpipes; i++) {
        ets_context *pipe = ctx->pipes->contexts[i];
        size_t taken = 0;
        if (out == NULL || inl[i] == 0) {
            if (!ets_aead_update(pipe, NULL, &taken, 0, in[i], inl[i]))
                return fail_all(ctx);
            continue;
        }
        if (outsize[i] < inl[i])
            return refuse(ctx, ETS_R_OUTPUT_TOO_SMALL);
        if (!ets_aead_data(pipe, NULL, NULL, 0))
            return fail_all(ctx);
        pieces[count++] = (ets_piece){&pipe->core, out[i], in[i], inl[i], ETS_OK};
    }
    if (ets_update_batch(pieces, count) != ETS_OK)
        return refuse(ctx, ETS_R_BAD_BUFFER);
    memcpy(outl, inl, numpipes * sizeof *outl);
    return 1;
}

int ets_pipeline_final(void *cctx, size_t numpipes, unsigned char **out, size_t *outl,
                       const size_t *outsize)
{
    ets_context *ctx = cctx;
    ets_store *store = ets_store_of(ctx);
    ets_context *ended[ETS_MAX_PIPES];
    uint8_t *verdicts[ETS_MAX_PIPES];
    ets_store_tag tags[ETS_MAX_PIPES];
    bool accepted[ETS_MAX_PIPES];
    size_t count = 0;
    (void)out;
    (void)outsize;
    numpipes = pipes_meant(ctx, numpipes);
    if (numpipes == 0)
        return refuse(ctx, ETS_R_PIPELINE);
    for (size_t i = 0; i < numpipes; i++) {
        outl[i] = 0;
        ended[count] = ctx->pipes->contexts[i];
        verdicts[count] = &ctx->pipes->verdicts[i];
        if (ets_aead_conclude(ended[count], store != NULL ? &tags[count] : NULL))
            accepted[count++] = true;
    }
    if (store != NULL)
        ets_consult_store(store, ended, tags, accepted, count);
    bool all = count == numpipes;
    for (size_t i = 0; i < count; i++) {
        *verdicts[i] = accepted[i];
        all = all && accepted[i];
    }
    return all;
}
