#include "io.h"
#include "paths.h"

#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/statvfs.h>
#include <unistd.h>

#ifdef __linux__
#include <sys/utsname.h>
#include <sys/vfs.h>
#endif

outcome open_to_read(const char *path, const char *what, int *fd)
{
    struct stat info;
    *fd = is_dash(path) ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                        : open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    if (*fd < 0 && errno == ENOENT)
        return FAIL("%s%s does not exist", what, shown(path));
    if (*fd < 0 && errno == EACCES)
        return FAIL("no permission to read %s%s", what, shown(path));
    if (*fd < 0)
        return FAIL_ERRNO("cannot read %s%s", what, shown(path));
    if (fstat(*fd, &info) != 0 || !S_ISDIR(info.st_mode))
        return DONE;
    (void)close(*fd);
    *fd = -1;
    return FAIL("%s%s is a folder%s", what, shown(path),
                *what == '\0' ? "; to seal one, use --storage, or: --run -- tar c FOLDER" : "");
}

void widen_pipe(int fd)
{
#ifdef F_SETPIPE_SZ
    const int room = 1 << 20;
    int now = fcntl(fd, F_GETPIPE_SZ);
    if (now > 0 && now < room)
        (void)fcntl(fd, F_SETPIPE_SZ, room);
#else
    (void)fd;
#endif
}

/* After a failed call. The parent may have left a descriptor that does not block. */
static bool may_try_again(int fd, short event)
{
    if (errno == EAGAIN)
        return poll(&(struct pollfd){fd, event, 0}, 1, -1) >= 0 || errno == EINTR;
    return errno == EINTR;
}

ssize_t read_fully(int fd, void *bytes, size_t len)
{
    size_t done = 0;
    while (done < len) {
        ssize_t got = read(fd, (char *)bytes + done, len - done);
        if (got == 0)
            break;
        if (got < 0 && !may_try_again(fd, POLLIN))
            return -1;
        done += got > 0 ? (size_t)got : 0;
    }
    return (ssize_t)done;
}

bool write_fully(int fd, const void *bytes, size_t len)
{
    for (size_t done = 0; done < len;) {
        ssize_t put = write(fd, (const char *)bytes + done, len - done);
        if (put < 0 && !may_try_again(fd, POLLOUT))
            return false;
        done += put > 0 ? (size_t)put : 0;
    }
    return true;
}

bool sync_file(int fd)
{
#ifdef F_FULLFSYNC
    /* On macOS, fsync() leaves the data in the drive's cache. Not every file system has this. */
    if (fcntl(fd, F_FULLFSYNC) == 0)
        return true;
    if (errno == EIO || errno == ENOSPC)
        return false;
#endif
    return fsync(fd) == 0;
}

bool sync_file_system(int fd)
{
#ifdef __linux__
    return syncfs(fd) == 0;
#else
    sync();
    return sync_file(fd) || errno == EINVAL || errno == ENOTSUP;
#endif
}

bool file_system_syncs_as_one(int fd)
{
#ifdef __linux__
    /* ext2 to 4, XFS, Btrfs, F2FS and tmpfs. syncfs() does not reach a FUSE or network server. */
    static const uint32_t kinds[] = {0xef53, 0x58465342, 0x9123683e, 0xf2f52010, 0x01021994};
    struct statfs info;
    struct utsname system;
    /* Before Linux 5.8, it reports no error. */
    if (fstatfs(fd, &info) != 0 || uname(&system) != 0)
        return false;
    char *rest = NULL;
    long major = strtol(system.release, &rest, 10);
    bool reports_errors =
        major > 5 || (major == 5 && *rest == '.' && strtol(rest + 1, NULL, 10) >= 8);
    for (size_t i = 0; reports_errors && i < sizeof kinds / sizeof kinds[0]; i++)
        if ((uint32_t)info.f_type == kinds[i])
            return true;
#else
    (void)fd;
#endif
    return false;
}

bool sync_folder(int fd)
{
    return sync_file(fd) || ((errno == EINVAL || errno == ENOTSUP) && sync_file_system(fd));
}

bool sync_folder_of(const char *path, int fd)
{
    char *name = folder_of(path);
    int folder = open(name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    free(name);
    /* A folder that may be written but not listed cannot be opened. */
    if (folder < 0)
        return sync_file_system(fd);
    int error = sync_folder(folder) ? 0 : errno;
    (void)close(folder);
    errno = error;
    return error == 0;
}

uint64_t free_space(int fd)
{
    struct statvfs info;
    return fstatvfs(fd, &info) == 0 && info.f_blocks > 0 ? (uint64_t)info.f_bavail * info.f_frsize
                                                         : UINT64_MAX;
}

outcome print(const char *text)
{
    return write_fully(STDOUT_FILENO, text, strlen(text)) ? DONE : FAIL_ERRNO("cannot write '-'");
}
