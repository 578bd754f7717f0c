/* SQLite's functions, as `ets_sqlite.step` and so on, once it is loaded. */
#ifndef ETS_STORE_SQLITE_LIBRARY_H
#define ETS_STORE_SQLITE_LIBRARY_H

#include "base.h"

#include <sqlite3.h>

/* clang-format off */
#define ETS_SQLITE_FUNCTIONS(X) \
    X(open_v2) X(close) X(libversion_number) X(threadsafe) X(errmsg) X(system_errno) \
    X(busy_handler) X(db_filename) X(file_control) X(prepare_v2) X(bind_blob) X(bind_int64) \
    X(step) X(column_text) X(changes) X(reset) X(finalize) X(wal_hook) \
    X(wal_checkpoint_v2) X(mutex_alloc) X(mutex_try) X(mutex_leave)
/* clang-format on */

#define ETS_SQLITE_MEMBER(name) __typeof__(sqlite3_##name) *(name);
extern struct ets_sqlite_functions {
    ETS_SQLITE_FUNCTIONS(ETS_SQLITE_MEMBER)
} ets_sqlite;

ets_outcome ets_sqlite_load(ets_deadline deadline, ets_store_error *error);

#endif
