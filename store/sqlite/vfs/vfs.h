/*
 * SQLite's way to one store's files. Its own would take locks that belong to the process, and use
 * descriptors without asking whose they are now.
 */
#ifndef ETS_SQLITE_VFS_H
#define ETS_SQLITE_VFS_H

#include "wal_index.h"

#include <sqlite3.h>

typedef struct {
    sqlite3_vfs table; /* first, so that it leads here */
    char name[32];
    ets_files files;
    ets_wal_index index;
    int level;      /* of the lock on the database: SQLITE_LOCK_NONE and so on */
    bool abandoned; /* SQLite may now only let go: it gets no lock, and so changes nothing */
    ets_call call;  /* of the group under way */
} ets_vfs;

/* Fills in the table for SQLite, on one that is all zeros but for its files. */
void ets_vfs_start(ets_vfs *vfs);

/* Once SQLite has closed its connection. It closes the files, and is for any that was zeroed. */
void ets_vfs_close(ets_vfs *vfs);

/* SQLite's xLock and xUnlock on the database, with its levels and results. */
int ets_vfs_lock(ets_vfs *vfs, int level);
int ets_vfs_unlock(ets_vfs *vfs, int level);

#endif
