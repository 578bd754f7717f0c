/* The store in Redis or Valkey: a key for each tag, which the server expires. */
#include "backend.h"
#include "redis_client.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The stored format; see docs/formats.md. */
#define TAG_PREFIX  "ets:v1:tag:"
#define REFUSED_KEY "ets:v1:refused"

/* For a tag that is there already. Only Redis 7 has a command that never shortens a life. */
#define LENGTHEN_LIFE                                                                              \
    "local left = redis.call('PTTL', KEYS[1]) "                                                    \
    "if left ~= -1 and left < tonumber(ARGV[1]) then "                                             \
    "redis.call('SET', KEYS[1], 1, 'PX', ARGV[1]) end return 1"

enum {
    STATUS = 1 << REDIS_REPLY_STATUS,
    INTEGER = 1 << REDIS_REPLY_INTEGER,
    NIL = 1 << REDIS_REPLY_NIL
};

typedef struct {
    const ets_settings *settings;
    ets_redis redis;
} connection;

typedef struct {
    char text[sizeof TAG_PREFIX + 2 * ETS_STORE_TAG_LEN];
} word;

static word key_for(const ets_store_tag *tag)
{
    word key = {TAG_PREFIX};
    char *hex = key.text + strlen(TAG_PREFIX);
    for (size_t i = 0; i < ETS_STORE_TAG_LEN; i++) {
        *hex++ = "0123456789abcdef"[tag->bytes[i] >> 4];
        *hex++ = "0123456789abcdef"[tag->bytes[i] & 15];
    }
    return key;
}

static word decimal(int64_t number)
{
    word digits;
    (void)snprintf(digits.text, sizeof digits.text, "%" PRId64, number);
    return digits;
}

static void log_in(ets_redis *redis, const ets_settings *settings)
{
    if (settings->user[0] != '\0')
        ETS_REDIS_ASK(redis, "AUTH", settings->user, settings->password);
    else
        ETS_REDIS_ASK(redis, "AUTH", settings->password);
    const redisReply *reply = ets_redis_reply(redis);
    /* Not in the server's words, which may quote the password. */
    if (reply != NULL && reply->type != REDIS_REPLY_STATUS)
        ets_redis_fail(redis, "it refused the user and password");
}

/* A server that hides its settings is taken on trust. */
static void refuse_eviction(ets_redis *redis, const ets_settings *settings)
{
    ETS_REDIS_ASK(redis, "INFO", "memory");
    const redisReply *reply = ets_redis_reply(redis);
    if (reply == NULL || reply->type != REDIS_REPLY_STRING ||
        strstr(reply->str, "\nmaxmemory:0\r") != NULL)
        return;
    if (strstr(reply->str, "\nmaxmemory_policy:allkeys-") != NULL ||
        (settings->lifetime != 0 && strstr(reply->str, "\nmaxmemory_policy:volatile-") != NULL))
        ets_redis_fail(redis, "it may evict tags: set its maxmemory-policy to noeviction");
}

static ets_outcome open_connection(void **result, const ets_settings *settings, bool to_write,
                                   ets_deadline deadline, ets_store_error *error)
{
    connection *c = calloc(1, sizeof *c);
    if (c == NULL)
        return ETS_STORE_FAIL(error, "out of memory");
    *result = c;
    c->settings = settings;
    ets_redis_begin(&c->redis, deadline, error);
    ets_redis_connect(&c->redis, settings);
    if (settings->password[0] != '\0')
        log_in(&c->redis, settings);
    if (settings->database != 0) {
        word number = decimal(settings->database);
        ETS_REDIS_ASK(&c->redis, "SELECT", number.text);
        (void)ets_redis_expect(&c->redis, STATUS);
    }
    if (to_write)
        refuse_eviction(&c->redis, settings);
    return c->redis.outcome;
}

static void close_connection(void *argument)
{
    ets_redis_close(&((connection *)argument)->redis);
    free(argument);
}

static void disown(void *argument)
{
    ets_socket_close(&((connection *)argument)->redis.socket);
}

static ets_outcome read_round(void *argument, ets_request *requests, ets_deadline deadline,
                              ets_store_error *error)
{
    ets_redis *redis = &((connection *)argument)->redis;
    ets_redis_begin(redis, deadline, error);
    for (const ets_request *r = requests; r != NULL; r = r->next) {
        for (size_t i = 0; i < r->count; i++) {
            word key = key_for(&r->tags[i]);
            ETS_REDIS_ASK(redis, "EXISTS", key.text);
        }
    }
    for (const ets_request *r = requests; r != NULL; r = r->next) {
        for (size_t i = 0; i < r->count; i++) {
            const redisReply *reply = ets_redis_expect(redis, INTEGER);
            r->known[i] = reply != NULL && reply->integer == 1;
        }
    }
    return redis->outcome;
}

typedef enum {
    FOR_EVER,
    IF_NEW,
    LENGTHEN
} keeping;

/* False if a tag was not new, and so was left as it was. */
static bool keep_all(connection *c, const ets_request *requests, keeping how)
{
    ets_redis *redis = &c->redis;
    word life = how == FOR_EVER ? (word){""} : decimal(c->settings->lifetime);
    size_t asked = 0;
    for (const ets_request *r = requests; r != NULL; r = r->next) {
        for (size_t i = 0; i < r->count; i++) {
            if (!ets_request_keeps(r, i))
                continue;
            word key = key_for(&r->tags[i]);
            if (how == FOR_EVER)
                ETS_REDIS_ASK(redis, "SET", key.text, "1");
            else if (how == IF_NEW)
                ETS_REDIS_ASK(redis, "SET", key.text, "1", "NX", "PX", life.text);
            else
                ETS_REDIS_ASK(redis, "EVAL", (LENGTHEN_LIFE), "1", key.text, life.text);
            asked++;
        }
    }
    static const unsigned answers[] = {
        [FOR_EVER] = STATUS, [IF_NEW] = STATUS | NIL, [LENGTHEN] = INTEGER};
    bool all_new = true;
    for (; asked > 0; asked--) {
        const redisReply *reply = ets_redis_expect(redis, answers[how]);
        all_new = all_new && (reply == NULL || reply->type != REDIS_REPLY_NIL);
    }
    return all_new;
}

static void count_refused(ets_redis *redis, size_t refused)
{
    word count = decimal((int64_t)refused);
    word now = decimal(ets_unix_milliseconds());
    ETS_REDIS_ASK(redis, "HINCRBY", REFUSED_KEY, "count", count.text);
    ETS_REDIS_ASK(redis, "HSET", REFUSED_KEY, "last", now.text);
    /* If the server will not count, the round's tags are still kept. */
    (void)ets_redis_reply(redis);
    (void)ets_redis_reply(redis);
}

static ets_outcome write_round(void *argument, ets_request *requests, ets_deadline deadline,
                               ets_store_error *error)
{
    connection *c = argument;
    size_t refused = 0;
    ets_redis_begin(&c->redis, deadline, error);
    if (!keep_all(c, requests, c->settings->lifetime == 0 ? FOR_EVER : IF_NEW))
        (void)keep_all(c, requests, LENGTHEN);
    for (const ets_request *r = requests; r != NULL; r = r->next)
        refused += r->refused;
    if (refused > 0)
        count_refused(&c->redis, refused);
    return c->redis.outcome;
}

const ets_backend ets_redis_backend = {open_connection, read_round, write_round, close_connection,
                                       disown};
