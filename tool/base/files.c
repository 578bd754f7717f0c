#include "files.h"
#include "signals.h"

#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

char *formatted(const char *format, ...)
{
    char *text = NULL;
    va_list args;
    va_start(args, format);
    int len = vasprintf(&text, format, args);
    va_end(args);
    return allocated(len < 0 ? NULL : text);
}

bool ends_with(const char *text, const char *end)
{
    size_t len = strlen(text);
    return len >= strlen(end) && strcmp(text + len - strlen(end), end) == 0;
}

const char *last_part(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash != NULL ? slash + 1 : path;
}

char *folder_of(const char *path)
{
    int len = (int)(last_part(path) - path);
    return len == 0 ? formatted(".") : formatted("%.*s", len > 1 ? len - 1 : 1, path);
}

bool in_system_folder(const char *path)
{
    char *folder = folder_of(path);
    char *real = realpath(folder, NULL);
    char *inside = formatted("%s/", real != NULL ? real : folder);
    bool found = starts_with(inside, "/dev/") || starts_with(inside, "/proc/");
    free(inside);
    free(real);
    free(folder);
    return found;
}

bool identify(const char *path, int standard, struct stat *info)
{
    return (is_dash(path) ? fstat(standard, info) : stat(path, info)) == 0;
}

bool stat_folder_of(const char *path, struct stat *info)
{
    char *folder = folder_of(path);
    bool found = stat(folder, info) == 0;
    free(folder);
    return found;
}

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
