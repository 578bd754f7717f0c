#include "connection.h"
#include "keys.h"
#include "scan.h"

#include <poll.h>
#include <stdlib.h>
#include <string.h>

/* In milliseconds. A name may move to another server, and a server's settings may change. */
enum {
    RECHECK_AFTER = 1000,
    RENEW_AFTER = 10000
};

static void log_in(ets_redis *redis, const ets_settings *settings)
{
    if (settings->user[0] != '\0')
        ETS_REDIS_ASK(redis, "AUTH", settings->user, settings->password);
    else
        ETS_REDIS_ASK(redis, "AUTH", settings->password);
    const redisReply *reply = ets_redis_reply(redis);
    /* Other errors may quote the password. */
    if (ets_redis_says(reply, "ERR max number of clients") || ets_redis_says(reply, "DENIED "))
        ets_redis_fail(redis, reply->str);
    else if (reply != NULL && reply->type != REDIS_REPLY_STATUS)
        ets_redis_fail(redis, "it refused the user and password");
}

const char *ets_redis_info(ets_redis *redis, const char *section)
{
    ETS_REDIS_ASK(redis, "INFO", section);
    const redisReply *reply = ets_redis_reply(redis);
    return reply != NULL && reply->type == REDIS_REPLY_STRING ? reply->str : NULL;
}

/* A server that hides its settings is taken on trust. */
static void refuse_eviction(ets_redis *redis, bool tags_expire)
{
    const char *memory = ets_redis_info(redis, "memory");
    if (memory == NULL || strstr(memory, "\nmaxmemory:0\r") != NULL)
        return;
    if (strstr(memory, "\nmaxmemory_policy:allkeys-") != NULL ||
        (tags_expire && strstr(memory, "\nmaxmemory_policy:volatile-") != NULL))
        ets_redis_fail(redis, "it may evict tags: set its maxmemory-policy to noeviction");
}

static void check_server(ets_redis_store *c)
{
    ets_purpose purpose = c->target->purpose;
    /* These keys are in different slots, so that every node of a cluster refuses. */
    ETS_REDIS_ASK(&c->redis, "EXISTS", ETS_MARKER_KEY, ETS_REFUSED_KEY);
    (void)ets_redis_expect(&c->redis, ETS_REDIS_INTEGER);
    if (!ets_only_reads(purpose))
        refuse_eviction(&c->redis, purpose == ETS_TO_ADD || c->target->settings->lifetime != 0);
    c->next_recheck = ets_deadline_in(RECHECK_AFTER);
}

void ets_redis_ask_if_fit(ets_redis_store *c)
{
    ets_redis_ask_for_role(&c->redis, c->role_query);
    if (c->needs_marker)
        ETS_REDIS_ASK(&c->redis, "EXISTS", ETS_MARKER_KEY);
}

void ets_redis_expect_fit(ets_redis_store *c)
{
    ets_redis_expect_primary(&c->redis, c->role_query);
    const redisReply *reply =
        c->needs_marker ? ets_redis_expect(&c->redis, ETS_REDIS_INTEGER) : NULL;
    if (reply != NULL && reply->integer != 1)
        ets_redis_fail(&c->redis, ETS_NO_MARKER);
}

void ets_redis_require_fit(ets_redis_store *c)
{
    ets_redis_ask_if_fit(c);
    ets_redis_expect_fit(c);
}

void ets_redis_await_replicas(ets_redis_store *c)
{
    char why[128];
    unsigned wanted = c->target->settings->replicas;
    ets_deadline deadline = c->redis.socket.call.deadline;
    if (wanted == 0)
        return;
    /* The server gives up first, if it can, so that the error says how many there were. */
    ets_word count = ets_decimal(wanted);
    ets_word patience = ets_decimal(1 + ets_milliseconds_until(deadline) * 9 / 10);
    ETS_REDIS_ASK(&c->redis, "WAIT", count.text, patience.text);
    const redisReply *reply = ets_redis_expect(&c->redis, ETS_REDIS_INTEGER);
    if (reply == NULL || reply->integer >= wanted)
        return;
    (void)snprintf(why, sizeof why, "only %lld of the %u in tag-store-replicas answered in time",
                   reply->integer, wanted);
    ets_redis_fail(&c->redis, why);
    c->redis.outcome = ETS_LATE;
}

