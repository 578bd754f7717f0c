#include "progress.h"

#include <stdatomic.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#define MIB   1048576.0
#define LARGE ((uint64_t)32 << 20)

static bool enabled, suspended;
static uint64_t total, done;
static double began, drawn_at;
static atomic_bool on_screen;

static double now(void)
{
    struct timespec t = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &t);
    return (double)t.tv_sec + (double)t.tv_nsec / 1e9;
}

static void draw(void)
{
    static const char full[] = "==============================";
    struct winsize window = {0};
    pid_t foreground = tcgetpgrp(STDERR_FILENO);
    if (foreground > 0 && foreground != getpgrp())
        return;
    double speed = (double)done / MIB / (now() - began + 1e-6);
    if (total == UNKNOWN_SIZE) {
        (void)fprintf(stderr, "\r%.0f MiB, %.0f MiB/s\033[K", (double)done / MIB, speed);
    } else {
        double share = done < total ? (double)done / (double)total : 1;
        bool narrow = ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0 &&
                      window.ws_col < 72;
        int width = narrow ? 5 : (int)sizeof full - 1;
        (void)fprintf(stderr, "\r[%-*.*s] %3d%% of %.0f MiB, %.0f MiB/s\033[K", width,
                      (int)(share * width), full, (int)(share * 100), (double)total / MIB, speed);
    }
    atomic_store(&on_screen, true);
}

void progress_enable(void)
{
    enabled = isatty(STDERR_FILENO);
}

void progress_suspend(bool is_suspended)
{
    suspended = is_suspended;
}

void progress_begin(uint64_t expected)
{
    if (suspended)
        return;
    total = expected;
    done = 0;
    began = enabled ? now() : 0;
    drawn_at = 0;
}

void progress_add(size_t len)
{
    if (suspended)
        return;
    done += len;
    if (enabled && (total == UNKNOWN_SIZE ? done : total) >= LARGE && now() - drawn_at > 0.1) {
        drawn_at = now();
        draw();
    }
}

void progress_end(void)
{
    if (atomic_load(&on_screen))
        draw();
    progress_interrupt();
}

void progress_interrupt(void)
{
    if (atomic_exchange(&on_screen, false) && write(STDERR_FILENO, "\n", 1) < 0)
        return; /* there is nowhere left to complain */
}
