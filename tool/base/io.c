#include "io.h"
#include "paths.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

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
                *what == '\0' ? "; to seal one, use: --run -- tar c FOLDER" : "");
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

ssize_t read_fully(int fd, void *bytes, size_t len)
{
    size_t done = 0;
    while (done < len) {
        ssize_t got = read(fd, (char *)bytes + done, len - done);
        if (got == 0)
            break;
        if (got < 0 && errno != EINTR)
            return -1;
        done += got > 0 ? (size_t)got : 0;
    }
    return (ssize_t)done;
}

bool write_fully(int fd, const void *bytes, size_t len)
{
    for (size_t done = 0; done < len;) {
        ssize_t put = write(fd, (const char *)bytes + done, len - done);
        if (put < 0 && errno != EINTR)
            return false;
        done += put > 0 ? (size_t)put : 0;
    }
    return true;
}

static bool sync_file_system(int fd)
{
#ifdef __linux__
    return syncfs(fd) == 0;
#else
    sync();
    return fsync(fd) == 0;
#endif
}

bool sync_folder_of(const char *path, int fd)
{
    char *name = folder_of(path);
    int folder = open(name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    free(name);
    /* A folder that may be written but not listed cannot be opened. */
    if (folder < 0)
        return sync_file_system(fd);
    int error = fsync(folder) == 0 ? 0 : errno;
    (void)close(folder);
    errno = error;
    return error == 0 || ((error == EINVAL || error == ENOTSUP) && sync_file_system(fd));
}
