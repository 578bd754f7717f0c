/*
 * Hosts take what EVP_get_cipherbyname() returns for static, and may free it any number of times.
 * So the table gets stand-ins, which libcrypto does not count. A stand-in's one act is to start its
 * context again with the real cipher, as libcrypto does for its own table; every later call goes
 * straight to the provider.
 *
 * Each real cipher comes from a private library context that outlives every instance the host
 * loads. It is made at first use, so a program that never uses the name does not pay for it.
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

/* How to start a private instance, and how to give it a profile before it is asked for ciphers. */
typedef struct {
    OSSL_provider_init_fn *init;
    void (*add_profile)(void *provctx, const ets_profile *profile);
} ets_private_provider;

void ets_stand_ins_use(const ets_private_provider *provider);

/*
 * Once for each row, which is one of ours or that of `profile`; both last for good. It registers
 * the row's name, and its OID if it has one, and is never freed.
 */
const EVP_CIPHER *ets_stand_in_new(const ets_row *row, const ets_profile *profile);

/* As OpenSSL cleans up. */
void ets_stand_ins_stop(void);

#endif
