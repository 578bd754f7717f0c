/* The child of --run. Until it is finished, child_stop() stops it. */
#ifndef TOOL_CHILD_H
#define TOOL_CHILD_H

#include "base/report.h"

#include <sys/types.h>

/* `fd` reads its standard output. */
outcome child_start(char **argv, pid_t *child, int *fd);

/* The exit statuses that count as success, besides 0. */
typedef struct {
    bool allowed[256];
} exit_statuses;

/* Waits for it. */
outcome child_finish(pid_t child, const char *name, const exit_statuses *good);

/* Safe in a signal handler. */
void child_stop(void);

#endif
