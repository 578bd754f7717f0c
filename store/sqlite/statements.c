#include "statements.h"

#include <errno.h>
#include <string.h>

#define LIVE "(expires IS NULL OR expires > ?2)"

static const char *const statements[ETS_SQL_STATEMENTS] = {
    [ETS_SQL_FIND] = ("SELECT 1 FROM tags WHERE tag = ?1 AND " LIVE),
    [ETS_SQL_KEEP] = ("INSERT INTO tags VALUES (?1, nullif(?2, 0)) ON CONFLICT (tag) "
                      "DO UPDATE SET expires = excluded.expires "
                      "WHERE expires < ifnull(excluded.expires, expires + 1)"),
    [ETS_SQL_DELETE] = ("DELETE FROM tags WHERE tag = ?1 AND " LIVE),
    [ETS_SQL_SHORTEN] =
        ("UPDATE tags SET expires = min(ifnull(expires, ?3), ?3) WHERE tag = ?1 AND " LIVE),
    [ETS_SQL_LIST] = ("SELECT tag, expires FROM tags WHERE tag > ifnull(?1, x'') AND " LIVE
                      " ORDER BY tag LIMIT ?3"),
    [ETS_SQL_SWEEP] =
        "DELETE FROM tags WHERE tag IN (SELECT tag FROM tags WHERE expires <= ?2 LIMIT ?3)",
    [ETS_SQL_COUNT] = "UPDATE refused SET count = count + ?3, last = ?2",
    [ETS_SQL_BEGIN_READ] = "BEGIN",
    [ETS_SQL_BEGIN_WRITE] = "BEGIN IMMEDIATE",
    [ETS_SQL_COMMIT] = "COMMIT"};

bool ets_sql_fail(const ets_database *d, int status)
{
    const ets_files *files = &d->vfs.files;
    ets_store_error *error = d->vfs.call.error;
    const char *path = files->problem_in == ETS_DATABASE || files->problem_in == ETS_PARTS
                           ? files->given
                           : files->paths[files->problem_in];
    status &= 0xff;
    if (status == SQLITE_BUSY || status == SQLITE_PROTOCOL)
        ets_store_explain(error, "%s: locked for too long", files->given);
    else if (status == SQLITE_NOMEM)
        ets_store_explain(error, "%s: out of memory", files->given);
    else if (status == SQLITE_CORRUPT || status == SQLITE_NOTADB || status == SQLITE_ERROR)
        ets_store_explain(error, "%s: damaged: %s", files->given, ets_sqlite.errmsg(d->db));
    else if (files->problem == EACCES)
        ets_store_explain(error,
                          "%s: %s: to encrypt, a user must be able to write to the store, its -wal "
                          "and -shm, and its folder",
                          path, strerror(EACCES));
    else if (files->problem != 0)
        ets_store_explain(error, "%s: %s", path, strerror(files->problem));
    else
        ets_store_explain(error, "%s: %s", files->given, ets_sqlite.errmsg(d->db));
    return false;
}

static bool check(const ets_database *d, int status)
{
    return status == SQLITE_OK || ets_sql_fail(d, status);
}

static int on_busy(void *argument, int attempts)
{
    return ets_back_off(((const ets_database *)argument)->vfs.call.deadline, attempts);
}

bool ets_sql_open(ets_database *d)
{
    int flags = (d->vfs.files.read_only ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE) |
                SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_PRIVATECACHE;
    ets_vfs_start(&d->vfs);
    /* Looking for the default VFS sets SQLite up, so that this one does not become the default. */
    d->vfs_is_registered =
        check(d, ets_sqlite.vfs_find(NULL) == NULL ? SQLITE_NOMEM
                                                   : ets_sqlite.vfs_register(&d->vfs.table, 0));
    return d->vfs_is_registered &&
           check(d, ets_sqlite.open_v2(d->vfs.files.paths[ETS_DATABASE], &d->db, flags,
                                       d->vfs.name)) &&
           check(d, ets_sqlite.busy_handler(d->db, on_busy, d));
}

