#include "kinds.h"
#include "same_location.h"

#if ETS_WITH_SQLITE
extern const ets_backend ets_sqlite_backend;
#define SQLITE &ets_sqlite_backend, ets_is_same_path
#else
#define SQLITE NULL, NULL
#endif

#if ETS_WITH_REDIS
extern const ets_backend ets_redis_backend;
#define REDIS &ets_redis_backend, ets_is_same_redis
#else
#define REDIS NULL, NULL
#endif

#if ETS_WITH_POSTGRES
extern const ets_backend ets_postgres_backend;
#define POSTGRES &ets_postgres_backend, ets_is_same_postgres
#else
#define POSTGRES NULL, NULL
#endif

const ets_store_kind ets_store_kinds[ETS_STORE_KINDS] = {
    {"sqlite", "SQLite", {"/"}, SQLITE},
    {"redis", "Redis", {"redis://", "rediss://", "valkey://", "valkeys://", "unix://"}, REDIS},
    {"postgresql", "PostgreSQL", {"postgresql://", "postgres://"}, POSTGRES},
};
