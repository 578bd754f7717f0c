#include "locks.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#ifndef F_OFD_SETLK
/* No system has these, so the first call finds that out. */
#define F_OFD_SETLK (-1)
#define F_OFD_GETLK (-2)
#endif

/* Where the locks are. Up to PENDING_AT + 511, that is part of SQLite's file format. */
#define INDEX_LOCKS_AT 120
#define PENDING_AT     ((off_t)0x40000000)
#define SHARED_LEN     510
#define PARTNERS_AT    ((off_t)1 << 32)
#define PARTNERS       ((off_t)1 << 31)

/* Held only within a group or under the stores' lock, and so never across a fork. */
static pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER;
static ets_file *files;
static atomic_bool locks_are_the_processes;

static struct flock range(short type, off_t start, off_t len)
{
    return (struct flock){.l_type = type, .l_whence = SEEK_SET, .l_start = start, .l_len = len};
}

static off_t start_of(unsigned lock)
{
    if (lock < ETS_LOCK_PENDING)
        return INDEX_LOCKS_AT + (off_t)lock;
    return PENDING_AT + (off_t)(lock - ETS_LOCK_PENDING) +
           (lock > ETS_LOCK_SHARED ? SHARED_LEN - 1 : 0);
}

static struct flock range_of(short type, unsigned first, unsigned count)
{
    return range(type, start_of(first),
                 start_of(first + count - 1) - start_of(first) +
                     (first + count - 1 == ETS_LOCK_SHARED ? SHARED_LEN : 1));
}

static int control(const ets_file *file, int command, struct flock *bytes)
{
    while (fcntl(file->descriptor.fd, command, bytes) != 0)
        if (errno != EINTR)
            return errno == EACCES ? EAGAIN : errno;
    return 0;
}

/* Process locks: the system does not tell our own files apart, so the list does. */

static bool is_sibling(const ets_file *a, const ets_file *b)
{
    return a != b && a->descriptor.fd >= 0 && a->descriptor.id.device == b->descriptor.id.device &&
           a->descriptor.id.inode == b->descriptor.id.inode;
}

static short held_by_siblings(const ets_file *file, unsigned locks)
{
    short type = F_UNLCK;
    for (const ets_file *other = files; other != NULL && type != F_WRLCK; other = other->next)
        if (is_sibling(other, file) && ((other->shared | other->exclusive) & locks) != 0)
            type = (other->exclusive & locks) != 0 ? F_WRLCK : F_RDLCK;
    return type;
}

static int lock_for_process(ets_file *file, short type, unsigned first, unsigned count)
{
    unsigned locks = ((1U << count) - 1) << first;
    struct flock bytes = range_of(type, first, count);
    int problem = 0;
    if (type != F_UNLCK) {
        short held = held_by_siblings(file, locks);
        problem = held == F_WRLCK || (held == F_RDLCK && type == F_WRLCK)
                      ? EAGAIN
                      : control(file, F_SETLK, &bytes);
    }
    for (unsigned lock = first; type == F_UNLCK && problem == 0 && lock < first + count; lock++) {
        bytes = range_of(F_UNLCK, lock, 1);
        if (held_by_siblings(file, 1U << lock) == F_UNLCK)
            problem = control(file, F_SETLK, &bytes);
    }
    if (problem == 0) {
        file->shared = (file->shared & ~locks) | (type == F_RDLCK ? locks : 0);
        file->exclusive = (file->exclusive & ~locks) | (type == F_WRLCK ? locks : 0);
    }
    return problem;
}

/* Locking */

int ets_file_lock(ets_file *file, short type, ets_lock first, unsigned count)
{
    struct flock bytes = range_of(type, first, count);
    if (!locks_are_the_processes)
        return control(file, F_OFD_SETLK, &bytes);
    pthread_mutex_lock(&guard);
    int problem = lock_for_process(file, type, first, count);
    pthread_mutex_unlock(&guard);
    return problem;
}

int ets_file_await_lock(ets_file *file, ets_lock lock, ets_deadline deadline)
{
    int problem = ets_file_lock(file, F_WRLCK, lock, 1);
    for (int attempts = 0; problem == EAGAIN && ets_back_off(deadline, attempts); attempts++)
        problem = ets_file_lock(file, F_WRLCK, lock, 1);
    return problem;
}

int ets_file_ask_lock(const ets_file *file, ets_lock lock, short *type)
{
    struct flock bytes = range_of(F_WRLCK, lock, 1);
    int problem = control(file, locks_are_the_processes ? F_GETLK : F_OFD_GETLK, &bytes);
    *type = bytes.l_type;
    pthread_mutex_lock(&guard);
    if (*type == F_UNLCK)
        *type = held_by_siblings(file, 1U << lock);
    pthread_mutex_unlock(&guard);
    return problem;
}

