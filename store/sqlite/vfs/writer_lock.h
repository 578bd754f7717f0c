/*
 * SQLite's lock for writers, which is freed by its holder's death. No system waits for such a lock
 * with a deadline, so waiters sleep on a word of the WAL index instead, and the holder wakes one.
 */
#ifndef ETS_SQLITE_WRITER_LOCK_H
#define ETS_SQLITE_WRITER_LOCK_H

#include "wal_index.h"

/* 0, EAGAIN once it is too late, or errno. */
int ets_writer_lock(ets_wal_index *index, ets_deadline deadline);
void ets_writer_unlock(ets_wal_index *index);

#endif
