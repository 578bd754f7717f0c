/*
 * What store.c asks of a back end. A connection is used by one thread at a time, is closed after
 * any failure, and is idle whenever the process forks.
 */
#ifndef ETS_STORE_BACKEND_H
#define ETS_STORE_BACKEND_H

#include "base.h"
#include "settings.h"

#include <pthread.h>

/* One caller's part of a round. */
typedef struct ets_request {
    const ets_store_tag *tags;
    size_t count;
    bool *known;    /* a read sets these; a write passes over the tags for which they are set */
    size_t refused; /* for a write to add to the count */
    struct ets_request *next;

    /* The rest is store.c's. */
    ets_deadline deadline;
    ets_store_error *error;
    bool done, succeeded;
    pthread_cond_t called; /* once it is done, or may lead a round */
} ets_request;

static inline bool ets_request_keeps(const ets_request *request, size_t i)
{
    return request->known == NULL || !request->known[i];
}

/* Serves a list of requests together: in one transaction, or one round trip. */
typedef ets_outcome ets_round_fn(void *connection, ets_request *requests, ets_deadline deadline,
                                 ets_store_error *error);

typedef struct {
    /* Sets `*connection`, if to anything, also when it fails. The settings outlive it. */
    ets_outcome (*open)(void **connection, const ets_settings *settings, bool to_write,
                        ets_deadline deadline, ets_store_error *error);
    ets_round_fn *read, *write;
    void (*close)(void *connection);

    /*
     * In the child of a fork: parts the connection from the parent's, with only the calls that are
     * safe there. It is ETS_STALE from then on. If NULL, connections are closed before a fork.
     */
    void (*disown)(void *connection);
} ets_backend;

extern const ets_backend ets_sqlite_backend, ets_redis_backend;

#endif
