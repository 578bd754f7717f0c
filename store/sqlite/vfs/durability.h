/*
 * Syncing a store's files on a disk that can fail, or fill up.
 *
 * When a sync fails, Linux marks the pages as clean. They read as they were written, and later
 * syncs succeed, but the disk never gets them unless they are written again. Only descriptors that
 * were open at the time are told. So nothing counts as being on the disk merely since nobody has
 * reported otherwise: the process that knew may have been killed.
 *
 * Each call that returns an int gives 0, or errno, which it has noted in the files.
 */
#ifndef ETS_SQLITE_DURABILITY_H
#define ETS_SQLITE_DURABILITY_H

#include "wal_index.h"

/* Whether any process has seen a sync fail, since the last ets_wal_repair(). */
bool ets_sync_has_failed(const ets_wal_index *index);

/* A place in the WAL. Once the WAL has started over, it stands for the beginning. */
typedef struct {
    uint32_t code;
} ets_wal_position;

/*
 * Under the writer's lock. A power cut ends the WAL at its first hole, so this writes again
 * whatever may be missing from the disk. It sets `*end` for ets_wal_sync(), which needs no lock.
 */
int ets_wal_prepare_sync(ets_wal_index *index, ets_wal_position *end);
int ets_wal_sync(ets_wal_index *index, ets_wal_position end);

/* Under the writer's lock: puts all of the WAL on the disk, and then forgets the failed sync. */
int ets_wal_repair(ets_wal_index *index);

/* SQLite's xSync. */
int ets_sync_part(ets_wal_index *index, ets_part part);

/*
 * Before each write to the WAL. For a commit, it takes the room that the database will need for it.
 * Otherwise a WAL that has filled the disk could never be copied there, nor emptied.
 */
int ets_reserve_for_commit(ets_files *files, const uint8_t *bytes, size_t len);

#endif
