/* Seals files for untrusted storage, and opens them again. See ets-file(1). */
#include "base/io.h"
#include "base/memory.h"
#include "base/paths.h"
#include "base/progress.h"
#include "base/scratch.h"
#include "base/signals.h"
#include "base/wipe.h"
#include "clashes.h"
#include "commands.h"
#include "input/child.h"
#include "trust/ledger_update.h"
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

static outcome load_keyring(keyring *k, const plan *p, lookup **lookups)
{
    uint8_t id[KEY_ID_LEN];
    size_t count = 0;
    if (key_load(p->key, k->key) != DONE || identify_key(k->key, id) != DONE)
        return TROUBLE;
    if (p->options->key_only)
        WARN("with --key-only, the storage could have put any other file of this key here, and a "
             "thief with the key anything");
    if (p->ledger == NULL)
        return DONE;
    for (task *t = p->tasks; t < p->tasks + p->count; t++)
        if (!t->refused)
            lookups[count++] = &t->lookup;
    ledger_init(&k->ledger, p->ledger, id, lookups, count);
    if (p->options->command == SEAL)
        return ledger_prepare(&k->ledger);
    if (!is_dash(p->ledger) && access(p->ledger, F_OK) != 0 && errno == ENOENT)
        return FAIL("the ledger %s does not exist; name it with --ledger, or if it is lost, see "
                    "--tag and --key-only",
                    shown(p->ledger));
    return ledger_read(&k->ledger);
}

static outcome run_task(const options *o, const task *t, keyring *k)
{
    if (t->refused)
        return TROUBLE;
    if (o->command == SEAL)
        return o->key != NULL ? seal_with_key(o, t, k) : seal_with_receipt(o, t);
    return o->key != NULL ? open_with_key(o, t, k) : open_with_receipt(o, t);
}

static outcome run_plan(const plan *p)
{
    keyring k = {0};
    lookup **lookups = (lookup **)allocated(calloc(p->count, sizeof(lookup *)));
    outcome status = p->key != NULL ? load_keyring(&k, p, lookups) : DONE;
    bool ready = status == DONE;
    for (size_t i = 0; ready && i < p->count; i++)
        status = worst(status, run_task(p->options, &p->tasks[i], &k));
    wipe(k.key, sizeof k.key);
    free((void *)lookups);
    return status;
}

static outcome print(const char *text)
{
    return write_fully(STDOUT_FILENO, text, strlen(text)) ? DONE : FAIL_ERRNO("cannot write '-'");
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
    plan p;
    outcome status = plan_make(&p, o) == DONE && find_clashes(&p) == DONE ? run_plan(&p) : TROUBLE;
    plan_free(&p);
    return status;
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
