/* Looking tags up in a file, and changing them. */
#ifndef ETS_SQLITE_QUERIES_H
#define ETS_SQLITE_QUERIES_H

#include "connection.h"

ets_round_fn ets_sqlite_read, ets_sqlite_write;

/* Runs `work` under the writer's lock, and then waits for the disk if `sync`. */
ets_outcome ets_sqlite_change(ets_file_store *c, bool (*work)(ets_file_store *, const void *),
                              const void *argument, bool sync, ets_call call);

#endif
