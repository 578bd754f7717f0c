/* Paths. Strings that are returned as `char *` are the caller's to free. */
#ifndef TOOL_PATHS_H
#define TOOL_PATHS_H

#include "memory.h"

#include <stddef.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/types.h>

static inline bool is_dash(const char *path)
{
    return path != NULL && strcmp(path, "-") == 0;
}

/* Standard input has other names. */
static inline const char *as_input(const char *path)
{
    bool standard =
        path != NULL && (strcmp(path, "/dev/stdin") == 0 || strcmp(path, "/dev/fd/0") == 0);
    return standard ? "-" : path;
}

static inline bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

bool ends_with(const char *text, const char *end);
const char *last_part(const char *path);
char *folder_of(const char *path);
char *joined(const char *folder, const char *name);

/* Under /dev or /proc, where a path names a device or a descriptor and has no neighbours. */
bool in_system_folder(const char *path);

static inline bool same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

#ifdef __APPLE__
#define st_ctim st_ctimespec
#define st_mtim st_mtimespec
#endif

static inline bool same_time(struct timespec a, struct timespec b)
{
    return a.tv_sec == b.tv_sec && a.tv_nsec == b.tv_nsec;
}

/* Whether nothing has happened to a file between two looks at it. */
static inline bool unchanged(const struct stat *a, const struct stat *b)
{
    return same_file(a, b) && a->st_size == b->st_size && same_time(a->st_ctim, b->st_ctim) &&
           same_time(a->st_mtim, b->st_mtim);
}

/* stat(), where - stands for the descriptor `standard`. */
bool identify(const char *path, int standard, struct stat *info);
bool stat_folder_of(const char *path, struct stat *info);

#endif
