/* The WAL index: memory that all users of a store share, and the locks that go with it. */
#ifndef ETS_SQLITE_WAL_INDEX_H
#define ETS_SQLITE_WAL_INDEX_H

#include "files.h"

#include <stdatomic.h>

typedef struct {
    ets_files *files;
    bool attached;
    struct ets_region *regions;
    size_t region_count;
    unsigned held;  /* a bit for each exclusive lock that SQLite has asked for */
    bool is_writer; /* the writer's lock is held, so the WAL cannot change under a reader */
} ets_wal_index;

/* These are SQLite's xShmMap and xShmLock, with its arguments and results. */
int ets_wal_index_map(ets_wal_index *index, int number, int size, bool extend,
                      void volatile **address);
int ets_wal_index_lock(ets_wal_index *index, int first, int count, int flags);

/* It tells no other process, so it is also for the child of a fork. */
void ets_wal_index_unmap(ets_wal_index *index);
void ets_wal_index_close(ets_wal_index *index);

/* SQLite only locks these eight bytes, and never reads or writes them. The index is mapped. */
typedef enum {
    ETS_WORD_WRITERS = 120,
    ETS_WORD_FAILED_SYNC = 124
} ets_shared_word;

atomic_uint *ets_wal_word(const ets_wal_index *index, ets_shared_word word);

/*
 * After a failed sync the WAL may have a hole on the disk, and a power cut would lose all that
 * follows it. So every process knows of the failure until the WAL has been emptied.
 */
bool ets_wal_sync_has_failed(const ets_wal_index *index);
void ets_wal_set_failed_sync(ets_wal_index *index, bool failed);

#endif
