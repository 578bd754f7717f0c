#include "params.h"
#include "context.h"

#include <openssl/core_names.h>
#include <openssl/params.h>

#include <string.h>

#define ETS_PARAM_PIPELINE_TAGS     "pipeline-tag"
#define ETS_PARAM_PIPELINE_VERDICTS "pipeline-verdicts"

typedef enum {
    PARAM_UNKNOWN, /* ignored, as OpenSSL expects */
    PARAM_KEY_LEN,
    PARAM_NONCE_LEN,
    PARAM_NONCE,
    PARAM_TAG_LEN,
    PARAM_TAG,
    PARAM_TLS,
    PARAM_HOLDER,
    PARAM_SELF_TEST,
    PARAM_PIPELINE_TAGS,
    PARAM_PIPELINE_VERDICTS
} param_id;

/* The names that every message uses come first. */
static const struct {
    const char *key;
    param_id id;
} known[] = {
    {OSSL_CIPHER_PARAM_IVLEN, PARAM_NONCE_LEN},
    {OSSL_CIPHER_PARAM_AEAD_TAG, PARAM_TAG},
    {OSSL_CIPHER_PARAM_KEYLEN, PARAM_KEY_LEN},
    {OSSL_CIPHER_PARAM_AEAD_TAGLEN, PARAM_TAG_LEN},
    {ETS_PARAM_HOLDER, PARAM_HOLDER},
    {ETS_PARAM_PIPELINE_TAGS, PARAM_PIPELINE_TAGS},
    {ETS_PARAM_PIPELINE_VERDICTS, PARAM_PIPELINE_VERDICTS},
    {ETS_STORE_SELF_TEST_PARAM, PARAM_SELF_TEST},
    {OSSL_CIPHER_PARAM_IV, PARAM_NONCE},
    {OSSL_CIPHER_PARAM_UPDATED_IV, PARAM_NONCE},
    {OSSL_CIPHER_PARAM_AEAD_TLS1_AAD, PARAM_TLS},
    {OSSL_CIPHER_PARAM_AEAD_TLS1_AAD_PAD, PARAM_TLS},
    {OSSL_CIPHER_PARAM_AEAD_TLS1_IV_FIXED, PARAM_TLS},
    {OSSL_CIPHER_PARAM_AEAD_TLS1_GET_IV_GEN, PARAM_TLS},
    {OSSL_CIPHER_PARAM_AEAD_TLS1_SET_IV_INV, PARAM_TLS},
};

static param_id identify(const char *key)
{
    for (size_t i = 0; i < sizeof known / sizeof known[0]; i++)
        if (key[0] == known[i].key[0] && strcmp(key, known[i].key) == 0)
            return known[i].id;
    return PARAM_UNKNOWN;
}

static int bad_param(const ets_context *ctx, const OSSL_PARAM *p)
{
    return ETS_RAISE(&ctx->provider->errors, ETS_R_BAD_PARAM, "%s: \"%s\"", ctx->row->name, p->key);
}

/* `only` is the one length allowed now, or 0. */
static int check_tag_len(const ets_context *ctx, size_t len, size_t only)
{
    if (ets_check_tag_len(ctx->row->cipher, len) != ETS_OK)
        return ETS_RAISE(&ctx->provider->errors, ETS_R_TAG_LENGTH,
                         "%s takes %d to %zu bytes, not %zu", ctx->row->name,
                         ctx->row->kind == ETS_KIND_ONETIME ? 10 : 12, ets_chain_len(ctx->row),
                         len);
    if (only != 0 && len != only)
        return ETS_RAISE(&ctx->provider->errors, ETS_R_TAG_LENGTH,
                         "%s is set to %zu bytes here, not %zu", ctx->row->name, only, len);
    return 1;
}

static int get_size(const ets_context *ctx, OSSL_PARAM *p, size_t value)
{
    return OSSL_PARAM_set_size_t(p, value) || bad_param(ctx, p);
}

