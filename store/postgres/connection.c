#include "connection.h"
#include "hosts.h"

#include <poll.h>
#include <stdlib.h>

/* In milliseconds. */
enum {
    IDLE_AFTER = 1000,
    RENEW_AFTER = 60000
};

/* The stored format; see docs/reference/formats.md. */
enum {
    FORMAT_VERSION = 1
};
#define LOCK   "SELECT pg_advisory_xact_lock(1165251444);"
#define SCHEMA "CREATE SCHEMA IF NOT EXISTS ets;"
#define TABLES                                                                                     \
    "CREATE TABLE IF NOT EXISTS ets.store "                                                        \
    "(version integer PRIMARY KEY, refused bigint NOT NULL, last_refused timestamptz);"            \
    "CREATE TABLE IF NOT EXISTS ets.tags "                                                         \
    "(tag bytea, expires timestamptz, PRIMARY KEY (tag) INCLUDE (expires));"                       \
    "CREATE INDEX IF NOT EXISTS expiry ON ets.tags (expires) WHERE expires IS NOT NULL;"           \
    "INSERT INTO ets.store SELECT 1, 0, NULL WHERE NOT EXISTS (SELECT FROM ets.store)"

/* What is there already needs no right to create it, which IF NOT EXISTS would ask for. */
static void make_store(ets_postgres_store *c)
{
    ets_postgres *pg = &c->pg;
    if (!ets_postgres_run(
            pg,
            "SELECT count(*), (SELECT count(*) FROM pg_namespace WHERE nspname = 'ets') "
            "FROM pg_tables WHERE schemaname = 'ets' AND tablename IN ('store', 'tags')",
            NULL, 0))
        return;
    bool has_tables = ets_postgres_bigint(pg, 0, 0) == 2;
    bool has_schema = ets_postgres_bigint(pg, 0, 1) == 1;
    if (!has_tables ||
        (ets_postgres_run(pg, "SELECT FROM ets.store", NULL, 0) && ets_postgres_rows(pg) == 0))
        c->target->made =
            ets_postgres_run(pg, has_schema ? LOCK TABLES : LOCK SCHEMA TABLES, NULL, 0);
}

/* The columns of the row that ets_postgres_check_store() leaves. */
enum {
    VERSION,
    PROCESS_ID,
    HAS_SYNCHRONOUS_STANDBY,
    IS_READ_ONLY
};

void ets_postgres_check_store(ets_postgres *pg)
{
    if (!ets_postgres_run(pg,
                          "SELECT coalesce(max(version), 0), pg_backend_pid(), "
                          "(current_setting('synchronous_standby_names') <> '')::int, "
                          "current_setting('transaction_read_only')::bool::int, "
                          "(SELECT 1 FROM ets.tags LIMIT 0) FROM ets.store",
                          NULL, 0))
        return;
    int64_t version = ets_postgres_bigint(pg, 0, VERSION);
    if (version == 0)
        ets_postgres_fail(
            pg, ETS_FAILED,
            "there is no tag store there, as its tables were emptied" ETS_RESTORE_OR_INIT);
    else if (version != FORMAT_VERSION)
        ets_postgres_fail(pg, ETS_FAILED, "a tag store of a later version of ets");
    else if (ets_postgres_bigint(pg, 0, IS_READ_ONLY) != 0 && pg->target->purpose != ETS_TO_LIST)
        ets_postgres_fail(pg, ETS_FAILED, "the database is read-only");
}

ets_outcome ets_postgres_open(void **connection, ets_target *target, ets_call call)
{
    if (ets_libpq_load(call.error) != ETS_DONE)
        return ETS_FAILED;
    ets_postgres_store *c = malloc(sizeof *c);
    if (c == NULL)
        return ETS_STORE_FAIL(call.error, "out of memory");
    *connection = c;
    *c = (ets_postgres_store){.target = target, .pg = {.target = target, .call = call}};
    ets_postgres_connect(&c->pg, target);
    if (c->pg.outcome != ETS_DONE)
        return c->pg.outcome;
    if (target->purpose == ETS_TO_CREATE)
        make_store(c);
    ets_postgres_check_store(&c->pg);
    /* A pooler that shares sessions makes up the process ID that it gives its client. */
    bool is_own = ets_postgres_bigint(&c->pg, 0, PROCESS_ID) == ets_pq.backendPID(c->pg.conn);
    /* Each timeout leads to a new connection, so the backends that they leave do not add up. */
    if (ets_postgres_bigint(&c->pg, 0, HAS_SYNCHRONOUS_STANDBY) != 0 &&
        !ets_only_reads(target->purpose))
        ets_postgres_cancel_abandoned(&c->pg);
    if (is_own && (target->purpose == ETS_TO_READ || target->purpose == ETS_TO_WRITE))
        (void)ets_postgres_start_session(&c->pg);
    c->renewal = ets_deadline_in(RENEW_AFTER);
    return ets_postgres_end_group(c) == ETS_CUT ? ETS_STALE : c->pg.outcome;
}

void ets_postgres_disconnect(void *connection)
{
    ets_postgres_close(&((ets_postgres_store *)connection)->pg);
    free(connection);
}

/* libpq would say goodbye on the parent's behalf. */
void ets_postgres_disown(void *connection)
{
    ets_descriptor_close(&((ets_postgres_store *)connection)->pg.socket);
}

ets_outcome ets_postgres_start_group(ets_postgres_store *c, ets_call call)
{
    ets_postgres *pg = &c->pg;
    pg->call = call;
    /* Forgetting at once cannot be tried twice, so first see whether the server has hung up. */
    if (pg->is_busy || !ets_descriptor_is_ours(&pg->socket) || ets_has_passed(c->renewal) ||
        (c->target->settings->forget == 0 && ets_await(pg->socket.fd, POLLIN, 0) == 0))
        ets_postgres_fail(pg, ETS_STALE, "the connection ended");
    if (ets_has_passed(c->idle_at)) {
        pg->call = ets_call_for_ping(call);
        (void)ets_postgres_ping(pg);
        (void)ets_postgres_end_group(c);
        pg->call = call;
    }
    return pg->outcome == ETS_DONE ? ETS_DONE : ETS_STALE;
}

ets_outcome ets_postgres_end_group(ets_postgres_store *c)
{
    /* This server may be gone without a word, so the next connection starts with another. */
    if (c->pg.outcome != ETS_DONE && ets_has_passed(c->pg.call.deadline))
        c->target->first_host++;
    c->idle_at = ets_deadline_in(IDLE_AFTER);
    return c->pg.outcome;
}
