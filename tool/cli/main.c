/* Seals files for untrusted storage, and opens them again. See ets-file(1). */
#include "base/io.h"
#include "base/paths.h"
#include "base/progress.h"
#include "base/scratch.h"
#include "base/signals.h"
#include "clashes.h"
#include "commands.h"
#include "groups.h"
#include "input/url.h"
#include "usage.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

/* A closed standard descriptor would be given to the first file opened. It stays unusable. */
static bool reserve_standard_descriptors(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 &&
            open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY) != fd)
            return false;
    return true;
}

static outcome run_on_paths(context *c)
{
    plan p;
    bool ready = plan_make(&p, c) == DONE && find_clashes(c, &p) == DONE && context_load(c) == DONE;
    if (ready)
        run_tasks(c, p.tasks, p.count, true);
    mismatches_explain(&c->mismatches, &c->ledger);
    plan_free(&p);
    return ready ? DONE : TROUBLE;
}

static outcome run_on_names(context *c)
{
    static outcome (*const commands[])(context * c) = {
        [SEAL] = back_up, [OPEN] = restore,  [VERIFY] = restore,
        [LIST] = list,    [FORGET] = forget, [RECOVER] = recover};
    const options *o = c->options;
    /* Only standard input can clash. */
    task input = {.input.path = o->command == SEAL && o->name != NULL && o->file_count == 1
                                    ? as_input(o->files[0])
                                    : NULL};
    return find_clashes(c, &(plan){&input, 1}) == DONE && context_load(c) == DONE
               ? commands[o->command](c)
               : TROUBLE;
}

static bool names_a_url(const options *o)
{
    bool any = o->storage != NULL && is_url(o->storage);
    for (size_t i = 0; i < o->file_count; i++)
        any = any || is_url(o->files[i]);
    return any;
}

static outcome run(const options *o)
{
    if (o->command == HELP || o->command == VERSION)
        return print(o->command == HELP ? usage : "ets-file " ETS_VERSION "\n");
    if (o->quiet)
        silence_notes();
    else if (!is_dash(o->output) || !isatty(STDOUT_FILENO))
        progress_enable();
    if (o->command == KEYGEN)
        return keygen(o);
    if (names_a_url(o))
        http_prepare();
    context c;
    outcome status = context_begin(&c, o);
    if (status == DONE)
        status = o->storage != NULL || takes_names(o) ? run_on_names(&c) : run_on_paths(&c);
    context_end(&c);
    return worst(c.status, status);
}

static void clean_up(void)
{
    progress_interrupt();
    scratch_remove_all();
    child_stop();
}

int main(int argc, char **argv)
{
    options o;
    if (!reserve_standard_descriptors())
        return TROUBLE;
    signals_start(clean_up);
    outcome status = options_parse(&o, argc, argv) == DONE ? run(&o) : TROUBLE;
    free((void *)o.files);
    return (int)status;
}