/* All that was committed is in the WAL, so a failure here loses nothing. */
void ets_sql_close(ets_database *d)
{
    for (size_t i = 0; i < ETS_SQL_STATEMENTS; i++)
        (void)ets_sqlite.finalize(d->prepared[i]);
    (void)ets_sqlite.close(d->db);
    if (d->vfs_is_registered)
        (void)ets_sqlite.vfs_unregister(&d->vfs.table);
    ets_vfs_close(&d->vfs);
}

/* Where waiting could deadlock, SQLite gives up without asking on_busy(); so ask again here. */
static bool step(ets_database *d, sqlite3_stmt *s, bool *has_row)
{
    int status = ets_sqlite.step(s);
    for (int attempts = 0; status == SQLITE_BUSY && on_busy(d, attempts); attempts++) {
        (void)ets_sqlite.reset(s);
        status = ets_sqlite.step(s);
    }
    *has_row = status == SQLITE_ROW;
    if (status == SQLITE_ROW || status == SQLITE_DONE)
        return true;
    (void)ets_sql_fail(d, status);
    (void)ets_sqlite.reset(s);
    return false;
}

static bool prepare(ets_database *d, const char *sql, sqlite3_stmt **s)
{
    int status = ets_sqlite.prepare_v2(d->db, sql, -1, s, NULL);
    for (int attempts = 0; status == SQLITE_BUSY && on_busy(d, attempts); attempts++)
        status = ets_sqlite.prepare_v2(d->db, sql, -1, s, NULL);
    return check(d, status);
}

bool ets_sql_bind(ets_database *d, ets_statement which, const ets_store_tag *tag, int64_t first,
                  int64_t second)
{
    sqlite3_stmt **s = &d->prepared[which];
    if (*s == NULL && !prepare(d, statements[which], s))
        return false;
    int count = ets_sqlite.bind_parameter_count(*s);
    return (count < 1 || check(d, ets_sqlite.bind_blob(*s, 1, tag, sizeof *tag, NULL))) &&
           (count < 2 || check(d, ets_sqlite.bind_int64(*s, 2, first))) &&
           (count < 3 || check(d, ets_sqlite.bind_int64(*s, 3, second)));
}

bool ets_sql_step(ets_database *d, ets_statement which, bool *has_row)
{
    sqlite3_stmt *s = d->prepared[which];
    return step(d, s, has_row) && (*has_row || check(d, ets_sqlite.reset(s)));
}

bool ets_sql_run(ets_database *d, ets_statement which, const ets_store_tag *tag, int64_t first,
                 int64_t second, bool *found)
{
    bool has_row = false;
    if (!ets_sql_bind(d, which, tag, first, second) || !ets_sql_step(d, which, &has_row))
        return false;
    if (found != NULL)
        *found = which == ETS_SQL_FIND ? has_row : ets_sqlite.changes(d->db) > 0;
    return !has_row || check(d, ets_sqlite.reset(d->prepared[which]));
}

bool ets_sql_roll_back(ets_database *d)
{
    if (!ets_sqlite.get_autocommit(d->db))
        (void)ets_sqlite.exec(d->db, "ROLLBACK", NULL, NULL, NULL);
    return ets_sqlite.get_autocommit(d->db) != 0;
}

bool ets_sql_ask(ets_database *d, const char *sql, int64_t *numbers)
{
    sqlite3_stmt *s = NULL;
    bool has_row = false;
    bool ok = prepare(d, sql, &s);
    for (int i = 0; ok && numbers != NULL && i < ets_sqlite.bind_parameter_count(s); i++)
        ok = check(d, ets_sqlite.bind_int64(s, i + 1, numbers[i]));
    ok = ok && step(d, s, &has_row);
    for (int i = 0; has_row && numbers != NULL && i < ets_sqlite.column_count(s); i++)
        numbers[i] = ets_sqlite.column_int64(s, i);
    int status = ets_sqlite.finalize(s);
    return ok && check(d, status);
}
