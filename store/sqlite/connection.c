#include "connection.h"
#include "sigxfsz.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The stored format; see docs/reference/formats.md. */
static const uint8_t application_id[4] = {'E', 't', 'S', 't'};
static const uint8_t format_version[4] = {0, 0, 0, 1};
static const char *const schema[] = {
    "PRAGMA application_id = 1165251444",
    "PRAGMA user_version = 1",
    "CREATE TABLE tags (tag BLOB PRIMARY KEY, expires INTEGER) WITHOUT ROWID",
    "CREATE INDEX expiry ON tags (expires) WHERE expires IS NOT NULL",
    "CREATE TABLE refused (count INTEGER NOT NULL, last INTEGER)",
    "INSERT INTO refused VALUES (0, NULL)",
    NULL};

static bool refuse(const ets_file_store *c, const char *why)
{
    ets_store_explain(c->database.vfs.call.error, "%s: %s", c->target->settings->place, why);
    return false;
}

static bool is_to_write(const ets_target *target)
{
    return !ets_only_reads(target->purpose);
}

static bool may_make(const ets_target *target)
{
    if (target->purpose == ETS_TO_READ || target->purpose == ETS_TO_WRITE)
        return !target->settings->must_last && !target->settings->is_self_test;
    return is_to_write(target);
}

/* Making it */

/* Whether there is a journal that would take the database back to nothing. */
static bool is_being_made(ets_vfs *vfs)
{
    static const uint8_t magic[8] = {0xd9, 0xd5, 0x05, 0xf9, 0x20, 0xa1, 0x63, 0xd7};
    uint8_t header[20];
    bool is = access(vfs->files.paths[ETS_JOURNAL], F_OK) == 0 &&
              ets_files_open(&vfs->files, ETS_JOURNAL) == 0 &&
              ets_files_read(&vfs->files, ETS_JOURNAL, header, sizeof header, 0) == 0 &&
              memcmp(header, magic, sizeof magic) == 0 && memcmp(header + 16, "\0\0\0", 4) == 0;
    ets_files_close(&vfs->files, ETS_JOURNAL);
    return is;
}

static bool check_header(ets_file_store *c, bool *is_empty)
{
    enum {
        USER_VERSION_AT = 60,
        APPLICATION_ID_AT = 68
    };
    ets_vfs *vfs = &c->database.vfs;
    uint8_t header[100];
    *is_empty = ets_files_read(&vfs->files, ETS_DATABASE, header, 1, 0) == ETS_SHORT_READ ||
                is_being_made(vfs);
    if (*is_empty)
        return true;
    int problem = ets_files_read(&vfs->files, ETS_DATABASE, header, sizeof header, 0);
    if (problem != 0 && problem != ETS_SHORT_READ)
        return ets_sql_fail(&c->database, SQLITE_IOERR);
    if (problem != 0 || memcmp(header, "SQLite format 3", 16) != 0 ||
        memcmp(header + APPLICATION_ID_AT, application_id, 4) != 0)
        return refuse(c, "not a tag store");
    return memcmp(header + USER_VERSION_AT, format_version, 4) == 0 ||
           refuse(c, "a tag store of a later version of ets");
}

/*
 * Reads the header past SQLite, which may write to a database just to open it; but under its lock,
 * so that nobody is half way through making the store.
 */
static bool examine(ets_file_store *c, bool *is_empty)
{
    ets_vfs *vfs = &c->database.vfs;
    int status = ets_vfs_lock(vfs, SQLITE_LOCK_SHARED);
    for (int i = 0; status == SQLITE_BUSY && ets_back_off(vfs->call.deadline, i); i++)
        status = ets_vfs_lock(vfs, SQLITE_LOCK_SHARED);
    bool ok = status == SQLITE_OK ? check_header(c, is_empty) : ets_sql_fail(&c->database, status);
    (void)ets_vfs_unlock(vfs, SQLITE_LOCK_NONE);
    return ok;
}

static bool write_schema(ets_file_store *c)
{
    ets_database *d = &c->database;
    int64_t count = 0;
    bool ok = ets_sql_do(d, ETS_SQL_BEGIN_WRITE) &&
              ets_sql_ask(d, "SELECT count(*) FROM sqlite_master", &count);
    /* The WAL index may be that of a deleted store, which others still have open. */
    if (ok && count == 0)
        (void)unlink(d->vfs.files.paths[ETS_WAL_INDEX]);
    for (const char *const *sql = schema; ok && count == 0 && *sql != NULL; sql++)
        ok = ets_sql_ask(d, *sql, NULL);
    c->target->made = ok && count == 0;
    return ok && ets_sql_do(d, ETS_SQL_COMMIT);
}

