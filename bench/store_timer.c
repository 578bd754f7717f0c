/*
 * Times the tag store beside the bare calls of SQLite or hiredis, for stores.py.
 *
 * Usage:    ets_store_timer FILE|PORT TAGS     fills the store, then answers each request
 * Request:  ours|bare keep|find COUNT
 * Reply:    calls per second
 *
 * A keep is of a new tag, without a sync. A find is of a random one of those that were filled in.
 */
#include "timing.h"

#include <hiredis/hiredis.h>
#include <sqlite3.h>
#include <store.h>

#include <string.h>

static ets_store *store;
static ets_store_error error;
static sqlite3 *databases[2];
static sqlite3_stmt *statements[2]; /* to find, and to keep */
static redisContext *redis;
static uint64_t filled, kept;

static uint64_t scrambled(uint64_t x)
{
    for (int i = 0; i < 3; i++)
        x = (x ^ x >> 29) * UINT64_C(0x9e3779b97f4a7c15) + 1;
    return x;
}

static ets_store_tag tag_number(uint64_t number)
{
    ets_store_tag tag;
    for (size_t at = 0; at < sizeof tag; at += sizeof number) {
        number = scrambled(number);
        memcpy(tag.bytes + at, &number, sizeof number);
    }
    return tag;
}

static bool ours(const ets_store_tag *tag, bool keep)
{
    bool known = false;
    return keep ? ets_store_keep(store, tag, 1, &error)
                : ets_store_check(store, tag, &known, 1, &error) && known;
}

static bool bare_sqlite(const ets_store_tag *tag, bool keep)
{
    sqlite3_stmt *s = statements[keep];
    return sqlite3_bind_blob(s, 1, tag, sizeof *tag, NULL) == SQLITE_OK &&
           sqlite3_step(s) == (keep ? SQLITE_DONE : SQLITE_ROW) && sqlite3_reset(s) == SQLITE_OK;
}

static bool bare_redis(const ets_store_tag *tag, bool keep)
{
    char hex[2 * sizeof *tag + 1] = "";
    for (size_t i = 0; i < 2 * sizeof *tag; i++)
        hex[i] = "0123456789abcdef"[tag->bytes[i / 2] >> (i % 2 ? 0 : 4) & 15];
    redisReply *reply =
        redisCommand(redis, keep ? "SET ets:v1:tag:%s 1" : "EXISTS ets:v1:tag:%s", hex);
    bool ok = reply != NULL && (keep ? reply->type == REDIS_REPLY_STATUS : reply->integer == 1);
    freeReplyObject(reply);
    return ok;
}

static void execute(bool keep, const char *sql)
{
    require(sqlite3_exec(databases[keep], sql, NULL, NULL, NULL) == SQLITE_OK, sql);
}

static void open_file(const char *path, bool keep, const char *settings)
{
    static const char *const sql[] = {"SELECT 1 FROM tags WHERE tag = ?",
                                      "INSERT OR IGNORE INTO tags VALUES (?, NULL)"};
    int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX;
    require(sqlite3_open_v2(path, &databases[keep], flags, NULL) == SQLITE_OK &&
                sqlite3_prepare_v2(databases[keep], sql[keep], -1, &statements[keep], NULL) ==
                    SQLITE_OK,
            "opening the file");
    execute(keep, settings);
}

static void fill_file(const char *path)
{
    open_file(path, true, "PRAGMA cache_size = -1000000; BEGIN");
    for (; kept < filled; kept++) {
        ets_store_tag tag = tag_number(kept);
        require(bare_sqlite(&tag, true), "filling the file");
    }
    execute(true, "COMMIT; PRAGMA wal_checkpoint(TRUNCATE)");
    require(sqlite3_finalize(statements[1]) == SQLITE_OK &&
                sqlite3_close(databases[1]) == SQLITE_OK,
            "closing");
    /* The bare side has the same connections and caches as ours. */
    open_file(path, false, "PRAGMA cache_size = -8192");
    open_file(path, true, "PRAGMA synchronous = NORMAL");
}

static void fill_redis(const char *port)
{
    static ets_store_tag tags[1000];
    redis = redisConnect("127.0.0.1", (int)strtol(port, NULL, 10));
    require(redis != NULL && redis->err == 0, "connecting");
    while (kept < filled) {
        size_t count = 0;
        while (count < sizeof tags / sizeof tags[0] && kept < filled)
            tags[count++] = tag_number(kept++);
        require(ets_store_keep(store, tags, count, &error), error.text);
    }
}

static double rate(bool (*call)(const ets_store_tag *, bool), bool keep, unsigned long count)
{
    static uint64_t finds;
    double start = now();
    for (unsigned long i = 0; i < count; i++) {
        ets_store_tag tag = tag_number(keep ? kept++ : scrambled(finds++) % filled);
        require(call(&tag, keep), "a call");
    }
    return (double)count / (now() - start);
}

int main(int argc, char **argv)
{
    char text[256];
    require(argc == 3, "reading the arguments");
    bool is_file = argv[1][0] == '/';
    (void)snprintf(text, sizeof text, "redis://127.0.0.1:%s", argv[1]);
    ets_store_options options = {.values = {is_file ? argv[1] : text, [ETS_STORE_SYNC] = "no"}};
    ets_store_tag first = tag_number(kept++);
    filled = strtoull(argv[2], NULL, 10);
    require(filled > 0 && ets_store_acquire(&store, &options, &error) == ETS_STORE_OK &&
                ours(&first, true),
            error.text);
    (is_file ? fill_file : fill_redis)(argv[1]);
    puts("filled");

    while (fflush(stdout) == 0 && fgets(text, sizeof text, stdin) != NULL) {
        require(strlen(text) > 10, "reading the request");
        printf("%.0f\n", rate(text[0] == 'o' ? ours
                              : is_file      ? bare_sqlite
                                             : bare_redis,
                              text[5] == 'k', strtoul(text + 10, NULL, 10)));
    }
    ets_store_release(store);
    return 0;
}
