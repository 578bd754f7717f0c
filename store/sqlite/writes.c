#include "writes.h"
#include "sigxfsz.h"
#include "vfs/durability.h"

#include <errno.h>

enum {
    /* Frames in the WAL at which to copy it to the database, and at which to wait for readers. */
    CHECKPOINT_AT = 1000,
    RESTART_AT = 4000,
    READERS_MILLISECONDS = 50
};

/* SQLite's result. It waits only briefly for readers, since one may be paused, or be a backup. */
static int checkpoint(ets_database *d, int mode)
{
    ets_call *call = &d->vfs.call;
    ets_deadline deadline = call->deadline;
    if (ets_milliseconds_until(deadline) > READERS_MILLISECONDS)
        call->deadline = ets_deadline_in(READERS_MILLISECONDS);
    int status = ets_sqlite.wal_checkpoint_v2(d->db, NULL, mode, NULL, NULL);
    call->deadline = deadline;
    return status;
}

/*
 * The WAL starts over only when a checkpoint has caught up with it, and no reader is in it. A long
 * WAL makes each attempt costly, so then only one writer tries, now and then. The tags are in the
 * WAL, whatever becomes of this.
 */
static void checkpoint_if_due(ets_database *d, uint32_t frames_before)
{
    uint32_t frames = ets_wal_frames(&d->vfs.index);
    if (frames >= CHECKPOINT_AT && frames < RESTART_AT)
        (void)checkpoint(d, SQLITE_CHECKPOINT_PASSIVE);
    else if (frames >= RESTART_AT && frames / CHECKPOINT_AT != frames_before / CHECKPOINT_AT)
        (void)checkpoint(d, SQLITE_CHECKPOINT_RESTART);
}

/* Unless readers are in it, the WAL is emptied too, which leaves the blocks that failed behind. */
static bool repair_failed_sync(ets_database *d)
{
    if (!ets_sync_has_failed(&d->vfs.index))
        return true;
    int status = ets_wal_repair(&d->vfs.index) == 0 ? checkpoint(d, SQLITE_CHECKPOINT_TRUNCATE)
                                                    : SQLITE_IOERR;
    return status == SQLITE_OK || status == SQLITE_BUSY || ets_sql_fail(d, status);
}

/* After a failed change. True if it lacked room, and the WAL has now given its own back. */
static bool make_room(ets_database *d)
{
    int problem = d->vfs.files.problem;
    d->vfs.files.problem = 0;
    return (problem == ENOSPC || problem == EDQUOT || problem == EFBIG) && ets_sql_roll_back(d) &&
           checkpoint(d, SQLITE_CHECKPOINT_TRUNCATE) == SQLITE_OK;
}

static bool lock(ets_database *d)
{
    int problem = ets_writer_lock(&d->vfs.index, d->vfs.call.deadline);
    return ets_files_note(&d->vfs.files, ETS_DATABASE, problem) == 0 ||
           ets_sql_fail(d, problem == EAGAIN ? SQLITE_BUSY : SQLITE_IOERR);
}

/* `end` is NULL if no sync follows. */
static bool commit(ets_file_store *c, ets_change_fn *work, const void *argument,
                   ets_wal_position *end)
{
    ets_database *d = &c->database;
    if (!lock(d))
        return false;
    uint32_t frames_before = ets_wal_frames(&d->vfs.index);
    bool ok = (work(c, argument) || (make_room(d) && work(c, argument))) && repair_failed_sync(d) &&
              (end == NULL || ets_wal_prepare_sync(&d->vfs.index, end) == 0 ||
               ets_sql_fail(d, SQLITE_IOERR));
    if (ok)
        checkpoint_if_due(d, frames_before);
    ets_writer_unlock(&d->vfs.index);
    return ok;
}

/*
 * Outside the writer's lock, so that processes sync side by side. The sync covers all earlier
 * commits too. If the WAL has started over meanwhile, its checkpoint synced them in the database.
 */
static bool make_durable(ets_database *d, ets_wal_position end)
{
    ets_wal_index *index = &d->vfs.index;
    if (ets_wal_sync(index, end) != 0) {
        (void)ets_sql_fail(d, SQLITE_IOERR);
        /* The system may drop clean pages, and readers would then get what the disk has. */
        if (ets_writer_lock(index, d->vfs.call.deadline) == 0) {
            (void)ets_wal_prepare_sync(index, &end);
            ets_writer_unlock(index);
        }
        return false;
    }
    if (!ets_sync_has_failed(index))
        return true;
    if (!lock(d))
        return false;
    bool ok = repair_failed_sync(d);
    ets_writer_unlock(index);
    return ok;
}

ets_outcome ets_sqlite_change(ets_file_store *c, ets_change_fn *work, const void *argument,
                              bool sync, ets_call call)
{
    ets_signal_hold hold;
    ets_wal_position end = {0};
    /* Tags written to a file that has lost its name would be gone with this process. */
    if (ets_sqlite_begin(c, call) != ETS_DONE || ets_sqlite_locate(c) != ETS_DONE)
        return ETS_STALE;
    ets_block_sigxfsz(&hold);
    bool ok =
        commit(c, work, argument, sync ? &end : NULL) && (!sync || make_durable(&c->database, end));
    ets_unblock_sigxfsz(&hold);
    return ok ? ETS_DONE : ETS_FAILED;
}

static bool copy_wal(ets_file_store *c, const void *unused)
{
    int status = checkpoint(&c->database, SQLITE_CHECKPOINT_FULL);
    (void)unused;
    return status == SQLITE_OK || status == SQLITE_BUSY || ets_sql_fail(&c->database, status);
}

ets_outcome ets_sqlite_checkpoint(void *connection, ets_call call)
{
    return ets_sqlite_change(connection, copy_wal, NULL, false, call);
}
