#include "role.h"

#include <string.h>

void ets_redis_ask_for_role(ets_redis *redis, ets_role_query query)
{
    if (query == ETS_ROLE_BY_WAIT)
        ETS_REDIS_ASK(redis, "WAIT", "0", "1"); /* a primary answers at once; a replica refuses */
    else if (query == ETS_ROLE_BY_HELLO)
        ETS_REDIS_ASK(redis, "HELLO", "2");
    else if (query == ETS_ROLE_BY_INFO)
        ETS_REDIS_ASK(redis, "INFO", "replication");
}

typedef enum {
    UNTOLD,
    PRIMARY,
    REPLICA
} role;

static bool is_text(const redisReply *reply, const char *text)
{
    return reply->type == REDIS_REPLY_STRING && strcmp(reply->str, text) == 0;
}

static role role_in(const redisReply *reply, ets_role_query query)
{
    if (query == ETS_ROLE_BY_WAIT && reply->type == REDIS_REPLY_INTEGER)
        return PRIMARY;
    if (query == ETS_ROLE_BY_WAIT && ets_redis_says(reply, "ERR WAIT cannot be used with "))
        return REPLICA;
    if (query == ETS_ROLE_BY_HELLO && reply->type == REDIS_REPLY_ARRAY)
        for (size_t i = 0; i + 1 < reply->elements; i += 2)
            if (is_text(reply->element[i], "role"))
                return is_text(reply->element[i + 1], "master") ? PRIMARY : REPLICA;
    if (query == ETS_ROLE_BY_INFO && reply->type == REDIS_REPLY_STRING &&
        strstr(reply->str, "\nrole:") != NULL)
        return strstr(reply->str, "\nrole:master\r") != NULL ? PRIMARY : REPLICA;
    return UNTOLD;
}

static role read_role(ets_redis *redis, ets_role_query query)
{
    const redisReply *reply = ets_redis_reply(redis);
    role told = reply != NULL ? role_in(reply, query) : UNTOLD;
    if (told == REPLICA)
        ets_redis_fail_and_retry(redis, "it is a replica, and only a primary may answer: name the "
                                        "primary in the URL");
    else if (told == UNTOLD && !ets_redis_is_refusal(reply))
        /* A server that is only busy must not pass for one that hides its role. */
        (void)ets_redis_require(redis, reply, ~(1U << REDIS_REPLY_ERROR));
    return told;
}

ets_role_query ets_redis_choose_role_query(ets_redis *redis)
{
    ets_role_query query = ETS_ROLE_BY_WAIT;
    for (; query != ETS_ROLE_HIDDEN; query++) {
        ets_redis_ask_for_role(redis, query);
        if (read_role(redis, query) != UNTOLD)
            break;
    }
    return query;
}

void ets_redis_expect_primary(ets_redis *redis, ets_role_query query)
{
    if (query != ETS_ROLE_HIDDEN && read_role(redis, query) == UNTOLD)
        ets_redis_fail_and_retry(redis, "it no longer says whether it is a primary");
}
