/* What each name says about itself, and the dispatch tables made from the cipher table. */
#include "dispatch.h"
#include "aead.h"
#include "file.h"
#include "instance.h"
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
    static const OSSL_DISPATCH id##_dispatch[] = { \
        ENTRY(NEWCTX, id##_new), \
        ENTRY(GET_PARAMS, id##_describe), \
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
/* clang-format on */

ETS_CIPHER_TABLE(DEFINE_DISPATCH)

#define NAMES_AEAD(name, alias, cipher)    name ":" alias ":" ETS_OID_OF_##cipher
#define NAMES_ONETIME(name, alias, cipher) name
#define NAMES_FILE(name, alias, cipher)    name

/* The extra element stays zero, which ends the list. */
#define ALGORITHM(id, name, cipher, kind, alias)                                                   \
    {NAMES_##kind(name, alias, cipher), "provider=ets", id##_dispatch, NULL},
const OSSL_ALGORITHM ets_algorithms[ETS_ROW_COUNT + 1] = {ETS_CIPHER_TABLE(ALGORITHM)};

/*
 * A key's type is a cipher's name. There is no "GENERIC-SECRET": it could be fetched in place of
 * the default provider's, and AES would refuse such keys.
 */
#define KEY_MANAGER(id, name, cipher, kind, alias)                                                 \
    {NAMES_##kind(name, alias, cipher), "provider=ets", ets_skey_dispatch, NULL},
const OSSL_ALGORITHM ets_key_managers[ETS_ROW_COUNT + 1] = {ETS_CIPHER_TABLE(KEY_MANAGER)};
