/*
 * What the store asks of a back end. A connection is used by one thread at a time, is closed after
 * any failure, and is idle whenever the process forks.
 */
#ifndef ETS_STORE_BACKEND_H
#define ETS_STORE_BACKEND_H

#include "base/clock.h"
#include "types.h"

enum {
    ETS_MAX_LOCATION = 2047,
    ETS_MAX_FILE_PATH = 500, /* a stock SQLite takes 512, with "-journal" */
    ETS_MAX_USER = 255,
    ETS_MAX_PASSWORD = 1023,
    ETS_NEVER = -1,
    ETS_MAX_BATCH = 1000 /* of entries */
};

/* A store's settings. All that is unused is zero, so equal settings have equal bytes. */
typedef struct {
    const struct ets_store_kind *kind; /* NULL for no store */

    /* From the location. A back end uses those that it needs. */
    char shown[ETS_MAX_FILE_PATH + 1];
    char place[ETS_MAX_LOCATION + 1]; /* a path, a host without brackets, or a whole URL */
    unsigned port;                    /* 0 for a socket */
    unsigned database;
    bool tls;
    char user[ETS_MAX_USER + 1];
    char password[ETS_MAX_PASSWORD + 1];
    char ca_file[ETS_MAX_FILE_PATH + 1];
    char certificate_file[ETS_MAX_FILE_PATH + 1];
    char key_file[ETS_MAX_FILE_PATH + 1];

    /* Times are in milliseconds. */
    int64_t lifetime; /* 0 is for ever */
    int64_t forget;   /* or ETS_NEVER */
    int64_t timeout;
    bool has_breaker; /* a circuit breaker: after a timeout, calls fail at once for as long again */
    unsigned replicas;
    bool learn, sync, must_last, is_self_test;
} ets_settings;

/* That of a tag which is kept now; 0 is for ever. A self-test's outlasts two of the longest calls.
 */
static inline int64_t ets_life(const ets_settings *settings)
{
    return settings->is_self_test ? 150000 : settings->lifetime;
}

/* How long a tag lives on once it is forgotten. */
static inline int64_t ets_grace(const ets_settings *settings)
{
    return settings->is_self_test ? 0 : settings->forget;
}

typedef enum {
    ETS_FIND,   /* sets `known` for the live tags */
    ETS_KEEP,   /* passes over the tags for which `known` is set, if it is given */
    ETS_FORGET, /* as ETS_FIND, and ends their lives; at once, only one caller may find each */
    ETS_COUNT   /* adds `count` to the refusals, and has no tags */
} ets_action;

/* One caller's part of a group, which is the list of requests that are served together. */
typedef struct ets_request {
    ets_action action;
    const ets_store_tag *tags;
    size_t count;
    bool *known;
    struct ets_request *next;
} ets_request;

/* Visits each tag that a group has for one action. */
typedef struct {
    const ets_request *request;
    ets_action action;
    size_t next;
    const ets_store_tag *tag;
    bool *known;
    bool never; /* stands in where a request has no `known` */
} ets_walk;

static inline ets_walk ets_walk_over(const ets_request *requests, ets_action action)
{
    return (ets_walk){requests, action, 0, NULL, NULL, false};
}

static inline bool ets_walk_on(ets_walk *walk)
{
    for (; walk->request != NULL; walk->request = walk->request->next, walk->next = 0) {
        const ets_request *r = walk->request;
        while (r->action == walk->action && walk->next < r->count) {
            walk->known = r->known != NULL ? &r->known[walk->next] : &walk->never;
            walk->tag = &r->tags[walk->next++];
            if (r->action != ETS_KEEP || !*walk->known)
                return true;
        }
    }
    return false;
}

/* The sum of the counts of a group's requests for one action. */
static inline int64_t ets_total(const ets_request *requests, ets_action action)
{
    size_t total = 0;
    for (const ets_request *r = requests; r != NULL; r = r->next)
        total += r->action == action ? r->count : 0;
    return (int64_t)total;
}

typedef enum {
    ETS_TO_READ,
    ETS_TO_WRITE,
    /* For maintenance. Only the last makes a store, and the one before it a file. */
    ETS_TO_INSPECT, /* this alone takes a server that an app could use, but none has yet */
    ETS_TO_LIST,
    ETS_TO_ADD,
    ETS_TO_CREATE
} ets_purpose;

static inline bool ets_only_reads(ets_purpose purpose)
{
    return purpose == ETS_TO_READ || purpose == ETS_TO_INSPECT || purpose == ETS_TO_LIST;
}

typedef struct {
    const ets_settings *settings;
    ets_purpose purpose;
    unsigned first_host; /* the back end's own, kept from one connection to the next */
    bool made;           /* the back end sets it once it has made the store */
} ets_target;

typedef struct {
    ets_store_tag tag;
    int64_t expires; /* in milliseconds since 1970; 0 for never */
} ets_entry;

/* A listing starts from one that is all zeros. */
typedef struct {
    ets_entry entries[ETS_MAX_BATCH];
    size_t count; /* it may be 0 before the end */
    bool is_last;
    uint8_t position[ETS_STORE_TAG_LEN + 1]; /* the back end's own */
} ets_batch;

/* Serves a group of requests in one transaction, or in few round trips. */
typedef ets_outcome ets_query_fn(void *connection, const ets_request *requests, ets_call call);

typedef ets_outcome ets_inspect_fn(void *connection, bool in_full, ets_store_facts *facts,
                                   ets_call call);

/* Replaces the batch with the next. It misses no tag that is live from first to last. */
typedef ets_outcome ets_list_fn(void *connection, ets_batch *batch, ets_call call);

typedef ets_outcome ets_add_fn(void *connection, const ets_batch *batch, ets_call call);

/* What a back end's queries.c and maintenance.c define, for its table below. */
#define ETS_DECLARE_OPERATIONS(prefix)                                                             \
    ets_query_fn prefix##_read, prefix##_write;                                                    \
    ets_inspect_fn prefix##_inspect;                                                               \
    ets_list_fn prefix##_list;                                                                     \
    ets_add_fn prefix##_add

typedef struct {
    /* Reads the location into the settings. It returns advice that shows no password, or NULL. */
    const char *(*parse)(ets_settings *settings, const char *location);

    /* Sets `*connection`, if to anything, also when it fails. The target outlives it. */
    ets_outcome (*open)(void **connection, ets_target *target, ets_call call);
    ets_query_fn *read; /* for ETS_FIND */
    ets_query_fn *write;
    void (*close)(void *connection);

    ets_inspect_fn *inspect;
    ets_list_fn *list;
    ets_add_fn *add;
    /* After a copy's last batch: what `close` would do unseen, and could fail at. May be NULL. */
    ets_outcome (*finish_copy)(void *connection, ets_call call);

    /*
     * In the child of a fork: parts the connection from the parent's, with only the calls that are
     * safe there. It is ETS_STALE from then on.
     */
    void (*disown)(void *connection);

    /* For what its connections share. These may be NULL. */
    void (*before_fork)(void);
    void (*after_fork)(bool in_child);

    bool has_replicas;
    bool lists_in_order;
    bool stale_together; /* one stale connection must close before another of the store opens */
} ets_backend;

#endif
