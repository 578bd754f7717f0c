/* The signals that end the process. Only the main thread takes them. */
#ifndef TOOL_SIGNALS_H
#define TOOL_SIGNALS_H

#include <signal.h>
#include <stdbool.h>

/* `clean_up` runs before a signal or exit_abruptly() ends the process, so also in a handler. */
void signals_start(void (*clean_up)(void));
_Noreturn void exit_abruptly(int status);

/* Holds them back, for steps that must be finished or undone. The same function restores them. */
typedef struct {
    sigset_t blocked;
} signal_mask;

signal_mask signals_hold(void);
void signals_restore(signal_mask before);

/* Whether one has come while they are held. */
bool signal_is_waiting(void);

/*
 * For a command that has something to finish, whatever comes. From the first call they stay held,
 * whatever is restored, and the work must ask whether one is waiting. After the second none seems
 * to be. The third lets it end the process.
 */
void signals_defer(void);
void signals_hide_waiting(void);
void signals_release(void);

/* Whether a deferred one is waiting. Then work fails with no message. */
bool is_interrupted(void);

/* For when all the work is done: a late signal must not make a success look like a failure. */
void signals_ignore_from_now_on(void);

/* The signals that we ignore for our own sake, and that a child should not. */
void signals_ignored(sigset_t *set);

#endif
