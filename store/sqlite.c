/* The store in a SQLite file, with a write-ahead log, so that readers never wait. */
#include "backend.h"
#include "sqlite_file.h"
#include "sqlite_library.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The stored format; see docs/formats.md. */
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

typedef enum {
    FIND,
    KEEP,
    SWEEP,
    COUNT_REFUSED,
    BEGIN_READ,
    BEGIN_WRITE,
    COMMIT,
    STATEMENTS
} statement;

static const char *const statements[STATEMENTS] = {
    [FIND] = "SELECT 1 FROM tags WHERE tag = ?1 AND (expires IS NULL OR expires > ?2)",
    [KEEP] = ("INSERT INTO tags VALUES (?1, nullif(?2, 0)) ON CONFLICT (tag) "
              "DO UPDATE SET expires = excluded.expires "
              "WHERE expires < ifnull(excluded.expires, expires + 1)"),
    [SWEEP] = "DELETE FROM tags WHERE tag IN (SELECT tag FROM tags WHERE expires <= ?2 LIMIT ?1)",
    [COUNT_REFUSED] = "UPDATE refused SET count = count + ?1, last = ?2",
    [BEGIN_READ] = "BEGIN",
    [BEGIN_WRITE] = "BEGIN IMMEDIATE",
    [COMMIT] = "COMMIT"};

enum {
    /* Expired tags are looked for after so many keeps, or a second, and so many go at once. */
    SWEEP_AFTER = 64,
    SWEEP_MOST = 1024,
    /* Pages in the log at which to copy it to the file, and at which to insist. */
    CHECKPOINT_AT = 1000,
    RESTART_AT = 4000,
    RESTART_MILLISECONDS = 50
};

typedef struct {
    const ets_settings *settings;
    sqlite3 *db;
    sqlite3_stmt *prepared[STATEMENTS];
    int pin;
    ets_file_id file, log;
    char log_path[1024];
    int64_t kept_since_sweep;
    ets_deadline next_sweep;
    int next_restart;

    /* Of the round under way. */
    ets_deadline deadline;
    ets_store_error *error;
} connection;

/* Statements */

static bool fail(const connection *c, int status)
{
    const char *path = c->settings->place;
    /* SQLite does not record the cause of a failed commit. */
    int cause = ets_sqlite.system_errno(c->db) != 0 ? ets_sqlite.system_errno(c->db) : errno;
    if (status == SQLITE_BUSY)
        ets_store_explain(c->error, "%s: locked for too long", path);
    else if (status == SQLITE_CORRUPT || status == SQLITE_NOTADB || status == SQLITE_ERROR)
        ets_store_explain(c->error, "%s: damaged: %s", path, ets_sqlite.errmsg(c->db));
    else if ((status == SQLITE_IOERR || status == SQLITE_CANTOPEN) && cause != 0)
        ets_store_explain(c->error, "%s: %s: %s", path, ets_sqlite.errmsg(c->db), strerror(cause));
    else
        ets_store_explain(c->error, "%s: %s", path, ets_sqlite.errmsg(c->db));
    return false;
}

static int on_busy(void *argument, int attempts)
{
    return ets_back_off(((const connection *)argument)->deadline, attempts);
}

/* Where waiting could deadlock, SQLite gives up without asking on_busy(); so ask again here. */
static bool step(connection *c, sqlite3_stmt *s, bool *has_row)
{
    errno = 0;
    int status = ets_sqlite.step(s);
    for (int attempts = 0; status == SQLITE_BUSY && on_busy(c, attempts); attempts++) {
        (void)ets_sqlite.reset(s);
        status = ets_sqlite.step(s);
    }
    *has_row = status == SQLITE_ROW;
    return status == SQLITE_ROW || status == SQLITE_DONE || fail(c, status);
}

static bool prepare(connection *c, const char *sql, sqlite3_stmt **s)
{
    int status = ets_sqlite.prepare_v2(c->db, sql, -1, s, NULL);
    for (int attempts = 0; status == SQLITE_BUSY && on_busy(c, attempts); attempts++)
        status = ets_sqlite.prepare_v2(c->db, sql, -1, s, NULL);
    return status == SQLITE_OK || fail(c, status);
}

