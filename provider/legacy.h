/* Makes the nonce-based names visible to EVP_get_cipherbyname(). */
#ifndef ETS_LEGACY_H
#define ETS_LEGACY_H

#include <openssl/core.h>

#include <store.h>

/* The store of the ciphers in the table: NULL until one is offered, and then that one for good. */
extern ets_store *_Atomic ets_legacy_store;

/* False if the table has another. NULL changes nothing. */
bool ets_offer_legacy_store(ets_store *store);

/*
 * `init` starts an instance of this provider that does not call back here. The names stay until
 * OPENSSL_cleanup(). Safe to call again, from any thread, and from inside itself. With a libcrypto
 * that cannot take such names it does nothing, and succeeds.
 */
bool ets_add_legacy_names(OSSL_provider_init_fn *init);

#endif
