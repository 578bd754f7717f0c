/* Looking tags up in Redis, and changing them. */
#include "connection.h"
#include "keys.h"

/*
 * Only Redis 7 has commands that never shorten a life, or never lengthen one. Each script writes to
 * a live tag even if nothing changes, since WAIT covers only a connection's own writes.
 */
#define LENGTHEN_LIFE                                                                              \
    "local left = redis.call('PTTL', KEYS[1]) "                                                    \
    "if left == -1 then redis.call('SET', KEYS[1], 1) else redis.call('SET', KEYS[1], 1, 'PX', "   \
    "string.format('%.0f', math.max(left, tonumber(ARGV[1])))) end return 1"
#define SHORTEN_LIFE                                                                               \
    "local left, most = redis.call('PTTL', KEYS[1]), tonumber(ARGV[1]) "                           \
    "if left == -2 or left == 0 then return 0 end "                                                \
    "if left == -1 or left > most then left = most end "                                           \
    "redis.call('SET', KEYS[1], 1, 'PX', string.format('%.0f', left)) return 1"

/* SET with the options in ARGV, but no tag outside a store. It answers as SET does, or with 0. */
#define SET_IF_MARKED                                                                              \
    "if redis.call('EXISTS', KEYS[2]) == 0 then return 0 end "                                     \
    "return redis.pcall('SET', KEYS[1], '1', unpack(ARGV))"

/* True if all are known. */
static bool read_verdicts(ets_redis *redis, const ets_request *requests, ets_action action)
{
    bool all_known = true;
    for (ets_walk w = ets_walk_over(requests, action); ets_walk_on(&w);) {
        const redisReply *reply = ets_redis_expect(redis, ETS_REDIS_INTEGER);
        *w.known = reply != NULL && reply->integer == 1;
        all_known = all_known && *w.known;
    }
    return all_known;
}

ets_outcome ets_redis_read(void *connection, const ets_request *requests, ets_call call)
{
    ets_redis_store *c = connection;
    if (ets_redis_start_group(c, call) != ETS_DONE)
        return ETS_STALE;
    for (ets_walk w = ets_walk_over(requests, ETS_FIND); ets_walk_on(&w);) {
        ets_word key = ets_key_for(w.tag);
        ETS_REDIS_ASK(&c->redis, "EXISTS", key.text);
    }
    ets_redis_ask_for_role(&c->redis, c->role_query);
    bool all_known = read_verdicts(&c->redis, requests, ETS_FIND);
    ets_redis_expect_primary(&c->redis, c->role_query);
    if (!all_known && c->needs_marker)
        ets_redis_require_fit(c);
    return c->redis.outcome;
}

/* With a life, a tag that is there already is left as it is. */
static void ask_to_keep(ets_redis_store *c, const ets_request *requests, int64_t life)
{
    const char *if_new = life != 0 ? "NX" : NULL; /* NULL ends the command */
    ets_word time = life != 0 ? ets_decimal(life) : (ets_word){""};
    for (ets_walk w = ets_walk_over(requests, ETS_KEEP); ets_walk_on(&w);) {
        ets_word key = ets_key_for(w.tag);
        if (c->has_scripts)
            ETS_REDIS_ASK(&c->redis, "EVAL", (SET_IF_MARKED), "2", key.text, ETS_MARKER_KEY, if_new,
                          "PX", time.text);
        else
            ETS_REDIS_ASK(&c->redis, "SET", key.text, "1", if_new, "PX", time.text);
    }
}

/*
 * Asks to lengthen each tag that was left as it was, and says how many. To write a new one again
 * could bring it back after another process has used it up.
 */
static size_t expect_kept(ets_redis *redis, const ets_request *requests, int64_t life)
{
    size_t lengthened = 0;
    for (ets_walk w = ets_walk_over(requests, ETS_KEEP); ets_walk_on(&w);) {
        const redisReply *reply = ets_redis_reply(redis);
        if (reply != NULL && reply->type == REDIS_REPLY_INTEGER && reply->integer == 0) {
            ets_redis_fail(redis, ETS_NO_MARKER);
        } else if (reply != NULL && reply->type == REDIS_REPLY_NIL && life != 0) {
            ets_word key = ets_key_for(w.tag);
            ets_word time = ets_decimal(life);
            ETS_REDIS_ASK(redis, "EVAL", (LENGTHEN_LIFE), "1", key.text, time.text);
            lengthened++;
        } else {
            (void)ets_redis_require(redis, reply, ETS_REDIS_STATUS);
        }
    }
    return lengthened;
}

static void ask_to_forget(ets_redis *redis, const ets_request *requests, int64_t grace)
{
    for (ets_walk w = ets_walk_over(requests, ETS_FORGET); ets_walk_on(&w);) {
        ets_word key = ets_key_for(w.tag);
        ets_word time = ets_decimal(grace);
        if (grace == 0)
            ETS_REDIS_ASK(redis, "DEL", key.text);
        else
            ETS_REDIS_ASK(redis, "EVAL", (SHORTEN_LIFE), "1", key.text, time.text);
    }
}

static void change_tags(ets_redis_store *c, const ets_request *requests)
{
    ets_redis *redis = &c->redis;
    int64_t life = ets_life(c->target->settings);
    if (c->needs_marker && !c->has_scripts && ets_total(requests, ETS_KEEP) > 0)
        ets_redis_require_fit(c);
    ask_to_keep(c, requests, life);
    ask_to_forget(redis, requests, ets_grace(c->target->settings));
    ets_redis_ask_if_fit(c);
    size_t lengthened = expect_kept(redis, requests, life);
    (void)read_verdicts(redis, requests, ETS_FORGET);
    ets_redis_expect_fit(c);
    if (lengthened > 0) {
        ets_redis_ask_if_fit(c);
        for (size_t i = 0; i < lengthened; i++)
            (void)ets_redis_expect(redis, ETS_REDIS_INTEGER);
        ets_redis_expect_fit(c);
    }
    ets_redis_await_replicas(c);
}

static void count_refused(ets_redis_store *c, int64_t refused)
{
    ets_redis *redis = &c->redis;
    ets_word count = ets_decimal(refused);
    ets_word now = ets_decimal(ets_unix_milliseconds());
    ETS_REDIS_ASK(redis, "HINCRBY", ETS_REFUSED_KEY, "count", count.text);
    ETS_REDIS_ASK(redis, "HSET", ETS_REFUSED_KEY, "last", now.text);
    ets_redis_ask_for_role(redis, c->role_query);
    /* If the server will not count, the group's tags are still kept. */
    (void)ets_redis_reply(redis);
    (void)ets_redis_reply(redis);
    ets_redis_expect_primary(redis, c->role_query);
}

ets_outcome ets_redis_write(void *connection, const ets_request *requests, ets_call call)
{
    ets_redis_store *c = connection;
    int64_t refused = ets_total(requests, ETS_COUNT);
    if (ets_redis_start_group(c, call) != ETS_DONE)
        return ETS_STALE;
    if (ets_total(requests, ETS_KEEP) + ets_total(requests, ETS_FORGET) > 0)
        change_tags(c, requests);
    if (refused > 0)
        count_refused(c, refused);
    return c->redis.outcome;
}
