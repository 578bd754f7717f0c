#include "queries.h"
#include "size_signal.h"
#include "vfs/writer_lock.h"

#include <errno.h>
#include <string.h>

enum {
    /* Pages in the WAL at which to copy it to the file, and at which to insist. */
    CHECKPOINT_AT = 1000,
    RESTART_AT = 4000,
    RESTART_MILLISECONDS = 50
};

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

/*
 * The WAL starts over only when a checkpoint has caught up with it, and no reader is in it. So now
 * and then wait for them; but not for long, as a backup may be reading.
 */
static void checkpoint(ets_file_store *c)
{
    ets_call *call = &c->database.vfs.call;
    ets_deadline deadline = call->deadline;
    int mode = SQLITE_CHECKPOINT_PASSIVE;
    if (c->wal_pages < RESTART_AT) {
        c->next_restart = RESTART_AT;
    } else if (c->wal_pages >= c->next_restart) {
        mode = SQLITE_CHECKPOINT_RESTART;
        c->next_restart = c->wal_pages + CHECKPOINT_AT;
        if (ets_milliseconds_until(deadline) > RESTART_MILLISECONDS)
            call->deadline = ets_deadline_in(RESTART_MILLISECONDS);
    }
    /* The tags are in the WAL, whatever becomes of this. */
    if (c->wal_pages >= CHECKPOINT_AT)
        (void)ets_sqlite.wal_checkpoint_v2(c->database.db, NULL, mode, NULL, NULL);
    c->wal_pages = 0;
    call->deadline = deadline;
}

static bool as_writer(ets_file_store *c, bool (*work)(ets_file_store *, const void *),
                      const void *argument)
{
    ets_vfs *vfs = &c->database.vfs;
    int problem = ets_writer_lock(&vfs->index, vfs->call.deadline);
    if (ets_files_note(&vfs->files, ETS_DATABASE, problem) != 0)
        return ets_sql_fail(&c->database, problem == EAGAIN ? SQLITE_BUSY : SQLITE_IOERR);
    bool ok = work(c, argument);
    if (ok)
        checkpoint(c);
    ets_writer_unlock(&vfs->index);
    return ok;
}

static bool empty_wal(ets_file_store *c, const void *unused)
{
    ets_database *d = &c->database;
    int status = ets_sqlite.wal_checkpoint_v2(d->db, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
    (void)unused;
    if (status == SQLITE_OK && ets_files_sync(&d->vfs.files, ETS_WAL) != 0)
        status = SQLITE_IOERR;
    if (status == SQLITE_OK)
        ets_wal_set_failed_sync(&d->vfs.index, false);
    return status == SQLITE_OK || ets_sql_fail(d, status);
}

/*
 * Outside the writer's lock, so that processes sync side by side. The sync covers all earlier
 * commits too. If the WAL has started over meanwhile, its checkpoint synced them in the database.
 */
static bool make_durable(ets_file_store *c)
{
    ets_vfs *vfs = &c->database.vfs;
    if (ets_files_sync(&vfs->files, ETS_WAL) != 0) {
        ets_wal_set_failed_sync(&vfs->index, true);
        return ets_sql_fail(&c->database, SQLITE_IOERR);
    }
    return !ets_wal_sync_has_failed(&vfs->index) || as_writer(c, empty_wal, NULL);
}

ets_outcome ets_sqlite_change(ets_file_store *c, bool (*work)(ets_file_store *, const void *),
                              const void *argument, bool sync, ets_call call)
{
    ets_signal_hold hold;
    /* Tags written to a file that has lost its name would be gone with this process. */
    if (ets_sqlite_begin(c, call) != ETS_DONE || ets_sqlite_locate(c) != ETS_DONE)
        return ETS_STALE;
    ets_hold_size_signal(&hold);
    bool ok = as_writer(c, work, argument) && (!sync || make_durable(c));
    ets_drop_size_signal(&hold);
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
    bool sweeps = !c->target->settings->is_trial && ets_sweep_is_due(&c->sweeper);
    bool several = sweeps || !is_single(requests);
    bool ok = (!several || ets_sql_do(d, ETS_SQL_BEGIN_WRITE)) &&
              (!sweeps || ets_sweep(&c->sweeper, d, now));
    for (ets_walk w = ets_walk_over(requests, ETS_KEEP); ok && ets_walk_on(&w);) {
        ok = ets_sql_run(d, ETS_SQL_KEEP, w.tag, life != 0 ? now + life : 0, 0, NULL);
        c->sweeper.kept_since++;
    }
    for (ets_walk w = ets_walk_over(requests, ETS_FORGET); ok && ets_walk_on(&w);) {
        ok = ets_sql_run(d, grace == 0 ? ETS_SQL_DELETE : ETS_SQL_SHORTEN, w.tag, now, now + grace,
                         w.known);
        c->sweeper.kept_since++;
    }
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