/* For what runs once. `*matched` says whether it gave a row that starts with `expected`. */
static bool ask(connection *c, const char *sql, const char *expected, bool *matched)
{
    sqlite3_stmt *s = NULL;
    bool has_row = false;
    bool ok = prepare(c, sql, &s) && step(c, s, &has_row);
    const char *answer = has_row ? (const char *)ets_sqlite.column_text(s, 0) : "";
    *matched = answer != NULL && strcmp(answer, expected) == 0;
    ok = ok && (answer != NULL || fail(c, SQLITE_NOMEM));
    int status = ets_sqlite.finalize(s);
    return ok && (status == SQLITE_OK || fail(c, status));
}

static bool execute(connection *c, const char *sql)
{
    bool unused = false;
    return ask(c, sql, "", &unused);
}

/* ?1 is the tag, or if there is none `number`; ?2 is `time`. */
static bool run(connection *c, statement which, const ets_store_tag *tag, int64_t number,
                int64_t time, bool *has_row)
{
    sqlite3_stmt **s = &c->prepared[which];
    int status = SQLITE_OK;
    if (*s == NULL && !prepare(c, statements[which], s))
        return false;
    if (which < BEGIN_READ) {
        status = tag != NULL ? ets_sqlite.bind_blob(*s, 1, tag->bytes, sizeof tag->bytes, NULL)
                             : ets_sqlite.bind_int64(*s, 1, number);
        status = status == SQLITE_OK ? ets_sqlite.bind_int64(*s, 2, time) : status;
    }
    if (status == SQLITE_OK && !step(c, *s, has_row))
        return false;
    status = status == SQLITE_OK ? ets_sqlite.reset(*s) : status;
    return status == SQLITE_OK || fail(c, status);
}

static bool change(connection *c, statement which, const ets_store_tag *tag, int64_t number,
                   int64_t time)
{
    bool unused = false;
    return run(c, which, tag, number, time, &unused);
}

static bool transaction(connection *c, statement which)
{
    return change(c, which, NULL, 0, 0);
}

/* Opening and closing */

/*
 * The log starts over only when a checkpoint has caught up with it, which beside other busy writers
 * it never does. So now and then hold them off; but not for long, as a backup may be reading.
 */
static int after_commit(void *argument, sqlite3 *db, const char *name, int pages)
{
    connection *c = argument;
    int mode = SQLITE_CHECKPOINT_PASSIVE;
    if (pages < RESTART_AT)
        c->next_restart = RESTART_AT;
    if (pages >= c->next_restart) {
        mode = SQLITE_CHECKPOINT_RESTART;
        c->next_restart = pages + CHECKPOINT_AT;
        c->deadline = ets_deadline_in(RESTART_MILLISECONDS);
    }
    /* The tags are in the log, whatever becomes of this. */
    if (pages >= CHECKPOINT_AT)
        (void)ets_sqlite.wal_checkpoint_v2(db, name, mode, NULL, NULL);
    return SQLITE_OK;
}

typedef enum {
    REFUSED,
    UNFINISHED, /* empty, or a store without a log, as a backup may be */
    READY
} condition;

/* Reads the header past SQLite, which may write to a database just to open it. */
static condition examine(connection *c)
{
    enum {
        WRITE_VERSION_AT = 18,
        USER_VERSION_AT = 60,
        APPLICATION_ID_AT = 68
    };
    const char *path = c->settings->place;
    uint8_t header[100];
    sqlite3_file *file = NULL;
    if (c->file.empty)
        return UNFINISHED;
    int status = ets_sqlite.file_control(c->db, "main", SQLITE_FCNTL_FILE_POINTER, (void *)&file);
    if (status == SQLITE_OK)
        status = file->pMethods->xRead(file, header, sizeof header, 0);
    if (status != SQLITE_OK && status != SQLITE_IOERR_SHORT_READ)
        ets_store_explain(c->error, "%s: cannot be read", path);
    else if (status != SQLITE_OK || memcmp(header, "SQLite format 3", 16) != 0 ||
             memcmp(header + APPLICATION_ID_AT, application_id, 4) != 0)
        ets_store_explain(c->error, "%s: not a tag store", path);
    else if (memcmp(header + USER_VERSION_AT, format_version, 4) != 0)
        ets_store_explain(c->error, "%s: a tag store of a later version of ets", path);
    else
        return header[WRITE_VERSION_AT] == 2 ? READY : UNFINISHED;
    return REFUSED;
}

