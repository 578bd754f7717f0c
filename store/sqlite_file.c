#include "sqlite_file.h"
#include "settings.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

static ets_file_id id_of(const struct stat *status)
{
    return (ets_file_id){status->st_dev, status->st_ino, status->st_size == 0};
}

bool ets_file_identify(const char *path, ets_file_id *id)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return false;
    *id = id_of(&status);
    return true;
}

bool ets_file_is_still(const char *path, const ets_file_id *id, bool never_empty)
{
    ets_file_id now;
    return ets_file_identify(path, &now) && now.device == id->device && now.inode == id->inode &&
           !(never_empty && now.empty);
}

/* A server may start as root and then become the folder's owner, who could replace it anyway. */
static bool give_to_folders_owner(int fd, const char *path)
{
    char folder[ETS_MAX_FILE_PATH + 1];
    struct stat status;
    (void)snprintf(folder, sizeof folder, "%.*s", (int)(strrchr(path, '/') - path + 1), path);
    return stat(folder, &status) == 0 && fchown(fd, status.st_uid, status.st_gid) == 0;
}

/* 0, or errno. Whoever loses the race to make it takes the winner's. */
static int create(const char *path)
{
    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (fd < 0)
        return errno == EEXIST ? 0 : errno;
    /* Some file systems have no modes or owners, and the store works there all the same. */
    (void)fchmod(fd, 0600);
    if (geteuid() == 0)
        (void)give_to_folders_owner(fd, path);
    return close(fd) == 0 ? 0 : errno;
}

ets_outcome ets_file_ensure(const char *path, ets_file_id *id, ets_store_error *error)
{
    /* So that the close in create() drops no lock of another thread's. Never held at a fork. */
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    struct stat status;
    pthread_mutex_lock(&lock);
    int problem = stat(path, &status) == 0 ? 0 : errno;
    if (problem == ENOENT)
        problem = create(path);
    pthread_mutex_unlock(&lock);
    if (problem == ENOENT)
        return ETS_STORE_FAIL(error, "%s: its folder is missing", path);
    if (problem != 0 || stat(path, &status) != 0)
        return ETS_STORE_FAIL(error, "%s: %s", path, strerror(problem != 0 ? problem : errno));
    if (!S_ISREG(status.st_mode))
        return ETS_STORE_FAIL(error, "%s: not a tag store, nor a regular file", path);
    *id = id_of(&status);
    return ETS_DONE;
}

ets_outcome ets_file_pin(const char *path, int *pin, ets_deadline deadline, ets_store_error *error)
{
#ifdef F_OFD_SETLK
    /* These bytes are part of SQLite's file format. */
    struct flock shared = {
        .l_type = F_RDLCK, .l_whence = SEEK_SET, .l_start = 0x40000002, .l_len = 510};
    *pin = open(path, O_RDONLY | O_CLOEXEC);
    if (*pin < 0)
        return ETS_STORE_FAIL(error, "%s: %s", path, strerror(errno));
    for (int attempts = 0; fcntl(*pin, F_OFD_SETLK, &shared) != 0; attempts++) {
        if (errno != EAGAIN && errno != EACCES && errno != EINTR)
            break; /* not on this file system */
        if (!ets_back_off(deadline, attempts))
            return ETS_STORE_FAIL(error, "%s: locked for too long", path);
    }
#else
    (void)path;
    (void)deadline;
    (void)error;
    *pin = -1;
#endif
    return ETS_DONE;
}

static sigset_t size_signal(void)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGXFSZ);
    return set;
}

void ets_file_hold_signal(ets_signal_hold *hold)
{
    struct rlimit limit;
    hold->blocked = false;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur == RLIM_INFINITY)
        return;
    sigset_t set = size_signal();
    hold->blocked = pthread_sigmask(SIG_BLOCK, &set, &hold->before) == 0;
}

void ets_file_drop_signal(const ets_signal_hold *hold)
{
    if (!hold->blocked)
        return;
    sigset_t set = size_signal();
    sigset_t pending;
    int number = 0;
    if (sigpending(&pending) == 0 && sigismember(&pending, SIGXFSZ) == 1)
        (void)sigwait(&set, &number);
    (void)pthread_sigmask(SIG_SETMASK, &hold->before, NULL);
}
