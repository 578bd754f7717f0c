/* SQLite's functions, as `ets_sqlite.step` and so on, once it is loaded. */
#ifndef ETS_STORE_SQLITE_LIBRARY_H
#define ETS_STORE_SQLITE_LIBRARY_H

#include "base/clock.h"

#include <sqlite3.h>

/* clang-format off */
#define ETS_SQLITE_FUNCTIONS(X) \
    X(open_v2) X(close) X(libversion_number) X(threadsafe) X(errmsg) X(busy_handler) X(exec) \
    X(prepare_v2) X(bind_blob) X(bind_int64) X(bind_parameter_count) X(step) X(column_int64) \
    X(column_blob) X(column_bytes) X(column_count) X(changes) X(reset) X(finalize) X(wal_hook) \
    X(wal_checkpoint_v2) X(db_release_memory) X(vfs_find) X(vfs_register) X(vfs_unregister) \
    X(get_autocommit) X(randomness) X(mutex_alloc) X(mutex_try) X(mutex_leave)
/* clang-format on */

#define ETS_SQLITE_MEMBER(name) __typeof__(sqlite3_##name) *(name);
extern struct ets_sqlite_functions {
    ETS_SQLITE_FUNCTIONS(ETS_SQLITE_MEMBER)
} ets_sqlite;

ets_outcome ets_sqlite_load(ets_call call);

/*
 * SQLite's global mutexes, around a fork. The host's own threads may be using the same library, and
 * a mutex that one of them held would stay locked in the child. These do nothing until it is
 * loaded.
 */
void ets_sqlite_hold_mutexes(void);
void ets_sqlite_drop_mutexes(void);

#endif
