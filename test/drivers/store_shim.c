/*
 * Preloaded into a program with a tag store.
 *
 * A checkpoint pauses for so many milliseconds, and says so on standard error: ETS_PAUSE_BEFORE it
 * begins, ETS_PAUSE_WITHIN once it has read the WAL's header, and ETS_PAUSE_AFTER it is done. That
 * needs a SQLite whose inner calls can be replaced, as Debian's.
 * With ETS_NO_OFD, the system has no locks that belong to a descriptor.
 * With ETS_UP_LONGER, the machine has been up for so many seconds more.
 */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysinfo.h>
#include <unistd.h>

#define REPLACES(name) __asm__(#name) __attribute__((visibility("default")))
int paused_checkpoint(void *tree, int mode, int *pages, int *done) REPLACES(sqlite3BtreeCheckpoint);
int paused_unfetch(void *file, long long at, void *page) REPLACES(sqlite3OsUnfetch);
int plain_fcntl(int fd, int command, ...) REPLACES(fcntl64);
int shifted_sysinfo(struct sysinfo *info) REPLACES(sysinfo);

static _Thread_local bool in_checkpoint;

static void find(void *function, void *library, const char *name)
{
    void *address = dlsym(library, name);
    if (address == NULL)
        abort();
    memcpy(function, (void *)&address, sizeof address);
}

static void pause_for(const char *variable)
{
    const char *milliseconds = getenv(variable);
    if (milliseconds != NULL && write(STDERR_FILENO, ".", 1) == 1)
        (void)usleep((useconds_t)strtoul(milliseconds, NULL, 10) * 1000);
}

int paused_checkpoint(void *tree, int mode, int *pages, int *done)
{
    int (*real)(void *, int, int *, int *) = NULL;
    find((void *)&real, dlopen("libsqlite3.so.0", RTLD_NOW), "sqlite3BtreeCheckpoint");
    pause_for("ETS_PAUSE_BEFORE");
    in_checkpoint = true;
    int status = real(tree, mode, pages, done);
    in_checkpoint = false;
    pause_for("ETS_PAUSE_AFTER");
    return status;
}

/* No store maps its database, so there is nothing to do. */
int paused_unfetch(void *file, long long at, void *page)
{
    (void)file;
    (void)at;
    (void)page;
    if (in_checkpoint)
        pause_for("ETS_PAUSE_WITHIN");
    return 0;
}

int plain_fcntl(int fd, int command, ...)
{
    int (*real)(int, int, ...) = NULL;
    va_list args;
    va_start(args, command);
    void *argument = va_arg(args, void *); /* NOLINT(clang-analyzer-valist.Uninitialized) */
    va_end(args);
    if ((command == F_OFD_SETLK || command == F_OFD_GETLK) && getenv("ETS_NO_OFD") != NULL) {
        errno = EINVAL;
        return -1;
    }
    find((void *)&real, RTLD_NEXT, "fcntl64");
    return real(fd, command, argument);
}

int shifted_sysinfo(struct sysinfo *info)
{
    int (*real)(struct sysinfo *) = NULL;
    const char *seconds = getenv("ETS_UP_LONGER");
    find((void *)&real, RTLD_NEXT, "sysinfo");
    int result = real(info);
    if (result == 0 && seconds != NULL)
        info->uptime += strtol(seconds, NULL, 10);
    return result;
}
