/* Trying a store as the app would use it. What goes wrong is reported as a problem. */
#ifndef ADMIN_TRIAL_H
#define ADMIN_TRIAL_H

#include "choice.h"

/* A library context in which the config has started the provider; or NULL. */
OSSL_LIB_CTX *load_provider(const config *c);

/*
 * True if the store kept a message's tag, accepted that message, and refused a forgery. That is
 * through EVP; or, with no `libctx`, by the store's own calls.
 */
bool try_store(OSSL_LIB_CTX *libctx, const named_store *s);

#endif
