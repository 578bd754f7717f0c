/* What surrounds each change to a file: the writer's lock, checkpoints, syncs and recovery. */
#ifndef ETS_SQLITE_WRITES_H
#define ETS_SQLITE_WRITES_H

#include "connection.h"

/* It commits its change. After a failure for want of room, it may be run once more. */
typedef bool ets_change_fn(ets_file_store *c, const void *argument);

/* Runs `work` under the writer's lock, and then waits for the disk if `sync`. */
ets_outcome ets_sqlite_change(ets_file_store *c, ets_change_fn *work, const void *argument,
                              bool sync, ets_call call);

/* Copies the WAL to the database. It is no failure if readers, who keep the WAL, prevent that. */
ets_outcome ets_sqlite_checkpoint(void *connection, ets_call call);

#endif
