/* Inspecting a server, and listing and adding its tags. */
#include "connection.h"
#include "keys.h"
#include "scan.h"

#include <stdlib.h>
#include <string.h>

/*
 * Has a tag live at least until ARGV[2]. Before Redis 7 its present end is reckoned by our clock,
 * in ARGV[1]. The script writes even if nothing changes, since WAIT covers only our own writes.
 */
#define EXPIRE_NO_SOONER                                                                           \
    "local left, at = redis.call('PTTL', KEYS[1]), redis.pcall('PEXPIRETIME', KEYS[1]) "           \
    "local wanted = tonumber(ARGV[2]) "                                                            \
    "if left < 0 then redis.call('SET', KEYS[1], 1) end "                                          \
    "if left == -1 then return 1 end "                                                             \
    "if type(at) == 'number' then wanted = math.max(at, wanted) "                                  \
    "elseif left > 0 and left + ARGV[1] >= wanted then "                                           \
    "return redis.call('SET', KEYS[1], 1, 'PX', string.format('%.0f', left)) end "                 \
    "return redis.call('PEXPIREAT', KEYS[1], string.format('%.0f', wanted))"

static int64_t number_after(const char *text, const char *label)
{
    const char *found = text != NULL ? strstr(text, label) : NULL;
    return found != NULL ? strtoll(found + strlen(label), NULL, 10) : 0;
}

static int64_t refusal_field(ets_redis *redis, const char *field)
{
    ETS_REDIS_ASK(redis, "HGET", ETS_REFUSED_KEY, field);
    const redisReply *reply = ets_redis_expect(redis, ETS_REDIS_STRING | ETS_REDIS_NIL);
    return reply != NULL ? number_after(reply->str, "") : 0;
}

static void find_risks(ets_redis_store *c, ets_store_facts *facts)
{
    const ets_settings *s = c->target->settings;
    const char *persistence = ets_redis_info(&c->redis, "persistence");
    if (persistence == NULL)
        facts->caution = "the server does not say whether it persists: allow INFO, or see for "
                         "yourself that it has `appendonly yes`";
    else if (number_after(persistence, "\naof_enabled:") != 1)
        facts->fragile = "the server loses tags when it restarts: give it `appendonly yes`";
    if (c->role_query == ETS_ROLE_HIDDEN)
        facts->caution = "the server does not say whether it is a primary, and a replica would "
                         "accept used messages: allow WAIT, HELLO or INFO";
    if (s->port != 0 && !s->tls && !ets_is_loopback(s->place))
        facts->caution = "whoever is on the network can pose as this store: use rediss://";
}

ets_outcome ets_redis_inspect(void *connection, bool in_full, ets_store_facts *facts, ets_call call)
{
    ets_redis_store *c = connection;
    ets_redis *redis = &c->redis;
    ets_redis_begin(redis, call);
    find_risks(c, facts);
    if (in_full) {
        facts->tags = ets_redis_count_tags(redis, INT64_MAX);
        facts->bytes = number_after(ets_redis_info(redis, "memory"), "\nused_memory:");
        facts->refused = refusal_field(redis, "count");
        facts->last_refused = refusal_field(redis, "last");
        ets_redis_require_fit(c);
    }
    return redis->outcome;
}

static bool tag_of(const redisReply *key, ets_store_tag *tag)
{
    const size_t prefix = strlen(ETS_TAG_PREFIX);
    return key->type == REDIS_REPLY_STRING && (size_t)key->len == prefix + 2 * sizeof *tag &&
           ets_read_hex(tag->bytes, sizeof tag->bytes, key->str + prefix);
}

/* Sets when each expires, and drops those that are gone. Before Redis 7, it goes by our clock. */
static void read_expiries(ets_redis *redis, ets_batch *batch, size_t found)
{
    ETS_REDIS_ASK(redis, "PEXPIRETIME", ETS_MARKER_KEY);
    bool is_relative = ets_redis_is_refusal(ets_redis_reply(redis));
    for (size_t i = 0; i < found; i++) {
        ets_word key = ets_key_for(&batch->entries[i].tag);
        ETS_REDIS_ASK(redis, is_relative ? "PTTL" : "PEXPIRETIME", key.text);
    }
    batch->count = 0;
    for (size_t i = 0; i < found; i++) {
        const redisReply *reply = ets_redis_expect(redis, ETS_REDIS_INTEGER);
        if (reply == NULL || reply->integer == -2)
            continue;
        int64_t from = is_relative ? ets_unix_milliseconds() : 0;
        if (reply->integer < -2 || reply->integer > INT64_MAX - from)
            ets_redis_fail(redis, "an answer that Redis does not give");
        else
            batch->entries[batch->count++] = (ets_entry){
                batch->entries[i].tag, reply->integer == -1 ? 0 : from + reply->integer};
    }
}

ets_outcome ets_redis_list(void *connection, ets_batch *batch, ets_call call)
{
    ets_redis_store *c = connection;
    ets_redis *redis = &c->redis;
    ets_cursor at;
    size_t found = 0;
    memcpy(&at, batch->position, sizeof at);
    ets_redis_begin(redis, call);
    const redisReply *keys = ets_redis_scan(redis, &at);
    for (size_t i = 0; keys != NULL && i < keys->elements; i++)
        found += tag_of(keys->element[i], &batch->entries[found].tag);
    memcpy(batch->position, &at, sizeof at);
    batch->is_last = at.text[0] == '\0';
    read_expiries(redis, batch, found);

    /* A server that was flushed, or became a replica, must not pass for one that was listed. */
    if (batch->is_last && !c->needs_marker)
        ets_redis_require_a_tag(redis);
    ets_redis_require_fit(c);
    return redis->outcome;
}

ets_outcome ets_redis_add(void *connection, const ets_batch *batch, ets_call call)
{
    ets_redis_store *c = connection;
    ets_word now = ets_decimal(ets_unix_milliseconds());
    ets_redis_begin(&c->redis, call);
    for (const ets_entry *e = batch->entries; e < batch->entries + batch->count; e++) {
        ets_word key = ets_key_for(&e->tag);
        ets_word expires = ets_decimal(e->expires);
        if (e->expires == 0)
            ETS_REDIS_ASK(&c->redis, "SET", key.text, "1");
        else
            ETS_REDIS_ASK(&c->redis, "EVAL", (EXPIRE_NO_SOONER), "1", key.text, now.text,
                          expires.text);
    }
    ets_redis_ask_if_fit(c);
    for (size_t i = 0; i < batch->count; i++)
        (void)ets_redis_expect(&c->redis, ETS_REDIS_STATUS | ETS_REDIS_INTEGER);
    ets_redis_expect_fit(c);
    ets_redis_await_replicas(c);
    return c->redis.outcome;
}
