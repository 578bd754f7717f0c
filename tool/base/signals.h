/*
 * What must not outlive the process, however it ends: private folders and a child. Only the main
 * thread takes signals, and only it calls these.
 */
#ifndef TOOL_GUARD_H
#define TOOL_GUARD_H

#include <limits.h>
#include <signal.h>
#include <stdbool.h>
#include <sys/types.h>

/* A folder of mode 0700, and the two files that it may come to hold. */
typedef struct {
    char folder[PATH_MAX]; /* empty while there is none */
    char file[PATH_MAX];
    char old[PATH_MAX];
} scratch;

void guard_start(void);

/* Makes a folder whose name starts with `prefix`, in `parent`. NULL with errno on failure. */
scratch *scratch_make(const char *parent, const char *prefix, const char *file);
void scratch_remove(scratch *s);
void scratch_abandon(scratch *s); /* leaves it on the disk */

/* Says which child to stop on a signal; 0 for none. guard_stop_child() stops it now. */
void guard_child(pid_t pid);
void guard_stop_child(void);

/*
 * Holds back the signals that end the process, for steps that must be finished or undone. A process
 * that exits while they are held never sees them.
 */
void guard_hold(void);
bool guard_signalled(void);
void guard_release(void);

/* The signals that we ignore for our own sake, and that a child should not. */
void guard_ignored(sigset_t *set);

/* `pointer`, unless it is NULL: then cleans up, and exits for lack of memory. */
__attribute__((returns_nonnull)) void *allocated(void *pointer);

#endif
