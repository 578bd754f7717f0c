#include "scan.h"
#include "keys.h"

#include <string.h>

const redisReply *ets_redis_scan(ets_redis *redis, ets_cursor *at)
{
    ETS_REDIS_ASK(redis, "SCAN", at->text[0] != '\0' ? at->text : "0", "MATCH",
                  (ETS_TAG_PREFIX "*"), "COUNT", "500");
    const redisReply *reply = ets_redis_expect(redis, ETS_REDIS_ARRAY);
    if (reply == NULL)
        return NULL;
    if (reply->elements != 2 || reply->element[0]->type != REDIS_REPLY_STRING ||
        reply->element[1]->type != REDIS_REPLY_ARRAY ||
        reply->element[1]->elements > ETS_MAX_BATCH ||
        !ets_copy_text(at->text, sizeof at->text - 1, reply->element[0]->str,
                       (size_t)reply->element[0]->len)) {
        ets_redis_fail(redis, "an answer that Redis does not give");
        return NULL;
    }
    if (strcmp(at->text, "0") == 0)
        at->text[0] = '\0';
    return reply->element[1];
}

int64_t ets_redis_count_tags(ets_redis *redis, int64_t enough)
{
    ets_cursor at = {""};
    int64_t count = 0;
    const redisReply *keys = NULL;
    do {
        keys = ets_redis_scan(redis, &at);
        count += keys != NULL ? (int64_t)keys->elements : 0;
    } while (keys != NULL && at.text[0] != '\0' && count < enough);
    return count;
}

bool ets_redis_has_key(ets_redis *redis, const char *key)
{
    ETS_REDIS_ASK(redis, "EXISTS", key);
    const redisReply *reply = ets_redis_expect(redis, ETS_REDIS_INTEGER);
    return reply != NULL && reply->integer == 1;
}

void ets_redis_require_a_tag(ets_redis *redis)
{
    if (ets_redis_count_tags(redis, 1) == 0)
        ets_redis_fail(
            redis,
            "there is no tag store there: check the server and database" ETS_RESTORE_OR_INIT);
}
