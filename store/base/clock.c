#include "clock.h"

#include <time.h>

#ifdef __linux__
#include <sys/sysinfo.h>
#endif

static struct timespec read_clock(clockid_t clock)
{
    struct timespec now = {0, 0};
    /* It can fail only for a clock that does not exist. */
    (void)clock_gettime(clock, &now);
    return now;
}

static int64_t milliseconds(clockid_t clock)
{
    struct timespec now = read_clock(clock);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

ets_deadline ets_deadline_in(int64_t delay)
{
    return milliseconds(CLOCK_MONOTONIC) + delay;
}

int ets_milliseconds_until(ets_deadline deadline)
{
    int64_t left = deadline - milliseconds(CLOCK_MONOTONIC);
    return left > 0 ? (int)left : 0;
}

bool ets_back_off(ets_deadline deadline, int attempts)
{
    if (ets_has_passed(deadline))
        return false;
    /* Short, or a busy writer would starve the others; and uneven, so that waiters drift apart. */
    long longest = 50000L << (attempts < 5 ? attempts : 5);
    struct timespec pause = {0, longest / 2 + read_clock(CLOCK_MONOTONIC).tv_nsec % (longest / 2)};
    (void)nanosleep(&pause, NULL);
    return true;
}

int64_t ets_unix_milliseconds(void)
{
    return milliseconds(CLOCK_REALTIME);
}

int64_t ets_uptime_milliseconds(void)
{
#ifdef __linux__
    /* Not by clock_gettime(), which tools that fake the time shift for every clock at once. */
    struct sysinfo info;
    if (sysinfo(&info) == 0)
        return (int64_t)info.uptime * 1000;
#endif
    return (int64_t)read_clock(CLOCK_MONOTONIC).tv_sec * 1000;
}
