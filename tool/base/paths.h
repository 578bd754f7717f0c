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

static inline bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

bool ends_with(const char *text, const char *end);
const char *last_part(const char *path);
char *folder_of(const char *path);

/* Under /dev or /proc, where a path names a device or a descriptor and has no neighbours. */
bool in_system_folder(const char *path);

static inline bool same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* stat(), where - stands for the descriptor `standard`. */
bool identify(const char *path, int standard, struct stat *info);
bool stat_folder_of(const char *path, struct stat *info);

#endif
