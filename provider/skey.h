/* Keys as EVP_SKEY objects, for OpenSSL 3.5 and later. */
#ifndef ETS_SKEY_H
#define ETS_SKEY_H

#include <ets.h>
#include <openssl/core_dispatch.h>

/* These numbers are OpenSSL's ABI, so a module built against 3.0 can serve a later host. */
#ifndef OSSL_OP_SKEYMGMT
#define OSSL_OP_SKEYMGMT                       15
#define OSSL_FUNC_CIPHER_ENCRYPT_SKEY_INIT     19
#define OSSL_FUNC_CIPHER_DECRYPT_SKEY_INIT     20
#define OSSL_SKEYMGMT_SELECT_PARAMETERS        1
#define OSSL_SKEYMGMT_SELECT_SECRET_KEY        2
#define OSSL_FUNC_SKEYMGMT_FREE                1
#define OSSL_FUNC_SKEYMGMT_IMPORT              2
#define OSSL_FUNC_SKEYMGMT_EXPORT              3
#define OSSL_FUNC_SKEYMGMT_IMP_SETTABLE_PARAMS 6
#endif

/* Any cipher here takes any such key, if it takes its length. */
typedef struct {
    size_t len;
    uint8_t bytes[ETS_MAX_KEY_LEN];
} ets_skey;

extern const OSSL_DISPATCH ets_skey_dispatch[];

#endif
