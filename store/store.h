/*
 * The tag store: keeps the tags of the messages that were encrypted, so that only those decrypt.
 * docs/reference/tag-store.md is its contract, and docs/reference/formats.md has what it writes.
 *
 * Threads may share a store, and the process may fork at any time. No library is loaded, and
 * nothing opened, before the first keep or check.
 */
#ifndef ETS_STORE_H
#define ETS_STORE_H

#include "base/error.h"
#include "options.h"
#include "types.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct ets_store ets_store;

typedef enum {
    ETS_STORE_OK,
    ETS_STORE_BAD_SETTING, /* the error starts with its key */
    ETS_STORE_NO_MEMORY
} ets_store_status;

/* `*store` is NULL if the options ask for none. Equal settings give the same store. */
ets_store_status ets_store_acquire(ets_store **store, const ets_store_options *options,
                                   ets_store_error *error);

/*
 * The same store, for a self-test that leaves no trace: it makes nothing, learns nothing and counts
 * no refusal. A tag that it keeps goes once it is accepted, or else within minutes. NULL for want
 * of memory.
 */
ets_store *ets_store_acquire_for_self_test(const ets_store *store);

/*
 * A private cipher param. `ets-store check` sets it to 1, and the provider then uses the store for
 * a self-test. Its text is fixed, since the tool and the provider may be of different releases.
 */
#define ETS_STORE_SELF_TEST_PARAM "ets-store-trial"

/* Each acquire and retain has its release. NULL is ignored. */
void ets_store_retain(ets_store *store);
void ets_store_release(ets_store *store);

/* Closes its connections, as the last release does. They open again if they are needed. */
void ets_store_disconnect(ets_store *store);

/* These last as long as the store. */
typedef struct {
    const char *kind;  /* "sqlite", "redis" or "postgresql"; "off" for no store */
    const char *place; /* its location, without a login or a query */
    bool learns, has_lifetime;
} ets_store_description;

ets_store_description ets_store_describe(const ets_store *store);

/*
 * Whether both hold the same tags, as far as their locations tell: one file by any path, also if it
 * is missing, or one database of one server. It asks no server or resolver. False for NULL.
 */
bool ets_store_is_same(const ets_store *a, const ets_store *b);

/* True once all the tags are kept. */
bool ets_store_keep(ets_store *store, const ets_store_tag *tags, size_t count,
                    ets_store_error *error);

/*
 * For tags that match their messages: sets `known` for each that may be accepted, and counts the
 * others as refused. A store that forgets also ends the lives of the known ones. False if the store
 * failed, and then none is known.
 */
bool ets_store_check(ets_store *store, const ets_store_tag *tags, bool *known, size_t count,
                     ets_store_error *error);

/* Profiles: the stores that the provider's section of a config names. */

enum {
    ETS_MAX_PROFILES = 16,
    ETS_MAX_PROFILE_NAME = 32 /* libcrypto cuts a cipher's name at 49 */
};

typedef struct {
    const char *(*value)(void *argument, const char *key); /* NULL if there is no such line */
    void (*refuse)(void *argument, const char *advice);    /* is told of each mistake */
    void *argument;
} ets_config_lines;

typedef struct {
    char name[ETS_MAX_PROFILE_NAME + 1]; /* "" for the lines without a prefix */
    const char *cipher; /* such as "EtS-SHA256"; NULL for those lines, which cover them all */
    ets_store *store;   /* NULL if a line is bad */
    bool must_last, forgets, syncs;
    unsigned replicas;
} ets_profile_settings;

typedef struct {
    ets_profile_settings list[ETS_MAX_PROFILES + 1]; /* those without a prefix are last, if any */
    size_t count;
} ets_profiles;

/*
 * It goes on after a mistake, and needs releasing either way. A store that must last for one
 * profile must for all that share it.
 */
ets_store_status ets_profiles_read(ets_profiles *all, const ets_config_lines *lines);
void ets_profiles_release(ets_profiles *all);

/*
 * Maintenance. Each of these calls has connections of its own, may take minutes, and is for a
 * program that does not fork meanwhile.
 */

/* Makes the store if it is missing, and then sets `*made`. It never removes anything. */
bool ets_store_create(const ets_store *store, bool *made, ets_store_error *error);

/* In full, it fails for a server that holds no sign of a store. */
bool ets_store_inspect(const ets_store *store, bool in_full, ets_store_facts *facts,
                       ets_store_error *error);

/*
 * Adds the live tags of one store to another, which is made if it is a missing file. It shortens no
 * life. After each batch, which is then durable, `progress` is told how many there were so far.
 */
bool ets_store_copy(const ets_store *from, const ets_store *to,
                    void (*progress)(void *argument, int64_t copied), void *argument,
                    ets_store_error *error);

#endif
