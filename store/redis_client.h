/*
 * Commands to a Redis server, and its replies. hiredis writes and parses them; the connection is
 * ours, since hiredis's own has no TLS before 1.0, and can raise SIGPIPE.
 *
 * After the first failure, later calls do nothing. So a caller need look only at `outcome`.
 */
#ifndef ETS_STORE_REDIS_CLIENT_H
#define ETS_STORE_REDIS_CLIENT_H

#include "tls.h"

#include <hiredis/hiredis.h>

typedef struct {
    ets_outcome outcome;
    ets_socket socket;
    ets_tls *tls;
    redisReader *reader;
    redisReply *reply;
    size_t queued;
    char queue[8192];
} ets_redis;

/* Starts a round: its time, and where its error goes. */
void ets_redis_begin(ets_redis *redis, ets_deadline deadline, ets_store_error *error);

/* On a client that is all zeros but for ets_redis_begin(). It then needs closing. */
void ets_redis_connect(ets_redis *redis, const ets_settings *settings);
void ets_redis_close(ets_redis *redis);

/* Queues a command. Each word is sent with its length, so none is ever read as syntax. */
#define ETS_REDIS_ASK(redis, ...) ets_redis_ask(redis, (const char *[]){__VA_ARGS__, NULL})
void ets_redis_ask(ets_redis *redis, const char **words);

/* Sends what is queued, and gives the next reply, which lasts until the next call; or NULL. */
const redisReply *ets_redis_reply(ets_redis *redis);

/* The same, but an error or a type that is not in the set, of 1 << REDIS_REPLY_*, is a failure. */
const redisReply *ets_redis_expect(ets_redis *redis, unsigned types);

void ets_redis_fail(ets_redis *redis, const char *why);

#endif
