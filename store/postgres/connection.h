/* A session with a PostgreSQL server that holds a store, and making that store. */
#ifndef ETS_POSTGRES_CONNECTION_H
#define ETS_POSTGRES_CONNECTION_H

#include "statements.h"
#include "sweep.h"

/* It writes even if nothing changes, or the commit would not wait for an earlier writer's standby.
 */
#define ETS_NEVER_SHORTEN                                                                          \
    " ON CONFLICT (tag) DO UPDATE SET expires = CASE WHEN tags.expires IS NOT NULL AND "           \
    "excluded.expires IS NOT NULL THEN greatest(tags.expires, excluded.expires) END"

#define ETS_IS_LIVE "(expires IS NULL OR expires > now())"

typedef struct {
    ets_target *target;
    ets_postgres pg;
    ets_deadline idle_at, renewal;
    ets_postgres_sweeper sweeper;
} ets_postgres_store;

ets_outcome ets_postgres_open(void **connection, ets_target *target, ets_call call);
void ets_postgres_disconnect(void *connection);
void ets_postgres_disown(void *connection);

/* Fails unless the tables are those of a store, and writable unless it is only listed. */
void ets_postgres_check_store(ets_postgres *pg);

/* Around an app's group. The first is ETS_STALE if the session is due for renewal, or is gone. */
ets_outcome ets_postgres_start_group(ets_postgres_store *c, ets_call call);
ets_outcome ets_postgres_end_group(ets_postgres_store *c);

ETS_DECLARE_OPERATIONS(ets_postgres);

#endif