static bool name_beside(connection *c, const char *suffix, char name[sizeof c->log_path])
{
    /* SQLite has followed any links. */
    const char *path = ets_sqlite.db_filename(c->db, "main");
    int len = snprintf(name, sizeof c->log_path, "%s%s", path, suffix);
    return (len > 0 && (size_t)len < sizeof c->log_path) || fail(c, SQLITE_CANTOPEN);
}

/* Any number of processes may be here at once. The schema comes first, so the header has it. */
static bool finish_creating(connection *c)
{
    char index[sizeof c->log_path];
    bool is_empty = false;
    bool has_log = false;
    bool ok = execute(c, "BEGIN IMMEDIATE") &&
              ask(c, "SELECT count(*) FROM sqlite_master", "0", &is_empty) &&
              name_beside(c, "-shm", index);
    /* The log's index may be that of a deleted store, which others still have open. */
    if (ok && is_empty)
        (void)unlink(index);
    for (const char *const *sql = schema; ok && is_empty && *sql != NULL; sql++)
        ok = execute(c, *sql);
    ok = ok && execute(c, "COMMIT") && ask(c, "PRAGMA journal_mode = WAL", "wal", &has_log);
    if (ok && !has_log)
        ets_store_explain(c->error, "%s: SQLite cannot keep a log on this file system",
                          c->settings->place);
    return ok && has_log;
}

static condition open_file(connection *c)
{
    const char *path = c->settings->place;
    int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_PRIVATECACHE;
    if (ets_file_ensure(path, &c->file, c->error) != ETS_DONE)
        return REFUSED;
    int status = ets_sqlite.open_v2(path, &c->db, flags, NULL);
    if (status == SQLITE_OK)
        status = ets_sqlite.busy_handler(c->db, on_busy, c);
    return status == SQLITE_OK || fail(c, status) ? examine(c) : REFUSED;
}

/* All that was committed is in the log, so a failure here loses nothing. */
static void close_file(connection *c)
{
    /* First, so that the last to leave can fold the log into the file. */
    if (c->pin >= 0)
        (void)close(c->pin);
    for (size_t i = 0; i < STATEMENTS; i++) {
        (void)ets_sqlite.finalize(c->prepared[i]);
        c->prepared[i] = NULL;
    }
    (void)ets_sqlite.close(c->db);
    c->db = NULL;
    c->pin = -1;
}

static bool configure(connection *c, bool to_write)
{
    /* Mapped, a failed read would be a SIGBUS. The reader's cache holds a large tree's top. */
    bool ok = execute(c, "PRAGMA mmap_size = 0") && execute(c, "PRAGMA fullfsync = ON") &&
              execute(c, "PRAGMA journal_size_limit = 33554432") &&
              execute(c, c->settings->sync ? "PRAGMA synchronous = FULL"
                                           : "PRAGMA synchronous = NORMAL") &&
              (to_write || execute(c, "PRAGMA cache_size = -8192")) &&
              execute(c, "SELECT count FROM refused") && name_beside(c, "-wal", c->log_path);
    (void)ets_sqlite.wal_hook(c->db, after_commit, c);
    if (ok && !ets_file_identify(c->log_path, &c->log)) {
        ets_store_explain(c->error, "%s: its log is missing", c->settings->place);
        return false;
    }
    return ok;
}

static bool connect_to_file(connection *c, bool to_write)
{
    condition found = open_file(c);
    if (found == UNFINISHED && finish_creating(c)) {
        /* Afresh, so that the pin is there before the log is opened. */
        close_file(c);
        found = open_file(c);
        if (found == UNFINISHED)
            ets_store_explain(c->error, "%s: replaced as it was opened", c->settings->place);
    }
    return found == READY &&
           ets_file_pin(c->settings->place, &c->pin, c->deadline, c->error) == ETS_DONE &&
           configure(c, to_write);
}

