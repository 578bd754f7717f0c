/* What the timers share. */
#ifndef TIMING_H
#define TIMING_H

#include <openssl/err.h>

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static inline void require(bool ok, const char *what)
{
    if (!ok) {
        (void)fprintf(stderr, "timer: %s failed\n", what);
        ERR_print_errors_fp(stderr);
        exit(1);
    }
}

static inline double now(void)
{
    struct timespec t;
    require(clock_gettime(CLOCK_MONOTONIC, &t) == 0, "reading the clock");
    return (double)t.tv_sec + (double)t.tv_nsec / 1e9;
}

#endif
