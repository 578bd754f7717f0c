/*
 * Descriptors in a process that is not ours. A daemon may close them all and open its own under the
 * same numbers, so each is asked whether it is still ours before it is used or closed.
 */
#ifndef ETS_STORE_DESCRIPTOR_H
#define ETS_STORE_DESCRIPTOR_H

#include "clock.h"

#include <sys/stat.h>

typedef struct {
    dev_t device;
    ino_t inode;
} ets_file_id;

static inline bool ets_is_file(ets_file_id id, const struct stat *status)
{
    return id.device == status->st_dev && id.inode == status->st_ino;
}

typedef struct {
    int fd; /* -1 for none */
    ets_file_id id;
    off_t mark; /* a regular file's position, which is ours alone; so use pread() and pwrite() */
} ets_descriptor;

/* 0, or errno; and then `fd` is still the caller's. */
int ets_descriptor_adopt(ets_descriptor *descriptor, int fd);

bool ets_descriptor_is_ours(const ets_descriptor *descriptor);

/* Closes it if it is ours, and forgets it either way. Safe in the child of a fork. */
void ets_descriptor_close(ets_descriptor *descriptor);

/* Waits for poll() to report one of `events`. 0, or errno, such as ETIMEDOUT. */
int ets_await(int fd, short events, ets_deadline deadline);

/*
 * Between these two, no new descriptor is one of the standard three, where a host that closed them
 * might still print. The first gives what the second takes.
 */
unsigned ets_occupy_standard_descriptors(void);
void ets_vacate_standard_descriptors(unsigned occupied);

#endif