static ets_outcome open_connection(void **result, const ets_settings *settings, bool to_write,
                                   ets_deadline deadline, ets_store_error *error)
{
    ets_signal_hold hold;
    if (ets_sqlite_load(deadline, error) != ETS_DONE)
        return ETS_FAILED;
    connection *c = malloc(sizeof *c);
    if (c == NULL)
        return ETS_STORE_FAIL(error, "out of memory");
    *c = (connection){.settings = settings,
                      .pin = -1,
                      .next_restart = RESTART_AT,
                      .deadline = deadline,
                      .error = error};
    *result = c;
    ets_file_hold_signal(&hold);
    bool ok = connect_to_file(c, to_write);
    ets_file_drop_signal(&hold);
    return ok ? ETS_DONE : ETS_FAILED;
}

static void close_connection(void *argument)
{
    ets_signal_hold hold;
    connection *c = argument;
    c->deadline = 0;
    ets_file_hold_signal(&hold);
    close_file(c);
    ets_file_drop_signal(&hold);
    free(c);
}

/* Rounds */

/* Tags written to a file that has lost its name would be gone with this process. */
static bool is_stale(const connection *c)
{
    if (ets_file_is_still(c->settings->place, &c->file, true) &&
        ets_file_is_still(c->log_path, &c->log, false))
        return false;
    ets_store_explain(c->error, "%s: replaced while in use", c->settings->place);
    return true;
}

static bool is_single(const ets_request *requests)
{
    return requests->next == NULL && requests->count <= 1;
}

static ets_outcome read_round(void *argument, ets_request *requests, ets_deadline deadline,
                              ets_store_error *error)
{
    connection *c = argument;
    c->deadline = deadline;
    c->error = error;
    int64_t now = ets_unix_milliseconds();
    bool all_known = true;
    bool ok = is_single(requests) || transaction(c, BEGIN_READ);
    for (ets_request *r = requests; r != NULL; r = r->next) {
        for (size_t i = 0; ok && i < r->count; i++) {
            ok = run(c, FIND, &r->tags[i], 0, now, &r->known[i]);
            all_known = all_known && ok && r->known[i];
        }
    }
    ok = ok && (is_single(requests) || transaction(c, COMMIT));
    /* A tag found in a former file was still kept by us, so only a miss needs the check. */
    if (!all_known && is_stale(c))
        return ETS_STALE;
    return ok ? ETS_DONE : ETS_FAILED;
}

/* It can delete more than was kept since the last time, so expired tags never pile up. */
static bool sweep(connection *c, int64_t now)
{
    int64_t most = SWEEP_MOST + c->kept_since_sweep;
    if (!change(c, SWEEP, NULL, most, now))
        return false;
    c->kept_since_sweep = 0;
    c->next_sweep = ets_deadline_in(ets_sqlite.changes(c->db) < most ? 1000 : 0);
    return true;
}

static bool write_requests(connection *c, const ets_request *requests)
{
    int64_t now = ets_unix_milliseconds();
    int64_t expires = c->settings->lifetime != 0 ? now + c->settings->lifetime : 0;
    bool sweeps = c->kept_since_sweep >= SWEEP_AFTER || ets_milliseconds_until(c->next_sweep) == 0;
    bool several = sweeps || !is_single(requests);
    bool ok = (!several || transaction(c, BEGIN_WRITE)) && (!sweeps || sweep(c, now));
    for (const ets_request *r = requests; r != NULL; r = r->next) {
        for (size_t i = 0; ok && i < r->count; i++)
            ok = !ets_request_keeps(r, i) || change(c, KEEP, &r->tags[i], 0, expires);
        if (ok && r->refused > 0)
            ok = change(c, COUNT_REFUSED, NULL, (int64_t)r->refused, now);
        c->kept_since_sweep += (int64_t)r->count;
    }
    return ok && (!several || transaction(c, COMMIT));
}

static ets_outcome write_round(void *argument, ets_request *requests, ets_deadline deadline,
                               ets_store_error *error)
{
    ets_signal_hold hold;
    connection *c = argument;
    c->deadline = deadline;
    c->error = error;
    if (is_stale(c))
        return ETS_STALE;
    ets_file_hold_signal(&hold);
    bool ok = write_requests(c, requests);
    ets_file_drop_signal(&hold);
    return ok ? ETS_DONE : ETS_FAILED;
}

const ets_backend ets_sqlite_backend = {open_connection, read_round, write_round, close_connection,
                                        NULL};
