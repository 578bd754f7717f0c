/* Reading, writing and syncing file descriptors. */
#ifndef TOOL_IO_H
#define TOOL_IO_H

#include "report.h"

#include <stddef.h>
#include <sys/types.h>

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
