#include "aead.h"
#include "kept_tags.h"
#include "params.h"
#include "skey.h"

#include <openssl/core_names.h>
#include <openssl/params.h>

#include <string.h>

static ets_reason check_key_and_nonce(const ets_context *ctx, const uint8_t *key, size_t key_len,
                                      const uint8_t *nonce, size_t nonce_len)
{
    if (key != NULL && (key_len != ctx->key_len || key_len == 0))
        return ETS_R_KEY_LENGTH;
    if (nonce != NULL && ctx->row->kind == ETS_KIND_ONETIME)
        return ETS_R_ONETIME_NONCE;
    if (nonce != NULL && (nonce_len != ctx->nonce_len || nonce_len == 0))
        return ETS_R_NONCE_LENGTH;
    return ETS_R_NONE;
}

static void take_key_and_nonce(ets_context *ctx, const uint8_t *key, const uint8_t *nonce)
{
    if (key != NULL) {
        memcpy(ctx->key, key, ctx->key_len);
        ctx->has_key = true;
        if (ctx->row->kind == ETS_KIND_ONETIME)
            ctx->blocked = ETS_R_NONE;
    }
    if (nonce != NULL) {
        /* The caller may hand back the pointer that it read from the "iv" param. */
        memmove(ctx->nonce, nonce, ctx->nonce_len);
        ctx->has_nonce = true;
        ctx->blocked = ETS_R_NONE;
    }
}

/* A caller who misses the error must not go on under the old key or nonce. */
static int refuse_init(ets_context *ctx, const uint8_t *key)
{
    if (key != NULL)
        ets_context_drop_key(ctx);
    ets_context_end(ctx, ETS_R_MESSAGE_FAILED);
    ctx->produced.len = 0;
    return 0;
}

static int init(ets_context *ctx, bool decrypt, const uint8_t *key, size_t key_len,
                const uint8_t *nonce, size_t nonce_len, const OSSL_PARAM params[])
{
    /* First, so that a tag among the params belongs to the new message. */
    if (key != NULL || nonce != NULL || decrypt != ctx->decrypt) {
        ets_context_abandon(ctx);
        if (ctx->pipes != NULL)
            ets_context_close_pipes(ctx);
        ctx->decrypt = decrypt;
        ctx->produced.len = 0;
    }
    if (params != NULL) {
        size_t old_key_len = ctx->key_len;
        size_t old_nonce_len = ctx->nonce_len;
        if (!ets_set_ctx_params(ctx, params))
            return refuse_init(ctx, key);
        if (ctx->provider->stale_init_lengths && key_len == old_key_len)
            key_len = ctx->key_len;
        if (ctx->provider->stale_init_lengths && nonce_len == old_nonce_len)
            nonce_len = ctx->nonce_len;
    }
    ets_reason reason = check_key_and_nonce(ctx, key, key_len, nonce, nonce_len);
    if (reason != ETS_R_NONE) {
        (void)ETS_REFUSE(ctx, reason);
        return refuse_init(ctx, key);
    }
    take_key_and_nonce(ctx, key, nonce);
    return 1;
}

int ets_encrypt_init(void *cctx, const unsigned char *key, size_t keylen, const unsigned char *iv,
                     size_t ivlen, const OSSL_PARAM params[])
{
    return init(cctx, false, key, keylen, iv, ivlen, params);
}

int ets_decrypt_init(void *cctx, const unsigned char *key, size_t keylen, const unsigned char *iv,
                     size_t ivlen, const OSSL_PARAM params[])
{
    return init(cctx, true, key, keylen, iv, ivlen, params);
}

