#include "skey.h"
#include "instance.h"

#include <openssl/crypto.h>
#include <openssl/params.h>

#include <string.h>

#define RAW_BYTES  "raw-bytes"
#define KEY_LENGTH "key-length"

static void *import_key(void *provctx, int selection, const OSSL_PARAM params[])
{
    const ets_errors *errors = &((const ets_provider *)provctx)->errors;
    const OSSL_PARAM *raw = OSSL_PARAM_locate_const(params, RAW_BYTES);
    ets_skey *key = NULL;
    if ((selection & OSSL_SKEYMGMT_SELECT_SECRET_KEY) == 0 || raw == NULL ||
        raw->data_type != OSSL_PARAM_OCTET_STRING || raw->data == NULL) {
        (void)ETS_RAISE(errors, ETS_R_BAD_PARAM, "a key needs \"" RAW_BYTES "\"");
    } else if (ets_check_key_len(ETS_BLAKE2B, raw->data_size) != ETS_OK) {
        (void)ETS_RAISE(errors, ETS_R_KEY_LENGTH, "%s", ets_status_text(ETS_ERR_KEY_LEN));
    } else {
        key = OPENSSL_zalloc(sizeof *key);
        if (key == NULL) {
            (void)ETS_RAISE(errors, ETS_R_OUT_OF_MEMORY, "a key");
            return NULL;
        }
        key->len = raw->data_size;
        memcpy(key->bytes, raw->data, key->len);
    }
    return key;
}

static int export_key(void *keydata, int selection, OSSL_CALLBACK *receive, void *argument)
{
    ets_skey *key = keydata;
    size_t len = key->len;
    OSSL_PARAM params[] = {OSSL_PARAM_END, OSSL_PARAM_END, OSSL_PARAM_END};
    OSSL_PARAM *next = params;
    if (selection & OSSL_SKEYMGMT_SELECT_SECRET_KEY)
        *next++ = OSSL_PARAM_construct_octet_string(RAW_BYTES, key->bytes, len);
    if (selection & OSSL_SKEYMGMT_SELECT_PARAMETERS)
        *next = OSSL_PARAM_construct_size_t(KEY_LENGTH, &len);
    return receive(params, argument);
}

static void free_key(void *keydata)
{
    OPENSSL_clear_free(keydata, sizeof(ets_skey));
}

static const OSSL_PARAM *importable(void *provctx)
{
    static const OSSL_PARAM table[] = {OSSL_PARAM_octet_string(RAW_BYTES, NULL, 0), OSSL_PARAM_END};
    (void)provctx;
    return table;
}

const OSSL_DISPATCH ets_skey_dispatch[] = {
    {OSSL_FUNC_SKEYMGMT_IMPORT, (void (*)(void))import_key},
    {OSSL_FUNC_SKEYMGMT_EXPORT, (void (*)(void))export_key},
    {OSSL_FUNC_SKEYMGMT_FREE, (void (*)(void))free_key},
    {OSSL_FUNC_SKEYMGMT_IMP_SETTABLE_PARAMS, (void (*)(void))importable},
    {0, NULL},
};
