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
    /* Whatever in the WAL is not on the disk was last written while our descriptor was open. */
    bool sees_every_failure;
} ets_wal_index;

/* These are SQLite's xShmMap and xShmLock, with its arguments and results. */
int ets_wal_index_map(ets_wal_index *index, int number, int size, bool extend,
                      void volatile **address);
int ets_wal_index_lock(ets_wal_index *index, int first, int count, int flags);

/* SQLite's lock for writers, held around its own calls. As ets_file_await_lock(). */
int ets_writer_lock(ets_wal_index *index, ets_deadline deadline);
void ets_writer_unlock(ets_wal_index *index);

/* It tells no other process, so it is also for the child of a fork. */
void ets_wal_index_unmap(ets_wal_index *index);
void ets_wal_index_close(ets_wal_index *index);

/* By their offsets. */
typedef enum {
    /* SQLite's own, as its file format has them. The writer's lock holds the first two still. */
    ETS_WORD_FRAMES = 16, /* in the WAL */
    ETS_WORD_SALT = 36,   /* random, and new each time that the WAL starts over */
    ETS_WORD_COPIED = 96, /* how many frames the database has; too low a count is harmless */
    /* Ours, in bytes that SQLite never reads or writes. ets 0.4.0 also uses the word at 120. */
    ETS_WORD_FAILED_SYNC = 124,
    ETS_WORD_SYNCED = 132 /* the WAL is on the disk up to this position */
} ets_shared_word;

/* The index is mapped. */
atomic_uint *ets_wal_word(const ets_wal_index *index, ets_shared_word word);

static inline uint32_t ets_wal_frames(const ets_wal_index *index)
{
    return *ets_wal_word(index, ETS_WORD_FRAMES);
}

#endif
