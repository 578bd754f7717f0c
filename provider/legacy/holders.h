/*
 * Which EVP_CIPHER_CTX holds each context that was started through a legacy name.
 *
 * When a legacy name starts an EVP_CIPHER_CTX that is already in use, libcrypto forgets the
 * provider's context in it, key and all, without freeing it. An EVP_CIPHER_CTX holds one context
 * at a time, so the arrival of a second shows that the first was forgotten.
 */
#ifndef ETS_HOLDERS_H
#define ETS_HOLDERS_H

#include <stdbool.h>

/* The private param by which a context learns its holder. */
#define ETS_PARAM_HOLDER "ets-legacy-holder"

typedef struct ets_holding {
    const void *holder; /* NULL while this is not on record */
    void *context;
    struct ets_holding *next; /* which other threads change, so a holding must not be copied */
} ets_holding;

/* Called once. Before that, nothing goes on record. */
bool ets_holders_start(void);

/* Records `holding` in place. `forgotten` gets the context that the holder had before, or NULL. */
bool ets_holders_add(ets_holding *holding, const void *holder, void *context, void **forgotten);

void ets_holders_remove(ets_holding *holding);

#endif