static int get_nonce(const ets_context *ctx, OSSL_PARAM *p)
{
    if (!ctx->has_nonce && ctx->row->kind != ETS_KIND_ONETIME)
        return ETS_REFUSE(ctx, ETS_R_NO_NONCE);
    if (p->data_type == OSSL_PARAM_OCTET_PTR)
        return OSSL_PARAM_set_octet_ptr(p, ctx->nonce, ctx->nonce_len) || bad_param(ctx, p);
    return OSSL_PARAM_set_octet_string(p, ctx->nonce, ctx->nonce_len) || bad_param(ctx, p);
}

static int get_tag(ets_context *ctx, OSSL_PARAM *p)
{
    if (ctx->produced.len == 0)
        return ETS_REFUSE(ctx, ETS_R_TAG_NOT_READY);
    if (p->data_type != OSSL_PARAM_OCTET_STRING || p->data == NULL)
        return bad_param(ctx, p);
    if (!check_tag_len(ctx, p->data_size, ets_context_fixed_tag_len(ctx)))
        return 0;
    memcpy(p->data, ctx->produced.bytes, p->data_size);
    p->return_size = p->data_size;
    return 1;
}

/* `p` points to an array with a tag for each pipe. */
static int for_each_pipe(const ets_context *ctx, const OSSL_PARAM *p,
                         int (*handle)(ets_context *pipe, OSSL_PARAM *tag))
{
    const void *array = NULL;
    size_t len = 0;
    int all = 1;
    if (ets_pipe_count(ctx) == 0)
        return ETS_REFUSE(ctx, ETS_R_PIPELINE);
    if (p->data == NULL || !OSSL_PARAM_get_octet_ptr(p, &array, &len) || array == NULL)
        return ETS_REFUSE(ctx, ETS_R_BAD_PARAM);
    for (size_t i = 0; i < ets_pipe_count(ctx); i++) {
        OSSL_PARAM tag =
            OSSL_PARAM_octet_string(OSSL_CIPHER_PARAM_AEAD_TAG, ((void *const *)array)[i], len);
        all &= handle(ctx->pipes->contexts[i], &tag);
    }
    return all;
}

static int get_verdicts(const ets_context *ctx, OSSL_PARAM *p)
{
    if (ets_pipe_count(ctx) == 0)
        return ETS_REFUSE(ctx, ETS_R_PIPELINE);
    return OSSL_PARAM_set_octet_string(p, ctx->pipes->verdicts, ets_pipe_count(ctx)) ||
           ETS_REFUSE(ctx, ETS_R_BAD_PARAM);
}

/* Refuses the params that this name can neither get nor set. */
static int check_applies(const ets_context *ctx, param_id id)
{
    if (id == PARAM_TLS)
        return ETS_REFUSE(ctx, ETS_R_TLS_PARAM);
    if (ctx->row->kind == ETS_KIND_FILE && (id == PARAM_TAG || id == PARAM_TAG_LEN))
        return ETS_REFUSE(ctx, ETS_R_FILE_NOT_AEAD);
    return 1;
}

static int get_one(ets_context *ctx, OSSL_PARAM *p)
{
    param_id id = identify(p->key);
    if (!check_applies(ctx, id))
        return 0;
    switch (id) {
    case PARAM_KEY_LEN:
        return get_size(ctx, p, ctx->key_len);
    case PARAM_NONCE_LEN:
        return get_size(ctx, p, ctx->nonce_len);
    case PARAM_NONCE:
        return get_nonce(ctx, p);
    case PARAM_TAG_LEN:
        return get_size(ctx, p, ets_context_tag_len(ctx));
    case PARAM_TAG:
        return get_tag(ctx, p);
    case PARAM_PIPELINE_TAGS:
        return for_each_pipe(ctx, p, get_tag);
    case PARAM_PIPELINE_VERDICTS:
        return get_verdicts(ctx, p);
    case PARAM_SELF_TEST:
        return get_size(ctx, p, ctx->is_self_test);
    default:
        return 1;
    }
}

