/* The store's file, as the system sees it. */
#ifndef ETS_STORE_SQLITE_FILE_H
#define ETS_STORE_SQLITE_FILE_H

#include "base.h"

#include <signal.h>
#include <sys/stat.h>

typedef struct {
    dev_t device;
    ino_t inode;
    bool empty;
} ets_file_id;

/* False if nothing is there. */
bool ets_file_identify(const char *path, ets_file_id *id);

/* Whether the path still leads to that file, and nobody has emptied it if `never_empty`. */
bool ets_file_is_still(const char *path, const ets_file_id *id, bool never_empty);

/* Sees that there is a regular file, by making an empty one if need be. */
ets_outcome ets_file_ensure(const char *path, ets_file_id *id, ets_store_error *error);

/*
 * SQLite's locks belong to the process, and all go when any part of it closes the file: a backup
 * routine, say, or a second copy of SQLite. The next program to close the store would then delete
 * the log under us. A pin is SQLite's shared lock again, on a descriptor of its own.
 *
 * `*pin` is that descriptor, or -1 where the system has no such locks.
 */
ets_outcome ets_file_pin(const char *path, int *pin, ets_deadline deadline, ets_store_error *error);

/* Between these two, a write past the limit on file sizes only fails, and sends no SIGXFSZ. */
typedef struct {
    bool blocked;
    sigset_t before;
} ets_signal_hold;

void ets_file_hold_signal(ets_signal_hold *hold);
void ets_file_drop_signal(const ets_signal_hold *hold);

#endif
