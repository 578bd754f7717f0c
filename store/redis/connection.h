/* Connecting to a Redis server, and seeing that it stays fit to hold tags. */
#ifndef ETS_REDIS_CONNECTION_H
#define ETS_REDIS_CONNECTION_H

#include "client.h"

typedef struct {
    const ets_target *target;
    ets_redis redis;
    ets_deadline next_recheck, renewal;
} ets_redis_store;

ets_outcome ets_redis_open(void **connection, ets_target *target, ets_call call);
void ets_redis_hang_up(void *connection);
void ets_redis_disown(void *connection);

/* Starts an app's round. ETS_STALE if the connection is due for renewal, or of no more use. */
ets_outcome ets_redis_start_round(ets_redis_store *c, ets_call call);

/* One section of INFO, until the next reply; NULL also if the server hides it. */
const char *ets_redis_info(ets_redis *redis, const char *section);

/* Fails unless the replicas that the settings ask for have this connection's changes. */
void ets_redis_await_replicas(ets_redis_store *c);

#endif
