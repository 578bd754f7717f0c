/* Paths and file descriptors. Strings that are returned as `char *` are the caller's to free. */
#ifndef TOOL_FILES_H
#define TOOL_FILES_H

#include "report.h"

#include <stddef.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/types.h>

PRINTF_LIKE(1) char *formatted(const char *format, ...);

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

/* Opens a path or - for reading. `what` comes before its name in messages, such as "the key ". */
outcome open_to_read(const char *path, const char *what, int *fd);

/* If `fd` is a pipe, tries to give it room for whole pieces, so that both ends can run at once. */
void widen_pipe(int fd);

/* Short only at the end of the file; -1 with errno on failure. */
ssize_t read_fully(int fd, void *bytes, size_t len);
bool write_fully(int fd, const void *bytes, size_t len);

/* Makes the name `path` of the open file `fd` durable. False with errno on failure. */
bool sync_folder_of(const char *path, int fd);

#endif
