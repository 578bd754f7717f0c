/* What each name says about itself, and the dispatch tables made from the cipher table. */
#include "dispatch.h"
#include "aead.h"
#include "file.h"
#include "params.h"
#include "pipeline.h"
#include "skey.h"

#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <openssl/params.h>

static OSSL_FUNC_cipher_gettable_params_fn gettable_params;

static const OSSL_PARAM *gettable_params(void *provctx)
{
    static const OSSL_PARAM table[] = {
        OSSL_PARAM_uint(OSSL_CIPHER_PARAM_MODE, NULL),
        OSSL_PARAM_size_t(OSSL_CIPHER_PARAM_KEYLEN, NULL),
        OSSL_PARAM_size_t(OSSL_CIPHER_PARAM_IVLEN, NULL),
        OSSL_PARAM_size_t(OSSL_CIPHER_PARAM_BLOCK_SIZE, NULL),
        OSSL_PARAM_int(OSSL_CIPHER_PARAM_AEAD, NULL),
        OSSL_PARAM_int(OSSL_CIPHER_PARAM_CUSTOM_IV, NULL),
        OSSL_PARAM_END,
    };
    (void)provctx;
    return table;
}

static bool answer(OSSL_PARAM params[], const char *key, size_t value)
{
    OSSL_PARAM *p = OSSL_PARAM_locate(params, key);
    return p == NULL || OSSL_PARAM_set_size_t(p, value);
}

static int describe(const ets_row *row, OSSL_PARAM params[])
{
    bool file = row->kind == ETS_KIND_FILE;
    /* Hosts know an AEAD by its mode; here GCM means its call protocol. -ONETIME must not pass. */
    bool like_gcm = row->kind == ETS_KIND_AEAD;
    return answer(params, OSSL_CIPHER_PARAM_MODE, like_gcm ? EVP_CIPH_GCM_MODE : 0) &&
           answer(params, OSSL_CIPHER_PARAM_KEYLEN, ETS_KEY_LEN) &&
           answer(params, OSSL_CIPHER_PARAM_IVLEN, ets_default_nonce_len(row)) &&
           /* The block size is how much room libcrypto gives final for the tag. */
           answer(params, OSSL_CIPHER_PARAM_BLOCK_SIZE, file ? ETS_FILE_TAG_LEN : 1) &&
           answer(params, OSSL_CIPHER_PARAM_AEAD, !file) &&
           answer(params, OSSL_CIPHER_PARAM_CUSTOM_IV, like_gcm);
}

/* clang-format off */
#define ENTRY(id, function) {OSSL_FUNC_CIPHER_##id, (void (*)(void))(function)}

