/*
 * Preloaded into programs with a tag store, of which one writes at a time: a disk whose syncs can
 * fail. As on Linux, a failed sync leaves its pages marked clean, so no later sync writes them.
 *
 * The real files stand for the page cache. For each, the folder ETS_DISK has:
 *   NAME          what is on the disk
 *   NAME.dirty    a byte for each page, which is 1 if the next sync will write it
 *   NAME.deleted  what is still on the disk of a deleted file, until its folder is synced
 *   NAME.fail     if a test makes it: the next sync fails
 *   NAME.kill     the same, and the process is killed before it can act on that
 */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define REPLACES(name) __asm__(#name) __attribute__((visibility("default")))
ssize_t write_to_cache(int fd, const void *bytes, size_t len, off64_t at) REPLACES(pwrite64);
int sync_file(int fd) REPLACES(fdatasync);
int sync_folder(int fd) REPLACES(fsync);
int delete_file(const char *path) REPLACES(unlink);

enum {
    PAGE = 4096
};

typedef struct {
    char text[PATH_MAX];
} name;

static void require(bool condition)
{
    if (!condition)
        abort();
}

static name on_disk(const char *path, const char *suffix)
{
    name n;
    const char *disk = getenv("ETS_DISK");
    const char *slash = strrchr(path, '/');
    require(disk != NULL);
    int len =
        snprintf(n.text, sizeof n.text, "%s/%s%s", disk, slash != NULL ? slash + 1 : path, suffix);
    require(len > 0 && (size_t)len < sizeof n.text);
    return n;
}

static name path_of(int fd)
{
    char link[32];
    name n = {""};
    (void)snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    require(readlink(link, n.text, sizeof n.text - 1) > 0);
    return n;
}

static int open_on_disk(const char *path, const char *suffix)
{
    name n = on_disk(path, suffix);
    int fd = open(n.text, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    require(fd >= 0);
    return fd;
}

/* False if it was not there. */
static bool remove_from_disk(const char *path, const char *suffix)
{
    name n = on_disk(path, suffix);
    return unlinkat(AT_FDCWD, n.text, 0) == 0;
}

static ssize_t really_write(int fd, const void *bytes, size_t len, off64_t at)
{
    ssize_t (*real)(int, const void *, size_t, off64_t) = NULL;
    void *address = dlsym(RTLD_NEXT, "pwrite64");
    require(address != NULL);
    memcpy((void *)&real, (void *)&address, sizeof address);
    return real(fd, bytes, len, at);
}

ssize_t write_to_cache(int fd, const void *bytes, size_t len, off64_t at)
{
    name path = path_of(fd);
    int dirty = open_on_disk(path.text, ".dirty");
    for (off64_t page = at / PAGE; page * PAGE < at + (off64_t)len; page++)
        require(really_write(dirty, "\1", 1, page) == 1);
    require(close(dirty) == 0);
    return really_write(fd, bytes, len, at);
}

static void write_dirty_pages(int fd, const char *path)
{
    char page[PAGE];
    char is_dirty = 0;
    struct stat status;
    int dirty = open_on_disk(path, ".dirty");
    int disk = open_on_disk(path, "");
    for (off64_t at = 0; read(dirty, &is_dirty, 1) == 1; at += PAGE) {
        ssize_t len = is_dirty ? pread64(fd, page, PAGE, at) : 0;
        require(len == 0 || (len > 0 && really_write(disk, page, (size_t)len, at) == len));
    }
    require(fstat(fd, &status) == 0 && ftruncate(disk, status.st_size) == 0);
    require(close(dirty) == 0 && close(disk) == 0);
}

int sync_file(int fd)
{
    name path = path_of(fd);
    bool is_killed = remove_from_disk(path.text, ".kill");
    bool fails = is_killed || remove_from_disk(path.text, ".fail");
    if (!fails)
        write_dirty_pages(fd, path.text);
    (void)remove_from_disk(path.text, ".dirty");
    if (is_killed)
        (void)raise(SIGKILL);
    errno = EIO;
    return fails ? -1 : 0;
}

int sync_folder(int fd)
{
    (void)fd;
    (void)remove_from_disk("tags.db-wal", ".deleted");
    return 0;
}

int delete_file(const char *path)
{
    name before = on_disk(path, "");
    name after = on_disk(path, ".deleted");
    (void)rename(before.text, after.text);
    (void)remove_from_disk(path, ".dirty");
    return unlinkat(AT_FDCWD, path, 0);
}
