#include "bare.h"
#include "timing.h"

#include <hiredis/hiredis.h>
#include <libpq-fe.h>
#include <sqlite3.h>

#include <string.h>

static bool keep;
static sqlite3 *database;
static sqlite3_stmt *statement;
static redisContext *redis;
static PGconn *postgres;

void bare_execute(const char *sql)
{
    require(sqlite3_exec(database, sql, NULL, NULL, NULL) == SQLITE_OK, sql);
}

static void open_file(const char *path)
{
    require(sqlite3_open_v2(path, &database, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL) ==
                    SQLITE_OK &&
                sqlite3_prepare_v2(database,
                                   keep ? "INSERT OR IGNORE INTO tags VALUES (?, NULL)"
                                        : "SELECT 1 FROM tags WHERE tag = ?",
                                   -1, &statement, NULL) == SQLITE_OK,
            "opening the file");
    /* The same caches as ours. */
    bare_execute(keep ? "PRAGMA synchronous = NORMAL" : "PRAGMA cache_size = -8192");
}

static bool succeeded(PGresult *result, int rows)
{
    bool ok = PQresultStatus(result) == (rows > 0 ? PGRES_TUPLES_OK : PGRES_COMMAND_OK) &&
              PQntuples(result) == rows;
    PQclear(result);
    return ok;
}

static void open_postgres(const char *url)
{
    postgres = PQconnectdb(url);
    require(succeeded(PQexec(postgres, "SET synchronous_commit = off"), 0) &&
                succeeded(PQprepare(postgres, "s",
                                    keep ? "INSERT INTO ets.tags VALUES ($1) ON CONFLICT DO NOTHING"
                                         : "SELECT 1 FROM ets.tags WHERE tag = $1",
                                    0, NULL),
                          0),
            PQerrorMessage(postgres));
}

void bare_connect(const char *location, bool to_keep)
{
    keep = to_keep;
    if (location[0] == '/') {
        open_file(location);
    } else if (location[0] == 'p') {
        open_postgres(location);
    } else {
        redis = redisConnect("127.0.0.1", (int)strtol(strrchr(location, ':') + 1, NULL, 10));
        require(redis != NULL && redis->err == 0, "connecting");
    }
}

static bool call_redis(const uint8_t tag[32])
{
    char hex[65] = "";
    for (size_t i = 0; i < 64; i++)
        hex[i] = "0123456789abcdef"[tag[i / 2] >> (i % 2 ? 0 : 4) & 15];
    redisReply *reply =
        redisCommand(redis, keep ? "SET ets:v1:tag:%s 1" : "EXISTS ets:v1:tag:%s", hex);
    bool ok = reply != NULL && (keep ? reply->type == REDIS_REPLY_STATUS : reply->integer == 1);
    freeReplyObject(reply);
    return ok;
}

bool bare_call(const uint8_t tag[32])
{
    const char *value = (const char *)tag;
    if (redis != NULL)
        return call_redis(tag);
    if (postgres != NULL)
        return succeeded(PQexecPrepared(postgres, "s", 1, &value, &(int){32}, &(int){1}, 1), !keep);
    return sqlite3_bind_blob(statement, 1, tag, 32, NULL) == SQLITE_OK &&
           sqlite3_step(statement) == (keep ? SQLITE_DONE : SQLITE_ROW) &&
           sqlite3_reset(statement) == SQLITE_OK;
}
