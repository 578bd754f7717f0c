/* The names of the four nonce-based ciphers, for the provider, the store and the tools. */
#ifndef ETS_COMMON_AEAD_NAMES_H
#define ETS_COMMON_AEAD_NAMES_H

/*
 * X(identifier, name, core cipher, kind, alias), as in provider/ciphers.h. The first row is a
 * profile's default. An alias ends in "-gcm" because some programs keep the tag only then.
 */
/* clang-format off */
#define ETS_AEAD_TABLE(X) \
    X(sha256,  "EtS-SHA256",      ETS_SHA256,      AEAD, "ets-sha256-gcm") \
    X(sha512,  "EtS-SHA512",      ETS_SHA512,      AEAD, "ets-sha512-gcm") \
    X(blake2b, "EtS-BLAKE2b",     ETS_BLAKE2B,     AEAD, "ets-blake2b-gcm") \
    X(x16,     "EtS-BLAKE2b-X16", ETS_BLAKE2B_X16, AEAD, "ets-blake2b-x16-gcm")
/* clang-format on */

#endif