static void mark_as_store(ets_redis_store *c, ets_target *target)
{
    ETS_REDIS_ASK(&c->redis, "SET", ETS_MARKER_KEY, "1", "NX");
    const redisReply *reply = ets_redis_expect(&c->redis, ETS_REDIS_STATUS | ETS_REDIS_NIL);
    target->made = reply != NULL && reply->type == REDIS_REPLY_STATUS;
    /* An earlier attempt's marker may be on no replica, and WAIT covers only our own writes. */
    if (!target->made && target->settings->replicas > 0) {
        ETS_REDIS_ASK(&c->redis, "SET", ETS_MARKER_KEY, "1");
        (void)ets_redis_expect(&c->redis, ETS_REDIS_STATUS);
    }
    ets_redis_require_fit(c);
    ets_redis_await_replicas(c);
}

/* Whatever an app wrote to a server that was flushed would make it look like a store. */
static void prepare_to_write(ets_redis_store *c)
{
    ets_redis_require_fit(c);
    ETS_REDIS_ASK(&c->redis, "EVAL", "return 1", "0");
    const redisReply *reply = ets_redis_reply(&c->redis);
    c->has_scripts = reply != NULL && reply->type == REDIS_REPLY_INTEGER;
}

/* A restore may begin without the marker, but nothing may take a lasting store's tags as whole. */
static void prepare_to_maintain(ets_redis_store *c)
{
    c->needs_marker = ets_redis_has_key(&c->redis, ETS_MARKER_KEY);
    if (c->needs_marker)
        return;
    if (c->target->settings->must_last && c->target->purpose == ETS_TO_LIST)
        ets_redis_fail(&c->redis, ETS_NO_MARKER);
    else if (!ets_redis_has_key(&c->redis, ETS_REFUSED_KEY))
        ets_redis_require_a_tag(&c->redis);
}

ets_outcome ets_redis_open(void **connection, ets_target *target, ets_call call)
{
    const ets_settings *settings = target->settings;
    ets_redis_store *c = calloc(1, sizeof *c);
    if (c == NULL)
        return ETS_STORE_FAIL(call.error, "out of memory");
    *connection = c;
    c->target = target;
    ets_redis_begin(&c->redis, call);
    ets_redis_connect(&c->redis, settings);
    if (settings->password[0] != '\0')
        log_in(&c->redis, settings);
    if (settings->database != 0) {
        ets_word number = ets_decimal(settings->database);
        ETS_REDIS_ASK(&c->redis, "SELECT", number.text);
        const redisReply *reply = ets_redis_reply(&c->redis);
        if (!ets_redis_says(reply, "ERR SELECT is not allowed in cluster")) /* said below */
            (void)ets_redis_require(&c->redis, reply, ETS_REDIS_STATUS);
    }
    check_server(c);
    c->role_query = ets_redis_choose_role_query(&c->redis);
    c->needs_marker = settings->must_last;
    if (target->purpose == ETS_TO_WRITE && c->needs_marker)
        prepare_to_write(c);
    if (target->purpose == ETS_TO_CREATE)
        mark_as_store(c, target);
    if (target->purpose == ETS_TO_LIST || target->purpose == ETS_TO_ADD)
        prepare_to_maintain(c);
    c->renewal = ets_deadline_in(RENEW_AFTER);
    return c->redis.outcome == ETS_CUT ? ETS_STALE : c->redis.outcome;
}

void ets_redis_disconnect(void *connection)
{
    ets_redis_close(&((ets_redis_store *)connection)->redis);
    free(connection);
}

/* It tells the server nothing, so the parent's copy lives on. */
void ets_redis_disown(void *connection)
{
    ets_descriptor_close(&((ets_redis_store *)connection)->redis.socket.descriptor);
}

ets_outcome ets_redis_start_group(ets_redis_store *c, ets_call call)
{
    const ets_descriptor *socket = &c->redis.socket.descriptor;
    /* Forgetting at once cannot be tried twice, so first see whether the server has hung up. */
    if (!ets_descriptor_is_ours(socket) || ets_has_passed(c->renewal) ||
        (c->target->settings->forget == 0 && ets_await(socket->fd, POLLIN, 0) == 0)) {
        ets_store_explain(call.error, "Redis at %s: the connection ended", c->redis.socket.peer);
        return ETS_STALE;
    }
    if (ets_has_passed(c->next_recheck)) {
        ets_redis_begin(&c->redis, ets_call_for_ping(call));
        check_server(c);
    }
    ets_redis_begin(&c->redis, call);
    return c->redis.outcome == ETS_DONE ? ETS_DONE : ETS_STALE;
}
