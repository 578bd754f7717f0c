/* What the C tests share as hosts of the provider. ETS_BUILD names the folder that holds ets.so. */
#ifndef HOST_H
#define HOST_H

#include "check.h"

#include <openssl/core.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/provider.h>

#include <stdbool.h>
#include <string.h>

static const unsigned char host_key[64] = "a key that is long enough for every cipher here";
static const unsigned char host_iv[24] = "and a nonce to match";

static inline OSSL_PROVIDER *load_provider(OSSL_LIB_CTX *libctx)
{
    return OSSL_PROVIDER_set_default_search_path(libctx, getenv("ETS_BUILD"))
               ? OSSL_PROVIDER_load(libctx, "ets")
               : NULL;
}

/* For programs that link the provider's objects instead. */
static inline OSSL_PROVIDER *load_linked_provider(void)
{
    return OSSL_PROVIDER_add_builtin(NULL, "ets", OSSL_provider_init)
               ? OSSL_PROVIDER_load(NULL, "ets")
               : NULL;
}

/* Encrypts a fixed message with a nonce-based name, and gives its tag. */
static inline bool sample_tag(const EVP_CIPHER *cipher, unsigned char tag[16])
{
    unsigned char data[2500] = {0};
    int n = 0;
    EVP_CIPHER_CTX *ctx = EVP_CIPHER_CTX_new();
    bool ok = ctx != NULL && EVP_EncryptInit_ex(ctx, cipher, NULL, host_key, host_iv) &&
              EVP_EncryptUpdate(ctx, NULL, &n, data, 300) &&
              EVP_EncryptUpdate(ctx, data, &n, data, sizeof data) &&
              EVP_EncryptFinal_ex(ctx, data, &n) &&
              EVP_CIPHER_CTX_ctrl(ctx, EVP_CTRL_AEAD_GET_TAG, 16, tag) > 0;
    EVP_CIPHER_CTX_free(ctx);
    return ok;
}

#endif
