/* The log's index: memory that all users of a store share, and the locks that go with it. */
#ifndef ETS_SQLITE_LOG_INDEX_H
#define ETS_SQLITE_LOG_INDEX_H

#include "files.h"

#include <stdatomic.h>

typedef struct {
    ets_files *files;
    bool attached;
    struct ets_region *regions;
    size_t region_count;
    unsigned held; /* a bit for each exclusive lock that SQLite has asked for */

    /* In either case no reader's lock is taken, as it would add nothing. */
    bool in_turn;  /* we have the writer's lock already, so the log cannot change */
    bool glancing; /* what is read counts only if the log did not change meanwhile */
} ets_log_index;

/* These are SQLite's xShmMap and xShmLock, with its arguments and results. */
int ets_log_index_map(ets_log_index *index, int number, int size, bool extend,
                      void volatile **address);
int ets_log_index_lock(ets_log_index *index, int first, int count, int flags);

/* It tells no other process, so it is also for the child of a fork. */
void ets_log_index_unmap(ets_log_index *index);
void ets_log_index_close(ets_log_index *index);

/* The first bytes of the index, which change with each commit and when the log starts over. */
typedef struct {
    uint64_t words[12];
} ets_log_state;

/* These need a mapped index. */
ets_log_state ets_log_state_of(const ets_log_index *index);

/* SQLite only locks these eight bytes, and never reads or writes them. */
typedef enum {
    ETS_WORD_OF_TURNS = 120,
    ETS_WORD_OF_DOUBT = 124
} ets_shared_word;

atomic_uint *ets_log_word(const ets_log_index *index, ets_shared_word word);

/*
 * After a failed sync the log may have a hole on the disk, and a power cut would lose all that
 * follows it. So the log is in doubt, for every process, until it has been emptied.
 */
bool ets_log_is_in_doubt(const ets_log_index *index);
void ets_log_set_doubt(ets_log_index *index, bool doubt);

#endif
