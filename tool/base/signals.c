#include "signals.h"
#include "progress.h"
#include "report.h"

#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static scratch scratches[3]; /* a receipt, an output, and a copy of the input */
static _Atomic(pid_t) child;
static sigset_t fatal;

static void remove_files(scratch *s)
{
    if (s->folder[0] == '\0')
        return;
    (void)unlink(s->file);
    (void)unlink(s->old);
    (void)rmdir(s->folder);
    s->folder[0] = '\0';
}

void guard_stop_child(void)
{
    pid_t pid = atomic_exchange(&child, 0);
    if (pid == 0)
        return;
    (void)kill(pid, SIGTERM);
    for (int i = 0; i < 200; i++) {
        if (waitpid(pid, NULL, WNOHANG) != 0)
            return;
        (void)poll(NULL, 0, 10);
    }
    (void)kill(pid, SIGKILL);
    (void)waitpid(pid, NULL, 0);
}

static void clean_up(void)
{
    progress_interrupt();
    for (size_t i = 0; i < sizeof scratches / sizeof scratches[0]; i++)
        remove_files(&scratches[i]);
    guard_stop_child();
}

/* The signal is raised again, and ends the process as soon as this returns. */
static void on_signal(int number)
{
    clean_up();
    (void)signal(number, SIG_DFL);
    (void)raise(number);
}

void guard_ignored(sigset_t *set)
{
    sigemptyset(set);
    sigaddset(set, SIGPIPE);
    sigaddset(set, SIGXFSZ);
}

void guard_start(void)
{
    static const int numbers[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    struct sigaction action = {.sa_handler = on_signal};
    sigfillset(&action.sa_mask);
    sigemptyset(&fatal);
    for (size_t i = 0; i < sizeof numbers / sizeof numbers[0]; i++) {
        struct sigaction inherited;
        /* As under nohup, what was ignored stays so. */
        if (sigaction(numbers[i], NULL, &inherited) == 0 && inherited.sa_handler != SIG_IGN &&
            sigaction(numbers[i], &action, NULL) == 0)
            sigaddset(&fatal, numbers[i]);
    }
    /* These become write errors. */
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);
    /* Were this ignored, a command's exit status would be lost. */
    (void)signal(SIGCHLD, SIG_DFL);
}

void guard_hold(void)
{
    (void)pthread_sigmask(SIG_BLOCK, &fatal, NULL);
}

void guard_release(void)
{
    (void)pthread_sigmask(SIG_UNBLOCK, &fatal, NULL);
}

bool guard_signalled(void)
{
    sigset_t pending;
    if (sigpending(&pending) != 0)
        return false;
    for (int number = 1; number <= SIGTERM; number++)
        if (sigismember(&fatal, number) == 1 && sigismember(&pending, number) == 1)
            return true;
    return false;
}

static bool fits(int len)
{
    errno = ENAMETOOLONG;
    return len > 0 && len < PATH_MAX;
}

/* The name need not be secret: mkdir() fails on whatever is there already. */
static bool make(scratch *s, const char *parent, const char *prefix, const char *file)
{
    struct timespec t = {0};
    (void)clock_gettime(CLOCK_REALTIME, &t);
    return fits(snprintf(s->folder, PATH_MAX, "%s/%s.%lx-%lx.%d", parent, prefix, (long)getpid(),
                         t.tv_nsec, (int)(s - scratches))) &&
           fits(snprintf(s->file, PATH_MAX, "%s/%s", s->folder, file)) &&
           fits(snprintf(s->old, PATH_MAX, "%s/old", s->folder)) && mkdir(s->folder, 0700) == 0;
}

scratch *scratch_make(const char *parent, const char *prefix, const char *file)
{
    scratch *s = scratches;
    while (s->folder[0] != '\0')
        s++;
    guard_hold();
    bool made = make(s, parent, prefix, file);
    if (!made)
        s->folder[0] = '\0';
    guard_release();
    return made ? s : NULL;
}

void scratch_remove(scratch *s)
{
    if (s != NULL)
        remove_files(s);
}

void scratch_abandon(scratch *s)
{
    s->folder[0] = '\0';
}

void guard_child(pid_t pid)
{
    atomic_store(&child, pid);
}

void *allocated(void *pointer)
{
    if (pointer == NULL) {
        say(0, "out of memory");
        clean_up();
        _exit(TROUBLE);
    }
    return pointer;
}
