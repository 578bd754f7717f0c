/* Looking tags up in a file, and changing them. */
#include "connection.h"
#include "writes.h"

static bool is_single(const ets_request *requests)
{
    return requests->next == NULL && requests->count <= 1;
}

ets_outcome ets_sqlite_read(void *connection, const ets_request *requests, ets_call call)
{
    ets_file_store *c = connection;
    ets_database *d = &c->database;
    ets_outcome outcome = ets_sqlite_begin(c, call);
    if (outcome == ETS_DONE && ets_has_passed(c->next_look))
        outcome = ets_sqlite_locate(c);
    if (outcome != ETS_DONE)
        return outcome;
    int64_t now = ets_unix_milliseconds();
    bool all_known = true;
    bool ok = is_single(requests) || ets_sql_do(d, ETS_SQL_BEGIN_READ);
    for (ets_walk w = ets_walk_over(requests, ETS_FIND); ok && ets_walk_on(&w);) {
        ok = ets_sql_run(d, ETS_SQL_FIND, w.tag, now, 0, w.known);
        all_known = all_known && *w.known;
    }
    ok = ok && (is_single(requests) || ets_sql_do(d, ETS_SQL_COMMIT));
    /* A new file may have the tag. And a reader with no index learns only so that a writer came. */
    if ((!ok || !all_known || !d->vfs.index.attached) && ets_sqlite_locate(c) != ETS_DONE)
        return ETS_STALE;
    return ok ? ETS_DONE : ETS_FAILED;
}

static bool write_requests(ets_file_store *c, const void *argument)
{
    const ets_request *requests = argument;
    ets_database *d = &c->database;
    int64_t now = ets_unix_milliseconds();
    int64_t life = ets_life(c->target->settings);
    int64_t grace = ets_grace(c->target->settings);
    int64_t refused = ets_total(requests, ETS_COUNT);
    int64_t changes = ets_total(requests, ETS_KEEP) + ets_total(requests, ETS_FORGET);
    bool several = !is_single(requests);
    bool ok = (c->target->settings->is_self_test || ets_sweep(&c->sweeper, d, now, changes)) &&
              (!several || ets_sql_do(d, ETS_SQL_BEGIN_WRITE));
    for (ets_walk w = ets_walk_over(requests, ETS_KEEP); ok && ets_walk_on(&w);)
        ok = ets_sql_run(d, ETS_SQL_KEEP, w.tag, life != 0 ? now + life : 0, 0, NULL);
    for (ets_walk w = ets_walk_over(requests, ETS_FORGET); ok && ets_walk_on(&w);)
        ok = ets_sql_run(d, grace == 0 ? ETS_SQL_DELETE : ETS_SQL_SHORTEN, w.tag, now, now + grace,
                         w.known);
    return ok && (refused == 0 || ets_sql_run(d, ETS_SQL_COUNT, NULL, now, refused, NULL)) &&
           (!several || ets_sql_do(d, ETS_SQL_COMMIT));
}

ets_outcome ets_sqlite_write(void *connection, const ets_request *requests, ets_call call)
{
    ets_file_store *c = connection;
    bool has_tags = ets_total(requests, ETS_KEEP) + ets_total(requests, ETS_FORGET) > 0;
    return ets_sqlite_change(c, write_requests, requests, has_tags && c->target->settings->sync,
                             call);
}
