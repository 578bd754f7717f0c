#include "client.h"
#include "base/library.h"
#include "base/text.h"

#include <string.h>

/* clang-format off */
#define FUNCTIONS(X) \
    X(redisReaderCreate) X(redisReaderFree) X(redisReaderFeed) X(redisReaderGetReply) \
    X(freeReplyObject) X(redisFormatCommandArgv) X(redisFreeCommand)
/* clang-format on */

#define MEMBER(name) __typeof__(name) *(name);
static struct {
    FUNCTIONS(MEMBER)
} hiredis;

#define SYMBOL(name) {#name, (void *)&hiredis.name},
static const ets_symbol symbols[] = {FUNCTIONS(SYMBOL){NULL, NULL}};
static ets_library library = {.file = ETS_HIREDIS_LIBRARY, .symbols = symbols};

enum {
    LONGEST_REPLY = 1 << 16
};

void ets_redis_fail(ets_redis *redis, const char *why)
{
    if (redis->outcome == ETS_DONE)
        redis->outcome =
            ETS_STORE_FAIL(redis->socket.call.error, "Redis at %s: %s", redis->socket.peer, why);
}

void ets_redis_fail_and_retry(ets_redis *redis, const char *why)
{
    if (redis->outcome != ETS_DONE)
        return;
    ets_redis_fail(redis, why);
    redis->outcome = ETS_CUT;
}

void ets_redis_begin(ets_redis *redis, ets_call call)
{
    redis->socket.call = call;
}

void ets_redis_connect(ets_redis *redis, const ets_settings *settings)
{
    redis->socket.descriptor.fd = -1;
    redis->outcome = ets_library_load(&library, redis->socket.call.error);
    if (redis->outcome == ETS_DONE)
        redis->outcome = ets_socket_connect(&redis->socket, settings);
#if ETS_WITH_TLS
    if (redis->outcome == ETS_DONE && settings->tls)
        redis->outcome = ets_tls_connect(&redis->tls, &redis->socket, settings);
#endif
    if (redis->outcome == ETS_DONE)
        redis->reader = hiredis.redisReaderCreate();
    if (redis->reader == NULL)
        ets_redis_fail(redis, "out of memory");
}

static void drop_reply(ets_redis *redis)
{
    if (redis->reply != NULL)
        hiredis.freeReplyObject(redis->reply);
    redis->reply = NULL;
}

void ets_redis_close(ets_redis *redis)
{
    drop_reply(redis);
    if (redis->reader != NULL)
        hiredis.redisReaderFree(redis->reader);
#if ETS_WITH_TLS
    if (redis->tls != NULL)
        ets_tls_free(redis->tls);
#endif
    ets_descriptor_close(&redis->socket.descriptor);
    ets_store_wipe(redis->queue, redis->queued);
}

static ets_outcome send_bytes(ets_redis *redis, const char *bytes, size_t len)
{
#if ETS_WITH_TLS
    if (redis->tls != NULL)
        return ets_tls_send(redis->tls, &redis->socket, bytes, len);
#endif
    return ets_socket_send(&redis->socket, bytes, len);
}

static ets_outcome receive_bytes(ets_redis *redis, char *bytes, size_t room, size_t *len)
{
#if ETS_WITH_TLS
    if (redis->tls != NULL)
        return ets_tls_receive(redis->tls, &redis->socket, bytes, room, len);
#endif
    return ets_socket_receive(&redis->socket, bytes, room, len);
}

static void flush(ets_redis *redis)
{
    if (redis->outcome == ETS_DONE && redis->queued > 0)
        redis->outcome = send_bytes(redis, redis->queue, redis->queued);
    ets_store_wipe(redis->queue, redis->queued); /* one command has the password */
    redis->queued = 0;
}

void ets_redis_ask(ets_redis *redis, const char **words)
{
    int count = 0;
    char *command = NULL;
    if (redis->outcome != ETS_DONE)
        return;
    while (words[count] != NULL)
        count++;
    long long formatted = hiredis.redisFormatCommandArgv(&command, count, words, NULL);
    if (formatted < 0) {
        ets_redis_fail(redis, "out of memory");
        return;
    }
    size_t len = (size_t)formatted;
    if (len > sizeof redis->queue - redis->queued)
        flush(redis);
    if (len <= sizeof redis->queue) {
        memcpy(redis->queue + redis->queued, command, len);
        redis->queued += len;
    } else {
        ets_redis_fail(redis, "a command is too long");
    }
    ets_store_wipe(command, len);
    hiredis.redisFreeCommand(command);
}

const redisReply *ets_redis_reply(ets_redis *redis)
{
    char bytes[4096];
    size_t received = 0;
    drop_reply(redis);
    bool was_well = redis->outcome == ETS_DONE;
    flush(redis);
    /* A server that hangs up may have said why. */
    if (was_well && redis->outcome == ETS_CUT && redis->tls == NULL)
        redis->outcome = ETS_DONE;
    while (redis->outcome == ETS_DONE) {
        size_t len = 0;
        if (hiredis.redisReaderGetReply(redis->reader, (void **)&redis->reply) != REDIS_OK ||
            received > LONGEST_REPLY) {
            ets_redis_fail(redis, redis->reader->err == REDIS_ERR_OOM
                                      ? "out of memory"
                                      : "the server does not speak Redis's protocol");
            break;
        }
        if (redis->reply != NULL)
            return redis->reply;
        redis->outcome = receive_bytes(redis, bytes, sizeof bytes, &len);
        if (redis->outcome == ETS_DONE &&
            hiredis.redisReaderFeed(redis->reader, bytes, len) != REDIS_OK)
            ets_redis_fail(redis, "out of memory");
        received += len;
    }
    return NULL;
}

bool ets_redis_says(const redisReply *reply, const char *words)
{
    return reply != NULL && reply->type == REDIS_REPLY_ERROR &&
           strncmp(reply->str, words, strlen(words)) == 0;
}

bool ets_redis_is_refusal(const redisReply *reply)
{
    /* Some proxies give no code. */
    return ets_redis_says(reply, "NOPERM ") || ets_redis_says(reply, "ERR ") ||
           ets_redis_says(reply, "NOPROTO ") || ets_redis_says(reply, "unsupported command");
}

/* A server says these while it becomes a replica, and once it is one. */
static bool tells_of_failover(const redisReply *reply)
{
    return ets_redis_says(reply, "READONLY ") || ets_redis_says(reply, "UNBLOCKED ") ||
           ets_redis_says(reply, "MASTERDOWN ") || ets_redis_says(reply, "LOADING ");
}

const redisReply *ets_redis_require(ets_redis *redis, const redisReply *reply, unsigned types)
{
    if (reply == NULL || (types >> reply->type & 1) != 0)
        return reply;
    if (reply->type != REDIS_REPLY_ERROR) {
        ets_redis_fail(redis, "an answer that Redis does not give");
    } else if (ets_redis_says(reply, "MOVED ") || ets_redis_says(reply, "CROSSSLOT ") ||
               ets_redis_says(reply, "CLUSTERDOWN ")) {
        ets_redis_fail(redis, "it is part of a cluster, which is not supported: use one primary, "
                              "or PostgreSQL");
    } else if (tells_of_failover(reply)) {
        ets_redis_fail_and_retry(redis, reply->str);
    } else {
        ets_redis_fail(redis, reply->str);
    }
    return NULL;
}

const redisReply *ets_redis_expect(ets_redis *redis, unsigned types)
{
    return ets_redis_require(redis, ets_redis_reply(redis), types);
}