/* The schema comes first, so that the header has it. Someone else may have filled the file. */
static bool make_store(ets_file_store *c)
{
    int64_t id = 0;
    if (!may_make(c->target) || c->database.vfs.files.read_only)
        return refuse(c, "the file is empty, and no tag store: check the path and its "
                         "volume" ETS_RESTORE_OR_INIT);
    return write_schema(c) && ets_sql_ask(&c->database, "PRAGMA application_id", &id) &&
           (id == 1165251444 || refuse(c, "not a tag store"));
}

/* Opening it */

/* With a WAL, so that readers never wait. A backup may have come without one. */
static bool configure(ets_file_store *c)
{
    ets_database *d = &c->database;
    ets_files *files = &d->vfs.files;
    int64_t page_size = 0;
    /* SQLite syncs only around a checkpoint: a commit's sync is ours, after the lock is free. */
    bool ok = (files->read_only || ets_sql_ask(d, "PRAGMA journal_mode = WAL", NULL)) &&
              ets_sql_ask(d, "PRAGMA synchronous = NORMAL", NULL) &&
              ets_sql_ask(d, "PRAGMA journal_size_limit = 33554432", NULL) &&
              /* The reader's cache holds a large tree's top. */
              (is_to_write(c->target) || ets_sql_ask(d, "PRAGMA cache_size = -8192", NULL)) &&
              ets_sql_ask(d, "SELECT count FROM refused", NULL) &&
              ets_sql_ask(d, "PRAGMA page_size", &page_size);
    files->page_size = page_size;
    (void)ets_sqlite.wal_hook(d->db, NULL, NULL); /* so that SQLite starts no checkpoint */
    if (!ok)
        return false;
    if (files->read_only)
        return c->target->purpose != ETS_TO_LIST || !ets_files_miss_wal(files) ||
               refuse(c, "it is in use, and its newest tags are in a -wal that is not beside it "
                         "here: use the name that the app uses, and mount the whole folder");
    if (files->open[ETS_WAL] == NULL || d->vfs.index.region_count == 0)
        return refuse(c, "SQLite cannot keep a WAL on this file system");
    return ets_files_pair(&d->vfs.files) ||
           refuse(c, "other programs use it with another WAL: it has a second name, or its -wal or "
                     "-shm was deleted; use one name, and restart them");
}

static bool check_place(ets_file_store *c)
{
    ets_files *files = &c->database.vfs.files;
    c->mount = ets_mount_of(files->paths[ETS_DATABASE]);
    files->read_only = files->read_only || c->mount.is_alone;
    if (!is_to_write(c->target))
        return true;
    if (c->mount.is_alone)
        return refuse(c, "only this file is mounted, so the newest tags, in its -wal, would be "
                         "lost: mount its folder instead");
    return !c->mount.on_network || !c->target->settings->must_last ||
           refuse(c, "it is on a network file system, where tags can be lost: use a local disk, or "
                     "PostgreSQL");
}

/* One at a time, so that nobody sees a WAL that is half made or half removed. */
static bool wait_to_open(ets_database *d)
{
    ets_file *file = d->vfs.files.open[ETS_DATABASE];
    int problem = ets_file_await_lock(file, ETS_LOCK_OPENING, d->vfs.call.deadline);
    return ets_files_note(&d->vfs.files, ETS_DATABASE, problem) == 0 ||
           ets_sql_fail(d, problem == EAGAIN ? SQLITE_BUSY : SQLITE_IOERR);
}

static bool connect_to_file(ets_file_store *c)
{
    ets_database *d = &c->database;
    ets_files *files = &d->vfs.files;
    bool is_empty = false;
    if (ets_files_find(files, c->target->settings->place, may_make(c->target), d->vfs.call.error) !=
            ETS_DONE ||
        !check_place(c))
        return false;
    if (ets_files_open(files, ETS_DATABASE) != 0)
        return ets_sql_fail(d, SQLITE_CANTOPEN);
    if ((!files->read_only && !wait_to_open(d)) || !examine(c, &is_empty))
        return false;
    if (!files->read_only) {
        ets_files_remove_foreign_wal(files);
        ets_files_remove_unwritable_wal(files);
    }
    c->sweeper = (ets_sweeper){.lifetime = c->target->settings->lifetime,
                               .last_modified = (int64_t)files->modified.tv_sec * 1000 + 999};
    c->is_ready = ets_sql_open(d) && (!is_empty || make_store(c)) &&
                  ets_sql_ask(d, "PRAGMA temp_store = MEMORY", NULL) && configure(c);
    (void)ets_file_lock(files->open[ETS_DATABASE], F_UNLCK, ETS_LOCK_OPENING, 1);
    return c->is_ready;
}

