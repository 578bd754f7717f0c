#include "maintenance.h"
#include "connection.h"
#include "hosts.h"

#define MILLISECONDS(time) "coalesce(ceil(extract(epoch FROM " time ") * 1000), 0)::bigint"

ets_outcome ets_postgres_inspect(void *connection, bool in_full, ets_store_facts *facts,
                                 ets_call call)
{
    ets_postgres *pg = &((ets_postgres_store *)connection)->pg;
    pg->call = call;
    if (!ets_postgres_run(pg, 0,
                          "SELECT refused, " MILLISECONDS(
                              "last_refused") ", pg_total_relation_size('ets.tags'), "
                                              "(SELECT count(*) FROM pg_class WHERE oid = "
                                              "'ets.tags'::regclass AND "
                                              "(relpersistence <> 'p' OR current_setting('fsync') "
                                              "= 'off')) FROM ets.store",
                          NULL, 0))
        return pg->outcome;
    facts->refused = ets_postgres_bigint(pg, 0, 0);
    facts->last_refused = ets_postgres_bigint(pg, 0, 1);
    facts->bytes = ets_postgres_bigint(pg, 0, 2);
    if (ets_postgres_bigint(pg, 0, 3) != 0)
        facts->fragile = "the server loses tags when it crashes: turn its fsync on, and keep "
                         "ets.tags a logged table";
    if (!ets_postgres_is_verified(pg))
        facts->caution =
            "whoever is on the network can pose as this store: add ?sslmode=verify-full";
    if (in_full &&
        ets_postgres_run(pg, 0, "SELECT count(*) FROM ets.tags WHERE " ETS_IS_LIVE, NULL, 0))
        facts->tags = ets_postgres_bigint(pg, 0, 0);
    return pg->outcome;
}

/* In order, each batch in a transaction of its own, so that no vacuum is held up. */
ets_outcome ets_postgres_list(void *connection, ets_batch *batch, ets_call call)
{
    ets_postgres *pg = &((ets_postgres_store *)connection)->pg;
    ets_store_tag after = batch->entries[ETS_MAX_BATCH - 1].tag;
    ets_bigint most = ets_bigint_of(ETS_MAX_BATCH);
    const ets_value values[] = {{&after, batch->count > 0 ? sizeof after : 0},
                                {&most, sizeof most}};
    pg->call = call;
    (void)ets_postgres_run(pg, 0,
                           "SELECT tag, " MILLISECONDS("expires") " FROM ets.tags "
                                                                  "WHERE tag > $1 AND " ETS_IS_LIVE
                                                                  " ORDER BY tag LIMIT $2::bigint",
                           values, 2);
    batch->count = 0;
    for (int row = 0; row < ets_postgres_rows(pg) && row < ETS_MAX_BATCH; row++)
        batch->entries[batch->count++] =
            (ets_entry){ets_postgres_tag(pg, row, 0), ets_postgres_bigint(pg, row, 1)};
    batch->is_last = batch->count < ETS_MAX_BATCH;
    return pg->outcome;
}

/* Each entry is sent as its tag and eight bytes of expiry. A listing may give a tag twice. */
ets_outcome ets_postgres_add(void *connection, const ets_batch *batch, ets_call call)
{
    ets_postgres *pg = &((ets_postgres_store *)connection)->pg;
    struct {
        ets_store_tag tag;
        ets_bigint expires;
    } entries[ETS_MAX_BATCH];
    _Static_assert(sizeof entries[0] == 40, "the statement counts on it");
    for (size_t i = 0; i < batch->count; i++) {
        entries[i].tag = batch->entries[i].tag;
        entries[i].expires = ets_bigint_of(batch->entries[i].expires);
    }
    pg->call = call;
    (void)ets_postgres_run(
        pg, 0,
        "INSERT INTO ets.tags SELECT DISTINCT ON (1) substring($1::bytea FROM at FOR 32), "
        "timestamptz 'epoch' + nullif(('x' || encode(substring($1::bytea FROM at + 32 FOR 8), "
        "'hex'))"
        "::bit(64)::bigint, 0) * interval '1 ms' FROM generate_series(1, length($1::bytea), 40) AS "
        "at "
        "WHERE (SELECT " ETS_DURABLY "true)) IS NOT NULL ORDER BY 1, 2 DESC" ETS_NEVER_SHORTEN,
        &(ets_value){entries, batch->count * sizeof entries[0]}, 1);
    return pg->outcome;
}
