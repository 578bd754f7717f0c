#include "sigxfsz.h"

#include <pthread.h>
#include <sys/resource.h>

static sigset_t only_sigxfsz(void)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGXFSZ);
    return set;
}

void ets_block_sigxfsz(ets_signal_hold *hold)
{
    struct rlimit limit;
    hold->blocked = false;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur == RLIM_INFINITY)
        return;
    sigset_t set = only_sigxfsz();
    hold->blocked = pthread_sigmask(SIG_BLOCK, &set, &hold->before) == 0;
}

void ets_unblock_sigxfsz(const ets_signal_hold *hold)
{
    if (!hold->blocked)
        return;
    sigset_t set = only_sigxfsz();
    sigset_t pending;
    int number = 0;
    if (sigpending(&pending) == 0 && sigismember(&pending, SIGXFSZ) == 1)
        (void)sigwait(&set, &number);
    (void)pthread_sigmask(SIG_SETMASK, &hold->before, NULL);
}
