/*
 * Open files whose locks are their own.
 *
 * SQLite's locks belong to the process, and all go when any part of it closes the file. So the host
 * would drop ours with a backup, and we would drop those of its own SQLite. Here each lock belongs
 * to its descriptor. It is on the bytes that SQLite locks, so the two kinds exclude each other.
 * And a descriptor is closed only when nobody has a lock on its file; until then its close is
 * deferred.
 *
 * A system without such locks gets those of the process, kept apart by a list.
 */
#ifndef ETS_SQLITE_LOCKS_H
#define ETS_SQLITE_LOCKS_H

#include "base/descriptor.h"

#include <fcntl.h>

typedef enum {
    /* On the WAL index. The first eight are as SQLite numbers them. */
    ETS_LOCK_WRITER,
    ETS_LOCK_CHECKPOINT,
    ETS_LOCK_READER_0 = 3,
    ETS_LOCK_READER_1,
    ETS_LOCK_INDEX_IN_USE = 8,
    /* On the database. SQLite knows only the first three. */
    ETS_LOCK_PENDING,
    ETS_LOCK_RESERVED,
    ETS_LOCK_SHARED,
    ETS_LOCK_OPENING
} ets_lock;

typedef struct ets_file {
    ets_descriptor descriptor;
    bool writable;

    /* The rest is locks.c's. */
    bool close_is_deferred;
    unsigned shared, exclusive; /* a bit for each lock that is held */
    struct ets_file *next;
} ets_file;

/* With open()'s flags. NULL, with errno. */
ets_file *ets_file_open(const char *path, int flags, mode_t mode);

/* Drops its locks, too. NULL is ignored. */
void ets_file_close(ets_file *file);

/* In the child of a fork: no file is ours from then on, and the parent keeps its locks. */
void ets_files_disown(void);

/* F_RDLCK, F_WRLCK or F_UNLCK on `count` locks, at once. 0, EAGAIN if one is taken, or errno. */
int ets_file_lock(ets_file *file, short type, ets_lock first, unsigned count);

/* Takes it exclusively. No system waits with a deadline, so it polls. EAGAIN once too late. */
int ets_file_await_lock(ets_file *file, ets_lock lock, ets_deadline deadline);

/* Sets `*type` to how anyone else holds that lock, or to F_UNLCK. 0, or errno. */
int ets_file_ask_lock(const ets_file *file, ets_lock lock, short *type);

/*
 * A database and its WAL must be used together by all. So each user marks one of them with a number
 * that names the other, by a lock that lasts until the file is closed.
 */
void ets_file_name_partner(ets_file *file, uint64_t partner);
bool ets_file_has_other_partner(const ets_file *file, uint64_t partner);

#endif
