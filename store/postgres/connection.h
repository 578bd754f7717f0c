/* A session with a PostgreSQL server that holds a store, and making that store. */
#ifndef ETS_POSTGRES_CONNECTION_H
#define ETS_POSTGRES_CONNECTION_H

#include "client.h"

/* The level of synchronous_commit for a change that must be durable, and for one that need not. */
#define ETS_DURABLY                                                                                \
    "set_config('synchronous_commit', CASE WHEN current_setting('synchronous_commit') IN "         \
    "('off', 'local') THEN 'on' ELSE current_setting('synchronous_commit') END, "
#define ETS_QUICKLY "set_config('synchronous_commit', 'off', "

/* The tags of $1, which holds them end to end. */
#define ETS_EACH_TAG                                                                               \
    "SELECT substring($1::bytea FROM at FOR 32) FROM generate_series(1, length($1::bytea), 32) "   \
    "AS at"

/* It writes even if nothing changes, or the commit would not wait for an earlier writer's standby.
 */
#define ETS_NEVER_SHORTEN                                                                          \
    " ON CONFLICT (tag) DO UPDATE SET expires = CASE WHEN tags.expires IS NOT NULL AND "           \
    "excluded.expires IS NOT NULL THEN greatest(tags.expires, excluded.expires) END"

#define ETS_IS_LIVE "(expires IS NULL OR expires > now())"

typedef struct {
    ets_target *target;
    ets_postgres pg;
    ets_deadline idle_at, renewal, next_sweep;
    int64_t changed_since_sweep;
} ets_postgres_store;

ets_outcome ets_postgres_open(void **connection, ets_target *target, ets_call call);
void ets_postgres_hang_up(void *connection);
void ets_postgres_disown(void *connection);

/* Around an app's round. The first is ETS_STALE if the session is due for renewal, or is gone. */
ets_outcome ets_postgres_start_round(ets_postgres_store *c, ets_call call);
ets_outcome ets_postgres_end_round(ets_postgres_store *c);

#endif
