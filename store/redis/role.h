/*
 * Only a primary may answer: a replica may lack a new tag, or still have a used one. A server can
 * become a replica under an open connection, so each exchange ends by asking which it is.
 */
#ifndef ETS_REDIS_ROLE_H
#define ETS_REDIS_ROLE_H

#include "client.h"

/* Ways to ask, the cheapest first. An ACL, a proxy or an older server may refuse any of them. */
typedef enum {
    ETS_ROLE_BY_WAIT,
    ETS_ROLE_BY_HELLO, /* it needs no right, from Redis 6.2 on */
    ETS_ROLE_BY_INFO,
    ETS_ROLE_HIDDEN /* the server is taken on trust */
} ets_role_query;

/* The first that the server answers. It fails for a replica. */
ets_role_query ets_redis_choose_role_query(ets_redis *redis);

/* Queue it after the commands that only a primary may answer. */
void ets_redis_ask_for_role(ets_redis *redis, ets_role_query query);

/* Reads the reply. Unless that is a primary's, it fails with ETS_CUT. */
void ets_redis_expect_primary(ets_redis *redis, ets_role_query query);

#endif
