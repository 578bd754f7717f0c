#include "leftovers.h"
#include "paths.h"
#include "scratch.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

static const char prefix[] = STAGE_PREFIX ".";

/* With a position of its own. No link is followed, since the storage may have planted one. */
static DIR *open_listing(int parent, const char *name)
{
    int fd = openat(parent, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    DIR *listing = fd >= 0 ? fdopendir(fd) : NULL;
    if (fd >= 0 && listing == NULL)
        (void)close(fd);
    return listing;
}

/* A sealed file of the user's may start the same, but ends in .ets. */
static const char *next_stage(DIR *listing)
{
    for (const struct dirent *e = NULL; listing != NULL && (e = readdir(listing)) != NULL;) {
        const char *rest = starts_with(e->d_name, prefix) ? e->d_name + strlen(prefix) : "";
        if (strchr(rest, '-') != NULL && rest[strspn(rest, "0123456789abcdef-.")] == '\0')
            return e->d_name;
    }
    return NULL;
}

bool has_leftover_stages(int folder)
{
    DIR *listing = open_listing(folder, ".");
    bool any = next_stage(listing) != NULL;
    if (listing != NULL)
        (void)closedir(listing);
    return any;
}

/* A name that has no machine in it is from an earlier release, and may be of this one. */
static bool has_ended_here(const char *name)
{
    char *rest = NULL;
    long pid = strtol(name + strlen(prefix), &rest, 16);
    const char *machine = *rest == '-' ? strchr(rest + 1, '-') : NULL;
    return (machine == NULL || strtoul(machine + 1, NULL, 16) == machine_number()) && pid > 0 &&
           (pid == getpid() || (kill((pid_t)pid, 0) != 0 && errno == ESRCH));
}

/* Its first entry, ".", is the folder itself. */
static bool is_a_day_old(DIR *stage)
{
    struct stat info;
    bool old = true;
    for (const struct dirent *e = NULL; old && (e = readdir(stage)) != NULL;)
        old = strcmp(e->d_name, "..") == 0 ||
              (fstatat(dirfd(stage), e->d_name, &info, AT_SYMLINK_NOFOLLOW) == 0 &&
               info.st_mtime < time(NULL) - 86400);
    rewinddir(stage);
    return old;
}

static bool is_staged(const char *name)
{
    return (starts_with(name, "new") || starts_with(name, "old")) &&
           name[3 + strspn(name + 3, "0123456789")] == '\0';
}

void remove_leftover_stages(int folder)
{
    DIR *listing = open_listing(folder, ".");
    for (const char *name = NULL; (name = next_stage(listing)) != NULL;) {
        DIR *stage = open_listing(folder, name);
        bool goes = stage != NULL && (has_ended_here(name) || is_a_day_old(stage));
        for (const struct dirent *e = NULL; goes && (e = readdir(stage)) != NULL;)
            if (is_staged(e->d_name) || strcmp(e->d_name, LINK_PROBE_NAME) == 0)
                (void)unlinkat(dirfd(stage), e->d_name, 0);
        if (stage != NULL)
            (void)closedir(stage);
        if (goes)
            (void)unlinkat(folder, name, AT_REMOVEDIR);
    }
    if (listing != NULL)
        (void)closedir(listing);
}
