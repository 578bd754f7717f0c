#include "signals.h"

#include <pthread.h>
#include <unistd.h>

static const int numbers[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM};
enum {
    COUNT = sizeof numbers / sizeof numbers[0]
};

static sigset_t fatal;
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

void signals_start(void (*clean_up)(void))
{
    struct sigaction action = {.sa_handler = on_signal};
    clean_up_first = clean_up;
    sigfillset(&action.sa_mask);
    sigemptyset(&fatal);
    for (size_t i = 0; i < COUNT; i++) {
        struct sigaction inherited;
        /* As under nohup, what was ignored stays so. */
        if (sigaction(numbers[i], NULL, &inherited) == 0 && inherited.sa_handler != SIG_IGN &&
            sigaction(numbers[i], &action, NULL) == 0)
            sigaddset(&fatal, numbers[i]);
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
    (void)pthread_sigmask(SIG_SETMASK, &before.blocked, NULL);
}

bool signal_is_waiting(void)
{
    sigset_t pending;
    if (sigpending(&pending) != 0)
        return false;
    for (size_t i = 0; i < COUNT; i++)
        if (sigismember(&fatal, numbers[i]) == 1 && sigismember(&pending, numbers[i]) == 1)
            return true;
    return false;
}

void signals_ignore_from_now_on(void)
{
    for (size_t i = 0; i < COUNT; i++)
        (void)signal(numbers[i], SIG_IGN);
}
