/* The workload's counterpart through EVP, with the provider's objects linked in. */
#ifndef EVP_WORKLOAD_H
#define EVP_WORKLOAD_H

#include "ciphers.h"
#include "host.h"
#include "workload.h"

/* One message in pieces, in a copy of the context from halfway. Returns that copy, after final. */
static inline EVP_CIPHER_CTX *run_evp_message(work *w, const ets_row *row, bool encrypt, bool *ok,
                                              void (*after_call)(void))
{
    enum {
        PIECE = 1100,
        LEN = 2 * PIECE + 5
    };
    bool file = row->kind == ETS_KIND_FILE;
    uint8_t *out = encrypt ? w->sealed : w->plain;
    const uint8_t *in = encrypt ? w->plain : w->sealed;
    int n = 0;
    EVP_CIPHER *cipher = EVP_CIPHER_fetch(NULL, row->name, NULL);
    EVP_CIPHER_CTX *first = EVP_CIPHER_CTX_new();
    EVP_CIPHER_CTX *ctx = EVP_CIPHER_CTX_new();
    CHECK(cipher != NULL && first != NULL && ctx != NULL);

    CHECK(EVP_CipherInit_ex(first, cipher, NULL, w->key,
                            row->kind == ETS_KIND_ONETIME ? NULL : host_iv, encrypt));
    CHECK(file || EVP_CipherUpdate(first, NULL, &n, host_key, sizeof host_key));
    CHECK(EVP_CipherUpdate(first, out, &n, in, PIECE));
    after_call();
    CHECK(EVP_CIPHER_CTX_copy(ctx, first));
    EVP_CIPHER_CTX_free(first);
    after_call();
    out += n;
    CHECK(EVP_CipherUpdate(ctx, out, &n, in + PIECE, LEN - PIECE + (file && !encrypt ? 16 : 0)));
    after_call();
    CHECK(file || encrypt ||
          EVP_CIPHER_CTX_ctrl(ctx, EVP_CTRL_AEAD_SET_TAG, 16, w->sealed + LEN) > 0);
    *ok = EVP_CipherFinal_ex(ctx, out + n, &n);
    after_call();
    CHECK(file || !encrypt ||
          EVP_CIPHER_CTX_ctrl(ctx, EVP_CTRL_AEAD_GET_TAG, 16, w->sealed + LEN) > 0);
    EVP_CIPHER_free(cipher);
    return ctx;
}

/* Encrypts, decrypts, and decrypts a damaged copy. `after_final` sees each context still alive. */
static inline void run_evp_workload(work *w, const ets_row *row, void (*after_call)(void),
                                    void (*after_final)(void))
{
    for (int pass = 0; pass < 3; pass++) {
        bool ok = false;
        w->sealed[0] ^= pass == 2;
        EVP_CIPHER_CTX *ctx = run_evp_message(w, row, pass == 0, &ok, after_call);
        CHECK(ok == (pass < 2));
        after_final();
        EVP_CIPHER_CTX_free(ctx);
        after_call();
    }
}

#endif