#define CALLS(layer, params) \
    ENTRY(UPDATE, ets_##layer##_update), \
    ENTRY(FINAL, ets_##layer##_final), \
    ENTRY(CIPHER, ets_##layer##_cipher), \
    ENTRY(GETTABLE_CTX_PARAMS, ets_##params##_gettable), \
    ENTRY(SETTABLE_CTX_PARAMS, ets_##params##_settable)
#define CALLS_ONETIME CALLS(aead, onetime)
#define CALLS_FILE    CALLS(file, file)
#define CALLS_AEAD    CALLS(aead, aead), \
    ENTRY(PIPELINE_ENCRYPT_INIT, ets_pipeline_encrypt_init), \
    ENTRY(PIPELINE_DECRYPT_INIT, ets_pipeline_decrypt_init), \
    ENTRY(PIPELINE_UPDATE, ets_pipeline_update), \
    ENTRY(PIPELINE_FINAL, ets_pipeline_final)

#define DEFINE_TABLE(id, describer, kind) \
    static const OSSL_DISPATCH id##_dispatch[] = { \
        ENTRY(NEWCTX, id##_new), \
        ENTRY(GET_PARAMS, describer), \
        ENTRY(GETTABLE_PARAMS, gettable_params), \
        ENTRY(FREECTX, ets_context_free), \
        ENTRY(DUPCTX, ets_context_dup), \
        ENTRY(ENCRYPT_INIT, ets_encrypt_init), \
        ENTRY(DECRYPT_INIT, ets_decrypt_init), \
        ENTRY(ENCRYPT_SKEY_INIT, ets_encrypt_skey_init), \
        ENTRY(DECRYPT_SKEY_INIT, ets_decrypt_skey_init), \
        ENTRY(GET_CTX_PARAMS, ets_get_ctx_params), \
        ENTRY(SET_CTX_PARAMS, ets_set_ctx_params), \
        CALLS_##kind, \
        {0, NULL}, \
    };

/* OpenSSL does not tell newctx and get_params which cipher is meant, so each row has its own. */
#define DEFINE_DISPATCH(id, name, cipher, kind, alias) \
    static OSSL_FUNC_cipher_newctx_fn id##_new; \
    static void *id##_new(void *provctx) \
    { \
        return ets_context_new(provctx, &ets_rows[ETS_ROW_##id]); \
    } \
    static OSSL_FUNC_cipher_get_params_fn id##_describe; \
    static int id##_describe(OSSL_PARAM params[]) \
    { \
        return describe(&ets_rows[ETS_ROW_##id], params); \
    } \
    DEFINE_TABLE(id, id##_describe, kind)

/* So has each place for a profile in an instance. The nonce-based names all describe alike. */
#define DEFINE_PROFILE(place) \
    static OSSL_FUNC_cipher_newctx_fn profile_##place##_new; \
    static void *profile_##place##_new(void *provctx) \
    { \
        return ets_context_new(provctx, &((ets_provider *)provctx)->profile_rows[place]); \
    } \
    DEFINE_TABLE(profile_##place, sha256_describe, AEAD)
#define PLACES(X) \
    X(0) X(1) X(2) X(3) X(4) X(5) X(6) X(7) X(8) X(9) X(10) X(11) X(12) X(13) X(14) X(15)
/* clang-format on */

ETS_CIPHER_TABLE(DEFINE_DISPATCH)
PLACES(DEFINE_PROFILE)

#define NAMES_AEAD(name, alias, cipher)    name ":" alias ":" ETS_OID_OF_##cipher
#define NAMES_ONETIME(name, alias, cipher) name
#define NAMES_FILE(name, alias, cipher)    name

#define NAMES(id, name, cipher, kind, alias)    NAMES_##kind(name, alias, cipher),
#define DISPATCH(id, name, cipher, kind, alias) id##_dispatch,
#define PROFILE_DISPATCH(place)                 profile_##place##_dispatch,

void ets_list_algorithms(ets_provider *provider)
{
    static const char *const names[ETS_ROW_COUNT] = {ETS_CIPHER_TABLE(NAMES)};
    static const OSSL_DISPATCH *const tables[] = {ETS_CIPHER_TABLE(DISPATCH)
                                                      PLACES(PROFILE_DISPATCH)};
    _Static_assert(sizeof tables / sizeof tables[0] == ETS_ROW_COUNT + ETS_MAX_PROFILES,
                   "each profile has a place");
    for (size_t i = 0; i < provider->profile_count; i++)
        provider->profile_rows[i] = ets_row_of(&provider->profiles[i]);
    for (size_t i = 0; i < ETS_ROW_COUNT + provider->profile_count; i++) {
        const char *name =
            i < ETS_ROW_COUNT ? names[i] : provider->profiles[i - ETS_ROW_COUNT].name;
        provider->ciphers[i] = (OSSL_ALGORITHM){name, "provider=ets", tables[i], NULL};
        /*
         * A key's type is a cipher's name. There is no "GENERIC-SECRET": it could be fetched in
         * place of the default provider's, and AES would refuse such keys.
         */
        provider->key_managers[i] = (OSSL_ALGORITHM){name, "provider=ets", ets_skey_dispatch, NULL};
    }
}
