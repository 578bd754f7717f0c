/* The log's index: memory that all users of a store share, and the locks that go with it. */
#ifndef ETS_SQLITE_LOG_INDEX_H
#define ETS_SQLITE_LOG_INDEX_H

#include "files.h"

typedef struct {
    ets_files *files;
    bool attached;
    struct ets_region *regions;
    size_t region_count;
    unsigned held; /* a bit for each exclusive lock that SQLite has asked for */
} ets_log_index;

/* These are SQLite's xShmMap and xShmLock, with its arguments and results. */
int ets_log_index_map(ets_log_index *index, int number, int size, bool extend,
                      void volatile **address);
int ets_log_index_lock(ets_log_index *index, int first, int count, int flags);

/* It tells no other process, so it is also for the child of a fork. */
void ets_log_index_unmap(ets_log_index *index);
void ets_log_index_close(ets_log_index *index);

/*
 * Writers queue here, asleep, so that only one at a time polls for SQLite's lock. The turn is a
 * lock too, and so is freed by its holder's death. 0, EAGAIN once it is too late, or errno.
 */
int ets_take_turn(ets_log_index *index, ets_deadline deadline);
void ets_end_turn(ets_log_index *index);

/*
 * After a failed sync the log may have a hole on the disk, and a power cut would lose all that
 * follows it. So the log is in doubt, for every process, until it has been emptied.
 */
bool ets_log_is_in_doubt(const ets_log_index *index);
void ets_log_set_doubt(ets_log_index *index, bool doubt);

#endif
