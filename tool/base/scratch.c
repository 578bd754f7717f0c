#include "scratch.h"
#include "signals.h"

#include <errno.h>
#include <stdio.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

static scratch scratches[3]; /* a receipt, an output, and a copy of the input */

static void remove_files(scratch *s)
{
    if (s->folder[0] == '\0')
        return;
    (void)unlink(s->file);
    (void)unlink(s->old);
    (void)rmdir(s->folder);
    s->folder[0] = '\0';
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
    signal_mask before = signals_hold();
    bool made = make(s, parent, prefix, file);
    if (!made)
        s->folder[0] = '\0';
    signals_restore(before);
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

void scratch_remove_all(void)
{
    for (size_t i = 0; i < sizeof scratches / sizeof scratches[0]; i++)
        remove_files(&scratches[i]);
}