int ets_get_ctx_params(void *cctx, OSSL_PARAM params[])
{
    for (OSSL_PARAM *p = params; p != NULL && p->key != NULL; p++)
        if (!get_one(cctx, p))
            return 0;
    return 1;
}

/* An unreadable length counts as one that no cipher takes. */
static size_t read_len(const OSSL_PARAM *p)
{
    size_t len = 0;
    return p->data != NULL && OSSL_PARAM_get_size_t(p, &len) ? len : SIZE_MAX;
}

/*
 * A refused length reads back as 0. Besides barring keys or IVs, that stops libcrypto from taking a
 * return to the old length for no change, and keeping the call from the provider.
 */
static int set_key_len(ets_context *ctx, size_t len)
{
    bool file = ctx->row->kind == ETS_KIND_FILE;
    bool valid = file ? len == ETS_KEY_LEN : ets_check_key_len(ctx->row->cipher, len) == ETS_OK;
    if (len != ctx->key_len) {
        ets_context_abandon(ctx);
        ets_context_drop_key(ctx);
        ctx->key_len = valid ? len : 0;
    }
    if (valid)
        return 1;
    if (file)
        return ETS_RAISE(&ctx->provider->errors, ETS_R_KEY_LENGTH, "%s takes 32 bytes",
                         ctx->row->name);
    return ETS_RAISE(&ctx->provider->errors, ETS_R_KEY_LENGTH,
                     "%s takes 16 to %zu bytes, in steps of 8", ctx->row->name,
                     ets_chain_len(ctx->row));
}

static int set_nonce_len(ets_context *ctx, size_t len)
{
    if (ctx->row->kind == ETS_KIND_ONETIME)
        return len == 0 || ETS_REFUSE(ctx, ETS_R_ONETIME_NONCE);
    bool file = ctx->row->kind == ETS_KIND_FILE;
    bool valid =
        file ? len == ETS_FILE_NONCE_LEN : ets_check_nonce_len(ctx->row->cipher, len) == ETS_OK;
    if (len != ctx->nonce_len) {
        ets_context_abandon(ctx);
        ctx->has_nonce = false;
        ctx->blocked = ETS_R_NO_NONCE;
        ctx->nonce_len = valid ? len : 0;
    }
    return valid || ETS_RAISE(&ctx->provider->errors, ETS_R_NONCE_LENGTH, "%s takes %s bytes",
                              ctx->row->name, file ? "16" : "1 to 24");
}

static int declare_tag_len(ets_context *ctx, size_t len)
{
    /* Between messages, the declaration is for the next one. */
    if (!check_tag_len(ctx, len, ctx->stage == ETS_STAGE_DATA ? ctx->fixed_tag_len : 0))
        return 0;
    ctx->declared_tag_len = len;
    return 1;
}

static int set_tag(ets_context *ctx, const OSSL_PARAM *p)
{
    /* A caller who misses the error must not have an earlier tag checked in its place. */
    if (p->data != NULL && ctx->decrypt)
        ctx->expected.len = 0;
    if (p->data_type != OSSL_PARAM_OCTET_STRING)
        return bad_param(ctx, p);
    if (p->data == NULL)
        return declare_tag_len(ctx, p->data_size);
    if (!ctx->decrypt)
        return ETS_REFUSE(ctx, ETS_R_TAG_WHEN_ENCRYPTING);
    size_t fixed = ets_context_fixed_tag_len(ctx);
    size_t only = fixed != 0 ? fixed : ctx->declared_tag_len;
    /* Node.js aborts if a tag that GCM takes is refused here, so final refuses it instead. */
    bool later = only == 0 && ets_tag_is_short(ctx->row, p->data_size);
    if (!later && !check_tag_len(ctx, p->data_size, only))
        return 0;
    memcpy(ctx->expected.bytes, p->data, p->data_size);
    ctx->expected.len = p->data_size;
    return 1;
}

static int set_pipes_tag(ets_context *pipe, OSSL_PARAM *p)
{
    return set_tag(pipe, p);
}

