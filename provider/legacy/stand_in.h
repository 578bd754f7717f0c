/*
 * Hosts take what EVP_get_cipherbyname() returns for static, and may free it any number of times.
 * So the table gets stand-ins, which libcrypto does not count. A stand-in's one act is to start its
 * context again with the real cipher, as libcrypto does for its own table; every later call goes
 * straight to the provider.
 *
 * The real ciphers come from a private library context that outlives every instance the host loads.
 * It is made at first use, so a program that never uses our names does not pay for it.
 */
#ifndef ETS_STAND_IN_H
#define ETS_STAND_IN_H

#include "ciphers.h"

#include <openssl/opensslconf.h>

#if OPENSSL_VERSION_MAJOR == 3 && !defined(OPENSSL_NO_DEPRECATED_3_0)
#define ETS_HAS_LEGACY_TABLE 1
#else
#define ETS_HAS_LEGACY_TABLE 0
#endif

/* Says how to start the private instance. */
void ets_stand_ins_use(OSSL_provider_init_fn *init);

/* Once for each row, by one thread. It registers the row's name and OID, and is never freed. */
const EVP_CIPHER *ets_stand_in_new(const ets_row *row);

/* As OpenSSL cleans up. */
void ets_stand_ins_stop(void);

#endif