/* The lengths given come first, so that init() refuses params that contradict them. */
int ets_init_with_lengths(ets_context *ctx, bool decrypt, const uint8_t *key, size_t key_len,
                          const uint8_t *nonce, size_t nonce_len, const OSSL_PARAM params[])
{
    OSSL_PARAM lengths[] = {OSSL_PARAM_END, OSSL_PARAM_END, OSSL_PARAM_END};
    OSSL_PARAM *next = lengths;
    if (key != NULL && (key_len != ctx->key_len || key_len == 0))
        *next++ = OSSL_PARAM_construct_size_t(OSSL_CIPHER_PARAM_KEYLEN, &key_len);
    if (nonce != NULL && (nonce_len != ctx->nonce_len || nonce_len == 0))
        *next = OSSL_PARAM_construct_size_t(OSSL_CIPHER_PARAM_IVLEN, &nonce_len);
    if (!ets_set_ctx_params(ctx, lengths))
        return refuse_init(ctx, key);
    return init(ctx, decrypt, key, key_len, nonce, nonce_len, params);
}

static int skey_init(ets_context *ctx, bool decrypt, const ets_skey *skey, const uint8_t *nonce,
                     size_t nonce_len, const OSSL_PARAM params[])
{
    return ets_init_with_lengths(ctx, decrypt, skey != NULL ? skey->bytes : NULL,
                                 skey != NULL ? skey->len : 0, nonce, nonce_len, params);
}

int ets_encrypt_skey_init(void *cctx, void *skey, const unsigned char *iv, size_t ivlen,
                          const OSSL_PARAM params[])
{
    return skey_init(cctx, false, skey, iv, ivlen, params);
}

int ets_decrypt_skey_init(void *cctx, void *skey, const unsigned char *iv, size_t ivlen,
                          const OSSL_PARAM params[])
{
    return skey_init(cctx, true, skey, iv, ivlen, params);
}

static int add_ad(ets_context *ctx, const uint8_t *in, size_t len)
{
    ets_reason reason = ets_context_obstacle(ctx);
    if (reason == ETS_R_NONE)
        reason =
            ctx->stage == ETS_STAGE_DATA ? ETS_R_AD_AFTER_DATA : ets_ad_append(&ctx->ad, in, len);
    if (reason != ETS_R_NONE)
        return ETS_FAIL(ctx, reason);
    ctx->stage = ETS_STAGE_AD;
    return 1;
}

/* Starts the core, which has waited until all the AD is here. */
static ets_reason begin_data(ets_context *ctx)
{
    ets_reason reason = ets_context_obstacle(ctx);
    if (reason != ETS_R_NONE)
        return reason;
    size_t tag_len = ETS_TAG_LEN_LATER;
    if (ctx->row->cipher == ETS_BLAKE2B_ONETIME)
        tag_len = ctx->fixed_tag_len = ets_context_tag_len(ctx);
    /* Every length was checked when it was set. */
    if (ets_init(&ctx->core, ctx->row->cipher, ctx->decrypt ? ETS_DECRYPT : ETS_ENCRYPT, tag_len,
                 ctx->key, ctx->key_len, ctx->nonce, ctx->nonce_len, ets_ad_bytes(&ctx->ad),
                 ctx->ad.len) != ETS_OK)
        return ETS_R_BAD_PARAM;
    ctx->stage = ETS_STAGE_DATA;
    return ETS_R_NONE;
}

int ets_aead_data(ets_context *ctx, uint8_t *out, const uint8_t *in, size_t len)
{
    ets_reason reason = ctx->stage == ETS_STAGE_DATA ? ETS_R_NONE : begin_data(ctx);
    if (reason == ETS_R_NONE && ets_update(&ctx->core, out, in, len) != ETS_OK)
        reason = ETS_R_BAD_BUFFER;
    return reason == ETS_R_NONE || ETS_FAIL(ctx, reason);
}

int ets_aead_update(void *cctx, unsigned char *out, size_t *outl, size_t outsize,
                    const unsigned char *in, size_t inl)
{
    ets_context *ctx = cctx;
    *outl = 0;
    if (inl == 0)
        return 1;
    if (in == NULL)
        return ETS_FAIL(ctx, ETS_R_BAD_BUFFER);
    if (out != NULL && outsize < inl)
        return ETS_FAIL(ctx, ETS_R_OUTPUT_TOO_SMALL);
    if (!(out == NULL ? add_ad(ctx, in, inl) : ets_aead_data(ctx, out, in, inl)))
        return 0;
    *outl = inl;
    return 1;
}

