/* The child of --run. Until it is finished, a signal or guard_stop_child() stops it. */
#ifndef TOOL_COMMAND_H
#define TOOL_COMMAND_H

#include "base/report.h"

#include <sys/types.h>

/* `fd` reads its standard output. */
outcome command_start(char **argv, pid_t *child, int *fd);

/* Waits for it. Anything but exit status 0 is TROUBLE. */
outcome command_finish(pid_t child, const char *name);

#endif