static off_t place_of(uint64_t partner)
{
    return PARTNERS_AT + 1 + (off_t)(partner * UINT64_C(0x9e3779b97f4a7c15) >> 34);
}

/* Process locks cannot serve here, as a sibling's close would drop them. */
void ets_file_name_partner(ets_file *file, uint64_t partner)
{
    struct flock bytes = range(F_RDLCK, place_of(partner), 1);
    (void)control(file, F_OFD_SETLK, &bytes);
}

static bool is_marked(const ets_file *file, off_t start, off_t end)
{
    struct flock bytes = range(F_WRLCK, start, end - start);
    return control(file, F_OFD_GETLK, &bytes) == 0 && bytes.l_type == F_RDLCK && bytes.l_len != 0;
}

bool ets_file_has_other_partner(const ets_file *file, uint64_t partner)
{
    return is_marked(file, PARTNERS_AT, place_of(partner)) ||
           is_marked(file, place_of(partner) + 1, PARTNERS_AT + PARTNERS);
}

/* Opening and closing */

/* Where it can, it keeps others from taking a lock until the descriptor is closed. */
static bool can_close(const ets_file *file)
{
    struct stat status;
    struct flock all = range(F_WRLCK, 0, 0);
    if (!ets_descriptor_is_ours(&file->descriptor))
        return true;
    if (locks_are_the_processes) {
        for (const ets_file *other = files; other != NULL; other = other->next)
            if (is_sibling(other, file) && !other->close_is_deferred)
                return false;
        return true;
    }
    if (fstat(file->descriptor.fd, &status) == 0 && status.st_nlink == 0)
        return true;
    if (file->writable)
        return control(file, F_OFD_SETLK, &all) != EAGAIN;
    return control(file, F_OFD_GETLK, &all) != 0 || all.l_type == F_UNLCK;
}

static void unlock_all(ets_file *file)
{
    struct flock all = range(F_UNLCK, 0, 0);
    if (!ets_descriptor_is_ours(&file->descriptor))
        file->descriptor.fd = -1;
    else if (locks_are_the_processes)
        (void)lock_for_process(file, F_UNLCK, 0, ETS_LOCK_OPENING + 1);
    else
        (void)control(file, F_OFD_SETLK, &all);
}

static void close_deferred(void)
{
    for (ets_file **link = &files; *link != NULL;) {
        ets_file *file = *link;
        if (!file->close_is_deferred || !can_close(file)) {
            link = &file->next;
            continue;
        }
        *link = file->next;
        ets_descriptor_close(&file->descriptor);
        free(file);
    }
}

void ets_file_close(ets_file *file)
{
    if (file == NULL)
        return;
    pthread_mutex_lock(&guard);
    unlock_all(file);
    file->close_is_deferred = true;
    close_deferred();
    pthread_mutex_unlock(&guard);
}

static ets_file *reuse_deferred(const char *path, bool writable)
{
    struct stat status;
    ets_file *file = stat(path, &status) == 0 ? files : NULL;
    while (file != NULL && !(file->close_is_deferred && file->writable == writable &&
                             ets_is_file(file->descriptor.id, &status) &&
                             ets_descriptor_is_ours(&file->descriptor)))
        file = file->next;
    if (file != NULL)
        file->close_is_deferred = false;
    return file;
}

static ets_file *open_anew(const char *path, int flags, mode_t mode)
{
    ets_file *file = calloc(1, sizeof *file);
    if (file == NULL)
        return NULL;
    unsigned occupied = ets_occupy_standard_descriptors();
    int fd = -1;
    do
        fd = open(path, flags | O_CLOEXEC | O_NOFOLLOW | O_NOCTTY, mode);
    while (fd < 0 && errno == EINTR);
    ets_vacate_standard_descriptors(occupied);
    int problem = fd < 0 ? errno : ets_descriptor_adopt(&file->descriptor, fd);
    if (problem != 0) {
        if (fd >= 0)
            (void)close(fd);
        free(file);
        errno = problem;
        return NULL;
    }
    struct flock any = range(F_WRLCK, 0, 1);
    if (files == NULL)
        locks_are_the_processes = control(file, F_OFD_GETLK, &any) == EINVAL;
    file->writable = (flags & O_ACCMODE) == O_RDWR;
    file->next = files;
    files = file;
    return file;
}

ets_file *ets_file_open(const char *path, int flags, mode_t mode)
{
    pthread_mutex_lock(&guard);
    ets_file *file =
        (flags & O_EXCL) == 0 ? reuse_deferred(path, (flags & O_ACCMODE) == O_RDWR) : NULL;
    if (file == NULL)
        file = open_anew(path, flags, mode);
    int problem = errno;
    pthread_mutex_unlock(&guard);
    errno = problem;
    return file;
}

/* The child has none of the host's locks yet, so these closes drop none. */
void ets_files_disown(void)
{
    for (ets_file *file = files; file != NULL; file = file->next)
        ets_descriptor_close(&file->descriptor);
}
