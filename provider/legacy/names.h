/* Makes the nonce-based names and profiles visible to EVP_get_cipherbyname(), and their OIDs to
 * CMS. */
#ifndef ETS_LEGACY_NAMES_H
#define ETS_LEGACY_NAMES_H

#include "errors.h"
#include "stand_in.h"

/* The store of the ciphers in the table: NULL until one is offered, and then that one for good. */
extern ets_store *_Atomic ets_legacy_store;

/*
 * For a provider's init, in the library context `libctx`. `provider` starts an instance that does
 * not call back here. The result is ETS_R_BAD_SETTING if the table cannot have `store`.
 *
 * The names stay until OPENSSL_cleanup(). Safe to call again, from any thread, and from inside
 * itself. With a libcrypto that cannot take such names it does nothing, and succeeds.
 */
ets_reason ets_add_legacy_names(const ets_private_provider *provider, OSSL_LIB_CTX *libctx,
                                ets_store *store);

/* After that, for each profile. ETS_R_BAD_SETTING if its name has another meaning there. */
ets_reason ets_add_legacy_profile(OSSL_LIB_CTX *libctx, const ets_profile *profile);

/* For the same provider whenever it is asked for algorithms: does what the init had to put off. */
void ets_finish_legacy_names(void);

#endif