static int set_holder(ets_context *ctx, const OSSL_PARAM *p)
{
    const void *holder = NULL;
    size_t unused = 0;
    void *forgotten = NULL;
    if (!OSSL_PARAM_get_octet_ptr(p, &holder, &unused))
        return bad_param(ctx, p);
    if (!ets_holders_add(&ctx->holding, holder, ctx, &forgotten))
        return bad_param(ctx, p);
    ets_context_free(forgotten);
    return 1;
}

static int set_one(ets_context *ctx, const OSSL_PARAM *p, param_id id)
{
    if (!check_applies(ctx, id))
        return 0;
    switch (id) {
    case PARAM_KEY_LEN:
        return set_key_len(ctx, read_len(p));
    case PARAM_NONCE_LEN:
        return set_nonce_len(ctx, read_len(p));
    case PARAM_TAG_LEN:
        return declare_tag_len(ctx, read_len(p));
    case PARAM_TAG:
        return set_tag(ctx, p);
    case PARAM_PIPELINE_TAGS:
        return for_each_pipe(ctx, p, set_pipes_tag);
    case PARAM_HOLDER:
        return set_holder(ctx, p);
    case PARAM_SELF_TEST:
        ctx->is_self_test = read_len(p) == 1;
        return 1;
    default:
        return 1;
    }
}

int ets_set_ctx_params(void *cctx, const OSSL_PARAM params[])
{
    /* The tag goes last, so that a change of length in the same call does not abandon it. */
    const OSSL_PARAM *tag = NULL;
    for (const OSSL_PARAM *p = params; p != NULL && p->key != NULL; p++) {
        param_id id = identify(p->key);
        if (id == PARAM_TAG && p->data != NULL)
            tag = p;
        else if (!set_one(cctx, p, id))
            return 0;
    }
    return tag == NULL || set_one(cctx, tag, PARAM_TAG);
}

/* clang-format off */
#define LENGTHS \
    OSSL_PARAM_size_t(OSSL_CIPHER_PARAM_KEYLEN, NULL), \
    OSSL_PARAM_size_t(OSSL_CIPHER_PARAM_IVLEN, NULL)
#define NONCES \
    OSSL_PARAM_octet_string(OSSL_CIPHER_PARAM_IV, NULL, 0), \
    OSSL_PARAM_octet_string(OSSL_CIPHER_PARAM_UPDATED_IV, NULL, 0)
#define TAGS \
    OSSL_PARAM_size_t(OSSL_CIPHER_PARAM_AEAD_TAGLEN, NULL), \
    OSSL_PARAM_octet_string(OSSL_CIPHER_PARAM_AEAD_TAG, NULL, 0)
#define PIPELINE_TAGS OSSL_PARAM_octet_ptr(ETS_PARAM_PIPELINE_TAGS, NULL, 0)
#define VERDICTS      OSSL_PARAM_octet_string(ETS_PARAM_PIPELINE_VERDICTS, NULL, 0)

#define DEFINE_TABLE(function, ...) \
    const OSSL_PARAM *function(void *cctx, void *provctx) \
    { \
        static const OSSL_PARAM table[] = {__VA_ARGS__, OSSL_PARAM_END}; \
        (void)cctx; \
        (void)provctx; \
        return table; \
    }

DEFINE_TABLE(ets_aead_gettable, LENGTHS, NONCES, TAGS, PIPELINE_TAGS, VERDICTS)
DEFINE_TABLE(ets_aead_settable, LENGTHS, TAGS, PIPELINE_TAGS)
DEFINE_TABLE(ets_onetime_gettable, LENGTHS, NONCES, TAGS)
DEFINE_TABLE(ets_onetime_settable, LENGTHS, TAGS)
DEFINE_TABLE(ets_file_gettable, LENGTHS, NONCES)
DEFINE_TABLE(ets_file_settable, LENGTHS, OSSL_PARAM_uint(OSSL_CIPHER_PARAM_PADDING, NULL))
/* clang-format on */
