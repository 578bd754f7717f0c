/* Inspecting a server, and listing and adding its tags. */
#include "connection.h"
#include "hosts.h"

#define MILLISECONDS(time) "coalesce(ceil(extract(epoch FROM " time ") * 1000), 0)::bigint"

static const char facts_sql[] = "SELECT refused, " MILLISECONDS(
    "last_refused") ", pg_total_relation_size('ets.tags'), "
                    "(SELECT count(*) FROM pg_class WHERE oid = 'ets.tags'::regclass AND "
                    "(relpersistence <> 'p' OR current_setting('fsync') = 'off')), "
                    "row_security_active('ets.tags')::int, (has_table_privilege('ets.tags', "
                    "'INSERT') AND "
                    "NOT has_table_privilege('ets.tags', 'DELETE'))::int FROM ets.store";

enum {
    REFUSED,
    LAST_REFUSED,
    BYTES,
    IS_FRAGILE,
    HAS_ROW_SECURITY,
    CANNOT_SWEEP
};

ets_outcome ets_postgres_inspect(void *connection, bool in_full, ets_store_facts *facts,
                                 ets_call call)
{
    ets_postgres *pg = &((ets_postgres_store *)connection)->pg;
    pg->call = call;
    if (!ets_postgres_run(pg, facts_sql, NULL, 0))
        return pg->outcome;
    facts->refused = ets_postgres_bigint(pg, 0, REFUSED);
    facts->last_refused = ets_postgres_bigint(pg, 0, LAST_REFUSED);
    facts->bytes = ets_postgres_bigint(pg, 0, BYTES);
    if (ets_postgres_bigint(pg, 0, IS_FRAGILE) != 0)
        facts->fragile = "the server loses tags when it crashes: turn its fsync on, and keep "
                         "ets.tags a logged table";
    if (!ets_postgres_is_verified(pg))
        facts->caution =
            "whoever is on the network can pose as this store: add ?sslmode=verify-full";
    else if (ets_postgres_bigint(pg, 0, HAS_ROW_SECURITY) != 0)
        facts->caution =
            "row-level security can hide tags from this role: turn it off for ets.tags";
    else if (ets_postgres_bigint(pg, 0, CANNOT_SWEEP) != 0)
        facts->caution = "this role cannot delete expired tags: grant it DELETE on ets.tags";
    if (in_full &&
        ets_postgres_run(
            pg, "SET LOCAL enable_seqscan = on; SELECT count(*) FROM ets.tags WHERE " ETS_IS_LIVE,
            NULL, 0))
        facts->tags = ets_postgres_bigint(pg, 0, 0);
    return pg->outcome;
}

static const char list_sql[] =
    "SET LOCAL enable_sort = off; SELECT encode(tag, 'hex'), " MILLISECONDS(
        "expires") " FROM ets.tags WHERE tag > $1 AND " ETS_IS_LIVE " ORDER BY tag LIMIT $2";

/* In order, each batch in a transaction of its own, so that no vacuum is held up. */
ets_outcome ets_postgres_list(void *connection, ets_batch *batch, ets_call call)
{
    ets_postgres *pg = &((ets_postgres_store *)connection)->pg;
    ets_store_tag after = batch->entries[ETS_MAX_BATCH - 1].tag;
    const ets_value values[] = {{.bytes = &after, .len = batch->count > 0 ? sizeof after : 0},
                                {.number = ETS_MAX_BATCH}};
    pg->call = call;
    (void)ets_postgres_run(pg, list_sql, values, 2);
    batch->count = 0;
    for (int row = 0; row < ets_postgres_rows(pg) && row < ETS_MAX_BATCH; row++)
        batch->entries[batch->count++] =
            (ets_entry){ets_postgres_tag(pg, row, 0), ets_postgres_bigint(pg, row, 1)};
    batch->is_last = batch->count < ETS_MAX_BATCH;
    /* A store that was emptied meanwhile also has no more tags. */
    if (batch->is_last)
        ets_postgres_check_store(pg);
    return pg->outcome;
}

/* $1 holds $2 entries, each a tag and eight bytes of expiry. A listing may give a tag twice. */
static const char add_sql[] =
    "INSERT INTO ets.tags SELECT DISTINCT ON (1) substring(entry FOR 32), timestamptz 'epoch' + "
    "nullif(('x' || encode(substring(entry FROM 33), 'hex'))::bit(64)::bigint, 0) * interval '1 "
    "ms' "
    "FROM (SELECT substring($1 FROM 40 * i + 1 FOR 40) FROM generate_series(0, $2 - 1) AS i "
    "OFFSET 0) AS new (entry) ORDER BY 1, 2 DESC" ETS_NEVER_SHORTEN;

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
    const ets_value values[] = {{.bytes = entries, .len = batch->count * sizeof entries[0]},
                                {.number = (int64_t)batch->count}};
    (void)ets_postgres_run(pg, add_sql, values, 2);
    return pg->outcome;
}
