/* The calls that carry a message: init, AD and data, final. */
#ifndef ETS_AEAD_H
#define ETS_AEAD_H

#include "context.h"

/* For every kind of name. */
OSSL_FUNC_cipher_encrypt_init_fn ets_encrypt_init;
OSSL_FUNC_cipher_decrypt_init_fn ets_decrypt_init;

/* The same where the key and the IV bring their own lengths, as in EVP_CipherInit_SKEY. */
int ets_init_with_lengths(ets_context *ctx, bool decrypt, const uint8_t *key, size_t key_len,
                          const uint8_t *nonce, size_t nonce_len, const OSSL_PARAM params[]);
typedef int ets_skey_init_fn(void *cctx, void *skey, const unsigned char *iv, size_t ivlen,
                             const OSSL_PARAM params[]);
ets_skey_init_fn ets_encrypt_skey_init, ets_decrypt_skey_init;

OSSL_FUNC_cipher_update_fn ets_aead_update;
OSSL_FUNC_cipher_final_fn ets_aead_final;
OSSL_FUNC_cipher_cipher_fn ets_aead_cipher;

/* Final without the tag store. If `long_tag` is not NULL, success gives the tag for that. */
int ets_aead_conclude(ets_context *ctx, ets_store_tag *long_tag);

/* Begins the data if need be, and passes `len` bytes of it, which may be none. */
int ets_aead_data(ets_context *ctx, uint8_t *out, const uint8_t *in, size_t len);

#endif
