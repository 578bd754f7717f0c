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

enum {
    ETS_REDIS_STATUS = 1 << REDIS_REPLY_STATUS,
    ETS_REDIS_INTEGER = 1 << REDIS_REPLY_INTEGER,
    ETS_REDIS_STRING = 1 << REDIS_REPLY_STRING,
    ETS_REDIS_ARRAY = 1 << REDIS_REPLY_ARRAY,
    ETS_REDIS_NIL = 1 << REDIS_REPLY_NIL
};

typedef struct {
    ets_outcome outcome;
    ets_socket socket;
    ets_tls *tls;
    redisReader *reader;
    redisReply *reply;
    size_t queued;
    char queue[8192];
} ets_redis;

/* Starts a group: its time, and where its error goes. */
void ets_redis_begin(ets_redis *redis, ets_call call);

/* On a client that is all zeros but for ets_redis_begin(). It then needs closing. */
void ets_redis_connect(ets_redis *redis, const ets_settings *settings);
void ets_redis_close(ets_redis *redis);

/* Queues a command. Each word is sent with its length, so none is ever read as syntax. */
#define ETS_REDIS_ASK(redis, ...) ets_redis_ask(redis, (const char *[]){__VA_ARGS__, NULL})
void ets_redis_ask(ets_redis *redis, const char **words);

/* Sends what is queued, and gives the next reply, which lasts until the next call; or NULL. */
const redisReply *ets_redis_reply(ets_redis *redis);

/* The same, but an error or a type that is not in the set is a failure. */
const redisReply *ets_redis_expect(ets_redis *redis, unsigned types);

/* The same check of a reply that was read already. */
const redisReply *ets_redis_require(ets_redis *redis, const redisReply *reply, unsigned types);

/* Whether it is an error that starts with these words. */
bool ets_redis_says(const redisReply *reply, const char *words);

/* Whether it is an error of the kind that a server gives for a command it lacks or forbids. */
bool ets_redis_is_refusal(const redisReply *reply);

void ets_redis_fail(ets_redis *redis, const char *why);

/* The same, as ETS_CUT: after a failover, the name may lead to the new primary. */
void ets_redis_fail_and_retry(ets_redis *redis, const char *why);

#endif
