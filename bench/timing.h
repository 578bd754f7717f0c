/* What the timers share. */
#ifndef TIMING_H
#define TIMING_H

#include <openssl/err.h>

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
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

/* Sends the last reply, and splits the next line into `count` words. False at the end. */
static inline bool read_request(char *line, int size, char *words[], size_t count)
{
    if (fflush(stdout) != 0 || fgets(line, size, stdin) == NULL)
        return false;
    for (size_t i = 0; i < count; i++) {
        words[i] = strtok(i == 0 ? line : NULL, " \n");
        require(words[i] != NULL, "reading the request");
    }
    return true;
}

#endif
