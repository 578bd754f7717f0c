/* Random bytes, and PBKDF2. No OpenSSL config is read for them. */
#ifndef TOOL_DERIVE_H
#define TOOL_DERIVE_H

#include "trust/secrets.h"

enum {
    ENC_SALT_LEN = 8,
    ENC_NONCE_LEN = 16
};

outcome random_bytes(uint8_t *bytes, size_t len);

/* Straight from the system, as starting libcrypto's generator takes longer than a small seal. */
outcome random_salt(uint8_t salt[ETS_OBJECT_SALT_LEN]);

/* The key, then the nonce, that `openssl enc -pbkdf2` makes of a receipt's secret. */
outcome derive(uint8_t out[ETS_KEY_LEN + ENC_NONCE_LEN], const uint8_t secret[SECRET_LEN],
               const uint8_t salt[ENC_SALT_LEN]);

#endif
