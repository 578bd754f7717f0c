/* Connecting to a Redis server, and seeing that it stays fit to hold tags. */
#ifndef ETS_REDIS_CONNECTION_H
#define ETS_REDIS_CONNECTION_H

#include "role.h"

typedef struct {
    const ets_target *target;
    ets_redis redis;
    ets_deadline next_recheck, renewal;
    ets_role_query role_query;
    bool needs_marker; /* the store must last, or had its marker when maintenance began */
    bool has_scripts;  /* known only to an app's writer that needs the marker */
} ets_redis_store;

ets_outcome ets_redis_open(void **connection, ets_target *target, ets_call call);
void ets_redis_disconnect(void *connection);
void ets_redis_disown(void *connection);

/* Starts an app's group. ETS_STALE if the connection is due for renewal, or of no more use. */
ets_outcome ets_redis_start_group(ets_redis_store *c, ets_call call);

/* One section of INFO, until the next reply; NULL also if the server hides it. */
const char *ets_redis_info(ets_redis *redis, const char *section);

/* Asks whether the server is still a primary, with the marker if that is needed; and the replies.
 */
void ets_redis_ask_if_fit(ets_redis_store *c);
void ets_redis_expect_fit(ets_redis_store *c);

/* Both, in a round trip of their own. */
void ets_redis_require_fit(ets_redis_store *c);

/* Fails unless the replicas that the settings ask for have this connection's changes. */
void ets_redis_await_replicas(ets_redis_store *c);

ETS_DECLARE_OPERATIONS(ets_redis);

#endif
