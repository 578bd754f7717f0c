#include "child.h"
#include "base/signals.h"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <stdatomic.h>
#include <sys/wait.h>
#include <unistd.h>

#ifndef __linux__
extern char **environ;
#endif

static _Atomic(pid_t) running;

/* An errno, or 0. */
static int spawn(char **argv, pid_t *child, int output)
{
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t none;
    sigset_t ignored;
    sigemptyset(&none);
    signals_ignored(&ignored);
    if (posix_spawn_file_actions_init(&actions) != 0)
        return ENOMEM;
    int error = posix_spawnattr_init(&attributes);
    if (error == 0) {
        bool ready = posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO) == 0 &&
                     posix_spawnattr_setsigmask(&attributes, &none) == 0 &&
                     posix_spawnattr_setsigdefault(&attributes, &ignored) == 0 &&
                     posix_spawnattr_setflags(&attributes,
                                              POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF) == 0;
        error = ready ? posix_spawnp(child, argv[0], &actions, &attributes, argv, environ) : ENOMEM;
        (void)posix_spawnattr_destroy(&attributes);
    }
    (void)posix_spawn_file_actions_destroy(&actions);
    return error;
}

outcome child_start(char **argv, pid_t *child, int *fd)
{
    int ends[2];
    if (pipe(ends) != 0)
        return FAIL_ERRNO("cannot run %s", shown(argv[0]));
    *fd = ends[0];
    (void)fcntl(ends[0], F_SETFD, FD_CLOEXEC);
    (void)fcntl(ends[1], F_SETFD, FD_CLOEXEC);
    signal_mask before = signals_hold();
    int error = spawn(argv, child, ends[1]);
    atomic_store(&running, error == 0 ? *child : 0);
    signals_restore(before);
    (void)close(ends[1]);
    errno = error;
    return error == 0 ? DONE : FAIL_ERRNO("cannot run %s", shown(argv[0]));
}

outcome child_finish(pid_t child, const char *name, const exit_statuses *good)
{
    int status = 0;
    pid_t ended = waitpid(child, &status, 0);
    atomic_store(&running, 0);
    if (ended != child)
        return FAIL_ERRNO("cannot wait for %s", shown(name));
    if (WIFSIGNALED(status))
        return FAIL("%s was ended by signal %d, so nothing is sealed", shown(name),
                    WTERMSIG(status));
    if (WEXITSTATUS(status) != 0 && !good->allowed[WEXITSTATUS(status)])
        return FAIL("%s exited with status %d, so nothing is sealed", shown(name),
                    WEXITSTATUS(status));
    return DONE;
}

void child_stop(void)
{
    pid_t pid = atomic_exchange(&running, 0);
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
