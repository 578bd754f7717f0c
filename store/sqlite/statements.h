/* Running SQL on a store's database. A call that returns false has set the group's error. */
#ifndef ETS_SQLITE_STATEMENTS_H
#define ETS_SQLITE_STATEMENTS_H

#include "backend.h"
#include "library.h"
#include "vfs/vfs.h"

typedef enum {
    ETS_SQL_FIND,    /* the tag, and the time */
    ETS_SQL_KEEP,    /* the tag, and its expiry or 0 */
    ETS_SQL_DELETE,  /* the tag, and the time */
    ETS_SQL_SHORTEN, /* the tag, the time, and its latest expiry */
    ETS_SQL_LIST,    /* the tag to start after, the time, and how many */
    ETS_SQL_SWEEP,   /* no tag, the time, and how many */
    ETS_SQL_COUNT,   /* no tag, the time, and how many */
    ETS_SQL_BEGIN_READ,
    ETS_SQL_BEGIN_WRITE,
    ETS_SQL_COMMIT,
    ETS_SQL_STATEMENTS
} ets_statement;

typedef struct {
    ets_vfs vfs;
    bool vfs_is_registered;
    sqlite3 *db;
    sqlite3_stmt *prepared[ETS_SQL_STATEMENTS];
} ets_database;

/* Explains one of SQLite's results. */
bool ets_sql_fail(const ets_database *d, int status);

/* On a database whose VFS has its files. It needs closing, also when this fails. */
bool ets_sql_open(ets_database *d);
void ets_sql_close(ets_database *d);

/* Starts a statement, for ets_sql_step(). */
bool ets_sql_bind(ets_database *d, ets_statement which, const ets_store_tag *tag, int64_t first,
                  int64_t second);
bool ets_sql_step(ets_database *d, ets_statement which, bool *has_row);

/* Runs it whole. `*found`, if given, is whether it gave or changed a row. */
bool ets_sql_run(ets_database *d, ets_statement which, const ets_store_tag *tag, int64_t first,
                 int64_t second, bool *found);

static inline bool ets_sql_do(ets_database *d, ets_statement which)
{
    return ets_sql_run(d, which, NULL, 0, 0, NULL);
}

/* After a failure. It leaves the error as it is, and is false if a transaction is still open. */
bool ets_sql_roll_back(ets_database *d);

/*
 * For what runs seldom. `numbers` has its ?1, ?2 and so on, and then gets its first row, if there
 * is one, with 0 for NULL. It has room for both, and is NULL if neither is wanted.
 */
bool ets_sql_ask(ets_database *d, const char *sql, int64_t *numbers);

#endif
