#include "commands.h"

#include <inttypes.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

typedef struct {
    bool on_terminal;
    time_t shown_at; /* 0 until it is */
    int64_t copied;
} progress;

static void show_progress(void *argument, int64_t copied)
{
    progress *p = argument;
    p->copied = copied;
    if (p->on_terminal && time(NULL) != p->shown_at) {
        p->shown_at = time(NULL);
        (void)fprintf(stderr, "\r%" PRId64 " tags so far", copied);
    }
}

outcome copy_store(const named_store *from, const named_store *to)
{
    ets_store_error error;
    progress p = {.on_terminal = isatty(STDERR_FILENO)};
    const char *source = ets_store_describe(from->store).place;
    const char *target = ets_store_describe(to->store).place;
    if (ets_store_is_same(from->store, to->store))
        return fail("%s and %s are the same store", name_of(from), name_of(to));
    bool ok = ets_store_copy(from->store, to->store, show_progress, &p, &error);
    if (p.shown_at != 0)
        (void)fputs("\r\033[K", stderr);
    if (!ok && p.copied > 0)
        return fail("%s; the copy is not complete, and is safe to repeat", error.text);
    if (!ok)
        return fail("%s", error.text);
    say("copied %" PRId64 " tag%s from %s to %s", p.copied, p.copied == 1 ? "" : "s", source,
        target);
    return GOOD;
}
