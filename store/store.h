/*
 * The tag store: keeps the tags of the messages that were encrypted, so that only those decrypt.
 * docs/tag-store.md is its contract, and docs/formats.md has what it writes.
 *
 * Threads may share a store, and the process may fork at any time. No library is loaded, and
 * nothing opened, before the first keep or check.
 */
#ifndef ETS_STORE_H
#define ETS_STORE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    ETS_STORE_TAG_LEN = 32,
    ETS_STORE_TIMEOUT_SECONDS = 5 /* for one keep or check, with all its waiting */
};

typedef struct ets_store ets_store;

typedef struct {
    uint8_t bytes[ETS_STORE_TAG_LEN];
} ets_store_tag;

/* The settings as the user wrote them; NULL for those not given. */
typedef struct {
    const char *location; /* tag-store */
    const char *lifetime;
    const char *learn;
    const char *sync;
} ets_store_options;

/* One line for the user, with no password or control character in it. */
typedef struct {
    char text[768];
} ets_store_error;

typedef enum {
    ETS_STORE_OK,
    ETS_STORE_BAD_SETTING,
    ETS_STORE_NO_MEMORY
} ets_store_status;

/* `*store` is NULL if the options ask for none. Equal settings give the same store. */
ets_store_status ets_store_acquire(ets_store **store, const ets_store_options *options,
                                   ets_store_error *error);

/* Each acquire and retain has its release. NULL is ignored. */
void ets_store_retain(ets_store *store);
void ets_store_release(ets_store *store);

/* Closes its connections, as the last release does. They open again if they are needed. */
void ets_store_disconnect(ets_store *store);

/* Static text: the kind, and whether it is learning. */
const char *ets_store_summary(const ets_store *store);

/* True once all the tags are kept. */
bool ets_store_keep(ets_store *store, const ets_store_tag *tags, size_t count,
                    ets_store_error *error);

/*
 * For tags that the key has vouched for: sets `known` for each that may be accepted, and counts the
 * others as refused. False if the store failed, and then none is known.
 */
bool ets_store_check(ets_store *store, const ets_store_tag *tags, bool *known, size_t count,
                     ets_store_error *error);

/* Reads yes, on, true or 1, or their opposites, in any case. False for any other text. */
bool ets_parse_yes_or_no(const char *text, bool *value);

#endif