ets_outcome ets_sqlite_open(void **connection, ets_target *target, ets_call call)
{
    ets_signal_hold hold;
    if (ets_sqlite_load(call) != ETS_DONE)
        return ETS_FAILED;
    ets_file_store *c = malloc(sizeof *c);
    if (c == NULL)
        return ETS_STORE_FAIL(call.error, "out of memory");
    *connection = c;
    *c = (ets_file_store){.target = target, .database.vfs.call = call};
    ets_block_sigxfsz(&hold);
    bool ok = connect_to_file(c);
    int problem = c->database.vfs.files.problem;
    if (!ok && !is_to_write(target) &&
        (problem == EACCES || problem == EPERM || problem == EROFS)) {
        ets_sql_close(&c->database);
        *c = (ets_file_store){.target = target,
                              .database.vfs = {.call = call, .files.read_only = true}};
        ok = connect_to_file(c);
    }
    ets_unblock_sigxfsz(&hold);
    return ok ? ETS_DONE : ETS_FAILED;
}

/* Leaving it */

/*
 * The last to close folds the WAL into the database, and deletes it by name. That is wrong for a
 * name that now leads elsewhere. And a WAL that has lost its name must be folded in at once, since
 * it goes with its last user, who may be killed.
 */
static void prepare_to_close(ets_file_store *c)
{
    ets_database *d = &c->database;
    ets_files *files = &d->vfs.files;
    struct stat wal = {0};
    ets_file_state where = ets_files_locate(files, true);
    if (where == ETS_IN_PLACE || where == ETS_MODIFIED)
        return;
    bool has_new_wal = where == ETS_WAL_MOVED && stat(files->paths[ETS_WAL], &wal) == 0 &&
                       wal.st_size > 0 && !ets_is_file(files->open[ETS_WAL]->descriptor.id, &wal);
    d->vfs.call.deadline = ets_deadline_in(50);
    if (where != ETS_EMPTIED && !has_new_wal &&
        ets_writer_lock(&d->vfs.index, d->vfs.call.deadline) == 0) {
        (void)ets_sqlite.wal_checkpoint_v2(d->db, NULL, SQLITE_CHECKPOINT_FULL, NULL, NULL);
        ets_writer_unlock(&d->vfs.index);
    }
    d->vfs.abandoned = true;

    /* Only while we have the WAL open can anyone tell that it is not the new database's. */
    ets_database next = {.vfs.call = d->vfs.call};
    if (where == ETS_MOVED &&
        ets_files_find(&next.vfs.files, files->given, false, next.vfs.call.error) == ETS_DONE &&
        ets_files_open(&next.vfs.files, ETS_DATABASE) == 0 && wait_to_open(&next))
        ets_files_remove_foreign_wal(&next.vfs.files);
    ets_vfs_close(&next.vfs);
}

void ets_sqlite_close(void *connection)
{
    ets_signal_hold hold;
    ets_store_error ignored;
    ets_file_store *c = connection;
    ets_vfs *vfs = &c->database.vfs;
    vfs->call = (ets_call){0, &ignored};
    vfs->abandoned = vfs->files.read_only || !ets_files_are_ours(&vfs->files);
    ets_block_sigxfsz(&hold);
    if (c->is_ready && !vfs->abandoned)
        prepare_to_close(c);
    ets_sql_close(&c->database);
    ets_unblock_sigxfsz(&hold);
    free(c);
}

/* A mapping would keep the parent's locks alive after its death. */
void ets_sqlite_disown(void *connection)
{
    ets_wal_index_unmap(&((ets_file_store *)connection)->database.vfs.index);
}

ets_outcome ets_sqlite_begin(ets_file_store *c, ets_call call)
{
    ets_vfs *vfs = &c->database.vfs;
    vfs->call = call;
    vfs->files.problem = 0;
    if (ets_files_are_ours(&vfs->files))
        return ETS_DONE;
    (void)refuse(c, "the program closed its descriptors");
    return ETS_STALE;
}

ets_outcome ets_sqlite_locate(ets_file_store *c)
{
    ets_vfs *vfs = &c->database.vfs;
    bool is_due = ets_has_passed(c->next_look);
    ets_file_state where = ets_files_locate(&vfs->files, is_due || vfs->files.read_only);
    if (is_due)
        c->next_look = ets_deadline_in(500);
    if (where == ETS_IN_PLACE)
        return ETS_DONE;
    /* Without the shared index, a reader has no lock that would have held that writer off. */
    if (where == ETS_MODIFIED && vfs->index.attached) {
        /* It may have been overwritten, which SQLite's cache would hide. */
        if (!is_to_write(c->target))
            (void)ets_sqlite.db_release_memory(c->database.db);
        return ETS_DONE;
    }
    (void)refuse(c, "replaced while in use");
    return ETS_STALE;
}
