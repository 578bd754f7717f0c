/* Numbered messages through a provider that OPENSSL_CONF gives a tag store. */
#ifndef STORE_HOST_H
#define STORE_HOST_H

#include "host.h"

#include <ets.h>

#include <stdint.h>

enum {
    TAG_NOT_KEPT = 26,
    TAG_STORE = 27
};

/* Message `number` is empty, and has that nonce. 0, or the reason for which final failed. */
static inline int run_numbered(const EVP_CIPHER *cipher, uint64_t number, bool encrypt)
{
    unsigned char nonce[12] = {0};
    unsigned char tag[16];
    int n = 0;
    memcpy(nonce, &number, sizeof number);
    CHECK(ets_encrypt(ETS_SHA256, NULL, NULL, 0, tag, 16, host_key, 32, nonce, 12, NULL, 0) ==
          ETS_OK);
    EVP_CIPHER_CTX *ctx = EVP_CIPHER_CTX_new();
    CHECK(ctx != NULL && EVP_CipherInit_ex(ctx, cipher, NULL, host_key, nonce, encrypt));
    CHECK(encrypt || EVP_CIPHER_CTX_ctrl(ctx, EVP_CTRL_AEAD_SET_TAG, 16, tag) > 0);
    bool ok = EVP_CipherFinal_ex(ctx, tag, &n);
    EVP_CIPHER_CTX_free(ctx);
    CHECK(ok == (ERR_peek_error() == 0));
    if (ERR_GET_REASON(ERR_peek_error()) == TAG_STORE) {
        ERR_print_errors_fp(stderr);
        return TAG_STORE;
    }
    int reason = ERR_GET_REASON(ERR_get_error());
    CHECK(ERR_peek_error() == 0);
    return reason;
}

/* The message is refused, then kept, then accepted. */
static inline void check_round_trip(const EVP_CIPHER *cipher, uint64_t number)
{
    CHECK(run_numbered(cipher, number, false) == TAG_NOT_KEPT);
    CHECK(run_numbered(cipher, number, true) == 0);
    CHECK(run_numbered(cipher, number, false) == 0);
}

#endif
