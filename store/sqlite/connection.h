/* Opening the store in a file, making it, and noticing when it is no longer there. */
#ifndef ETS_SQLITE_CONNECTION_H
#define ETS_SQLITE_CONNECTION_H

#include "expiry.h"
#include "mount.h"

typedef struct {
    ets_target *target;
    ets_database database;
    ets_mount mount;
    bool is_ready;
    ets_deadline next_look; /* at where the files are */
    ets_sweeper sweeper;
} ets_file_store;

ets_outcome ets_sqlite_open(void **connection, ets_target *target, ets_call call);
void ets_sqlite_close(void *connection);
void ets_sqlite_disown(void *connection);

/* Starts a group. ETS_STALE if a descriptor is no longer ours. */
ets_outcome ets_sqlite_begin(ets_file_store *c, ets_call call);

/* ETS_STALE unless the path still leads to these files. */
ets_outcome ets_sqlite_locate(ets_file_store *c);

ETS_DECLARE_OPERATIONS(ets_sqlite);

#endif
