#include "rounds.h"
#include "size_signal.h"
#include "writer_queue.h"

#include <errno.h>
#include <string.h>

enum {
    /* Pages in the log at which to copy it to the file, and at which to insist. */
    CHECKPOINT_AT = 1000,
    RESTART_AT = 4000,
    RESTART_MILLISECONDS = 50
};

static bool is_single(const ets_request *requests)
{
    return requests->next == NULL && requests->count <= 1;
}

/*
 * True if the tag is there. It takes no lock, which is most of a lookup's system calls. A page can
 * change under it only once the log has, and then SQLite drops its cache, and this its answer.
 */
static bool find_at_a_glance(ets_file_store *c, const ets_store_tag *tag, ets_call call)
{
    ets_vfs *vfs = &c->database.vfs;
    bool found = false;
    if (vfs->index.region_count == 0 || ets_has_passed(c->next_look) ||
        !ets_descriptor_is_ours(&vfs->files.open[ETS_DATABASE]->descriptor))
        return false;
    ets_log_state before = ets_log_state_of(&vfs->index);
    vfs->call = call;
    vfs->index.glancing = true;
    bool ok = ets_sql_run(&c->database, ETS_SQL_FIND, tag, ets_unix_milliseconds(), 0, &found);
    vfs->index.glancing = false;
    ets_log_state after = ets_log_state_of(&vfs->index);
    return ok && found && memcmp(&before, &after, sizeof before) == 0;
}

ets_outcome ets_sqlite_read(void *connection, const ets_request *requests, ets_call call)
{
    ets_file_store *c = connection;
    ets_database *d = &c->database;
    if (is_single(requests) && find_at_a_glance(c, requests->tags, call)) {
        *requests->known = true;
        return ETS_DONE;
    }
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
 * The log starts over only when a checkpoint has caught up with it, and no reader is in it. So now
 * and then wait for them; but not for long, as a backup may be reading.
 */
static void checkpoint(ets_file_store *c)
{
    ets_call *call = &c->database.vfs.call;
    ets_deadline deadline = call->deadline;
    int mode = SQLITE_CHECKPOINT_PASSIVE;
    if (c->log_pages < RESTART_AT) {
        c->next_restart = RESTART_AT;
    } else if (c->log_pages >= c->next_restart) {
        mode = SQLITE_CHECKPOINT_RESTART;
        c->next_restart = c->log_pages + CHECKPOINT_AT;
        if (ets_milliseconds_until(deadline) > RESTART_MILLISECONDS)
            call->deadline = ets_deadline_in(RESTART_MILLISECONDS);
    }
    /* The tags are in the log, whatever becomes of this. */
    if (c->log_pages >= CHECKPOINT_AT)
        (void)ets_sqlite.wal_checkpoint_v2(c->database.db, NULL, mode, NULL, NULL);
    c->log_pages = 0;
    call->deadline = deadline;
}

static bool in_turn(ets_file_store *c, bool (*work)(ets_file_store *, const void *),
                    const void *argument)
{
    ets_vfs *vfs = &c->database.vfs;
    int problem = ets_take_turn(&vfs->index, vfs->call.deadline);
    if (ets_files_note(&vfs->files, ETS_DATABASE, problem) != 0)
        return ets_sql_fail(&c->database, problem == EAGAIN ? SQLITE_BUSY : SQLITE_IOERR);
    bool ok = work(c, argument);
    if (ok)
        checkpoint(c);
    ets_end_turn(&vfs->index);
    return ok;
}

static bool empty_log(ets_file_store *c, const void *unused)
{
    ets_database *d = &c->database;
    int status = ets_sqlite.wal_checkpoint_v2(d->db, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
    (void)unused;
    if (status == SQLITE_OK && ets_files_sync(&d->vfs.files, ETS_LOG) != 0)
        status = SQLITE_IOERR;
    if (status == SQLITE_OK)
        ets_log_set_doubt(&d->vfs.index, false);
    return status == SQLITE_OK || ets_sql_fail(d, status);
}

/*
 * Outside the turn, so that processes sync side by side. The sync covers all earlier commits too.
 * If the log has started over meanwhile, its checkpoint synced them in the database.
 */
static bool make_durable(ets_file_store *c)
{
    ets_vfs *vfs = &c->database.vfs;
    if (ets_files_sync(&vfs->files, ETS_LOG) != 0) {
        ets_log_set_doubt(&vfs->index, true);
        return ets_sql_fail(&c->database, SQLITE_IOERR);
    }
    return !ets_log_is_in_doubt(&vfs->index) || in_turn(c, empty_log, NULL);
}

ets_outcome ets_sqlite_change(ets_file_store *c, bool (*work)(ets_file_store *, const void *),
                              const void *argument, bool sync, ets_call call)
{
    ets_signal_hold hold;
    /* Tags written to a file that has lost its name would be gone with this process. */
    if (ets_sqlite_begin(c, call) != ETS_DONE || ets_sqlite_locate(c) != ETS_DONE)
        return ETS_STALE;
    ets_hold_size_signal(&hold);
    bool ok = in_turn(c, work, argument) && (!sync || make_durable(c));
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