/* The caller names the length only when it reads the tag, so make the longest there is. */
static ets_status produce_tag(ets_context *ctx, ets_store_tag *long_tag)
{
    size_t len = ctx->fixed_tag_len != 0 ? ctx->fixed_tag_len : ets_chain_len(ctx->row);
    ctx->produced.len = len;
    ets_status status = ets_encrypt_final(&ctx->core, ctx->produced.bytes, len);
    if (long_tag != NULL)
        memcpy(long_tag->bytes, ctx->produced.bytes, sizeof long_tag->bytes);
    return status;
}

static ets_status check_tag(ets_context *ctx, ets_store_tag *long_tag)
{
    const ets_tag *tag = &ctx->expected;
    return long_tag != NULL
               ? ets_decrypt_final_long(&ctx->core, tag->bytes, tag->len, long_tag->bytes)
               : ets_decrypt_final(&ctx->core, tag->bytes, tag->len);
}

/* Inlined, so that a program without a store pays for none. */
static inline __attribute__((always_inline)) int conclude(ets_context *ctx, ets_store_tag *long_tag)
{
    /* A second final lost no data, so it does not take away the first one's tag. */
    if (ctx->produced.len != 0)
        return ETS_REFUSE(ctx, ets_context_obstacle(ctx));
    if (ctx->stage != ETS_STAGE_DATA && !ets_aead_data(ctx, NULL, NULL, 0))
        return 0;
    if (ctx->decrypt && ctx->expected.len == 0)
        return ETS_FAIL(ctx, ETS_R_NO_TAG);
    if (ctx->decrypt && ctx->declared_tag_len != 0 && ctx->expected.len != ctx->declared_tag_len)
        return ETS_FAIL(ctx, ETS_R_TAG_LENGTH);
    if (ctx->decrypt && ets_tag_is_short(ctx->row, ctx->expected.len))
        return ETS_FAIL(ctx, ETS_R_NOT_AUTHENTIC);

    ets_status status = ctx->decrypt ? check_tag(ctx, long_tag) : produce_tag(ctx, long_tag);
    if (status != ETS_OK && status != ETS_ERR_AUTH)
        return ETS_FAIL(ctx, ETS_R_TAG_LENGTH);
    ctx->stage = ETS_STAGE_IDLE; /* the core has wiped itself */
    ets_context_end(ctx, ETS_R_MESSAGE_ENDED);
    return status == ETS_OK || ETS_REFUSE(ctx, ETS_R_NOT_AUTHENTIC);
}

int ets_aead_conclude(ets_context *ctx, ets_store_tag *long_tag)
{
    return conclude(ctx, long_tag);
}

static __attribute__((noinline)) int conclude_with_store(ets_context *ctx, ets_store *store)
{
    ets_store_tag tag;
    bool accepted = false;
    if (ets_aead_conclude(ctx, &tag))
        ets_consult_store(store, &ctx, &tag, &accepted, 1);
    return accepted;
}

int ets_aead_final(void *cctx, unsigned char *out, size_t *outl, size_t outsize)
{
    ets_context *ctx = cctx;
    ets_store *store = ets_store_of(ctx);
    (void)out;
    (void)outsize;
    *outl = 0;
    return store == NULL ? conclude(ctx, NULL) : conclude_with_store(ctx, store);
}

int ets_aead_cipher(void *cctx, unsigned char *out, size_t *outl, size_t outsize,
                    const unsigned char *in, size_t inl)
{
    return in == NULL ? ets_aead_final(cctx, out, outl, outsize)
                      : ets_aead_update(cctx, out, outl, outsize, in, inl);
}
