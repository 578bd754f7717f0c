/* Using the provider and a store as the app would. */
#ifndef ADMIN_SELF_TEST_H
#define ADMIN_SELF_TEST_H

#include "selection.h"

/* A library context in which the config has started the provider; or NULL, and the reason. */
OSSL_LIB_CTX *load_provider(const config *c, const char *start_key, ets_store_error *why);

/*
 * True if the store kept a message's tag, accepted that message, and refused a forgery. That is
 * through EVP; or, with no `libctx`, by the store's own calls. A failure is reported as a problem.
 */
bool self_test(OSSL_LIB_CTX *libctx, const named_store *s);

/* Whether a tag that is kept in one is found in the other. False also if either fails. */
bool tag_shows_in(const ets_store *kept_in, const ets_store *sought_in);

#endif
