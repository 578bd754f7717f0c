/* Going through a server's tags, and telling a store from a server that holds none. */
#ifndef ETS_REDIS_SCAN_H
#define ETS_REDIS_SCAN_H

#include "client.h"

/* Empty before the first step and after the last. */
typedef struct {
    char text[ETS_STORE_TAG_LEN + 1];
} ets_cursor;

/* The next keys, at most ETS_MAX_BATCH, until the next reply; or NULL. */
const redisReply *ets_redis_scan(ets_redis *redis, ets_cursor *at);

/* It stops at `enough`. While the server's table shrinks, a tag can be counted twice. */
int64_t ets_redis_count_tags(ets_redis *redis, int64_t enough);

bool ets_redis_has_key(ets_redis *redis, const char *key);

/* For a server without the marker, which only `ets-store init` writes: fails if it has no tag. */
void ets_redis_require_a_tag(ets_redis *redis);

#endif
