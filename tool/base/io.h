/* Reading, writing and syncing file descriptors. */
#ifndef TOOL_IO_H
#define TOOL_IO_H

#include "report.h"

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

/* Opens a path or - for reading. `what` comes before its name in messages, such as "the key ". */
outcome open_to_read(const char *path, const char *what, int *fd);

/* If `fd` is a pipe, tries to give it room for whole pieces, so that both ends can run at once. */
void widen_pipe(int fd);

/* Short only at the end of the file; -1 with errno on failure. */
ssize_t read_fully(int fd, void *bytes, size_t len);
bool write_fully(int fd, const void *bytes, size_t len);

/* To standard output. */
outcome print(const char *text);

/* These make things durable. False with errno on failure. */
bool sync_file(int fd);
bool sync_folder(int fd);
bool sync_folder_of(const char *path, int fd); /* `fd` is anything on the same file system */
bool sync_file_system(int fd);

/* Whether sync_file_system() there is as good as syncing each file and folder. */
bool file_system_syncs_as_one(int fd);

/* In bytes; UINT64_MAX if it is not known. */
uint64_t free_space(int fd);

#endif
