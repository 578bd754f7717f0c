#include "signals.h"

#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

static sigset_t fatal;
static atomic_bool deferred, hidden;
static void (*clean_up_first)(void);

/* The signal is raised again, and ends the process as soon as this returns. */
static void on_signal(int number)
{
    clean_up_first();
    (void)signal(number, SIG_DFL);
    (void)raise(number);
}

void exit_abruptly(int status)
{
    if (clean_up_first != NULL)
        clean_up_first();
    _exit(status);
}

static bool is_among(int number, const int *numbers)
{
    while (*numbers != 0 && *numbers != number)
        numbers++;
    return *numbers != 0;
}

static bool ends_the_process(int number)
{
    static const int others[] = {SIGCHLD, SIGCONT, SIGURG,  SIGWINCH, SIGTSTP,
                                 SIGTTIN, SIGTTOU, SIGPIPE, SIGXFSZ,
#ifdef SIGINFO
                                 SIGINFO, SIGIO,
#endif
                                 0};
    return !is_among(number, others);
}

/* These cannot be held back. */
static bool is_a_crash(int number)
{
    static const int crashes[] = {SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP, 0};
    return is_among(number, crashes);
}

void signals_start(void (*clean_up)(void))
{
    struct sigaction action = {.sa_handler = on_signal};
    clean_up_first = clean_up;
    sigfillset(&action.sa_mask);
    sigemptyset(&fatal);
    for (int number = 1; number < NSIG; number++) {
        struct sigaction inherited;
        /* As under nohup, what was ignored stays so. */
        if (ends_the_process(number) && sigaction(number, NULL, &inherited) == 0 &&
            inherited.sa_handler == SIG_DFL && sigaction(number, &action, NULL) == 0 &&
            !is_a_crash(number))
            sigaddset(&fatal, number);
    }
    (void)pthread_sigmask(SIG_UNBLOCK, &fatal, NULL);
    /* These become write errors. */
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);
    /* Were this ignored, a command's exit status would be lost. */
    (void)signal(SIGCHLD, SIG_DFL);
}

void signals_ignored(sigset_t *set)
{
    sigemptyset(set);
    sigaddset(set, SIGPIPE);
    sigaddset(set, SIGXFSZ);
}

signal_mask signals_hold(void)
{
    signal_mask before;
    (void)pthread_sigmask(SIG_BLOCK, &fatal, &before.blocked);
    return before;
}

void signals_restore(signal_mask before)
{
    if (!deferred)
        (void)pthread_sigmask(SIG_SETMASK, &before.blocked, NULL);
}

void signals_defer(void)
{
    (void)signals_hold();
    deferred = true;
}

void signals_hide_waiting(void)
{
    hidden = true;
}

void signals_release(void)
{
    deferred = hidden = false;
    (void)pthread_sigmask(SIG_UNBLOCK, &fatal, NULL);
}

bool is_interrupted(void)
{
    return deferred && signal_is_waiting();
}

bool signal_is_waiting(void)
{
    sigset_t pending;
    if (hidden || sigpending(&pending) != 0)
        return false;
    for (int number = 1; number < NSIG; number++)
        if (sigismember(&fatal, number) == 1 && sigismember(&pending, number) == 1)
            return true;
    return false;
}

void signals_ignore_from_now_on(void)
{
    for (int number = 1; number < NSIG; number++)
        if (sigismember(&fatal, number) == 1)
            (void)signal(number, SIG_IGN);
}
