/* Private folders that do not outlive the process, however it ends. For the main thread. */
#ifndef TOOL_SCRATCH_H
#define TOOL_SCRATCH_H

#include <limits.h>

/* A folder of mode 0700, and the two files that it may come to hold. */
typedef struct {
    char folder[PATH_MAX]; /* empty while there is none */
    char file[PATH_MAX];
    char old[PATH_MAX];
} scratch;

/* Makes a folder whose name starts with `prefix`, in `parent`. NULL with errno on failure. */
scratch *scratch_make(const char *parent, const char *prefix, const char *file);
void scratch_remove(scratch *s);
void scratch_abandon(scratch *s); /* leaves it on the disk */

/* Safe in a signal handler. */
void scratch_remove_all(void);

#endif
