#include "kinds.h"

#if ETS_WITH_SQLITE
extern const ets_backend ets_sqlite_backend;
#define SQLITE (&ets_sqlite_backend)
#else
#define SQLITE NULL
#endif

#if ETS_WITH_REDIS
extern const ets_backend ets_redis_backend;
#define REDIS (&ets_redis_backend)
#else
#define REDIS NULL
#endif

#if ETS_WITH_POSTGRES
extern const ets_backend ets_postgres_backend;
#define POSTGRES (&ets_postgres_backend)
#else
#define POSTGRES NULL
#endif

const ets_kind ets_kinds[ETS_KINDS] = {
    {"sqlite", "SQLite", {"/"}, SQLITE},
    {"redis", "Redis", {"redis://", "rediss://", "valkey://", "valkeys://", "unix://"}, REDIS},
    {"postgresql", "PostgreSQL", {"postgresql://", "postgres://"}, POSTGRES},
};
