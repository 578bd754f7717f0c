#include "base/wipe.h"
#include "commands.h"
#include "sealing/enc_file.h"
#include "sealing/object.h"
#include "trust/ledger_update.h"

/* A file is opened before anything is prepared. A command starts after everything is. */
static outcome open_input(const task *t, source *from)
{
    *from = NO_SOURCE;
    return t->input != NULL ? source_open(from, t->input) : DONE;
}

static outcome start_command(const options *o, source *from)
{
    return o->run != NULL ? source_run(from, o->run) : DONE;
}

static outcome write_receipt(result *to, const receipt *r)
{
    char line[RECEIPT_LINE_ROOM];
    outcome status = result_write(to, line, receipt_format(line, r));
    wipe(line, sizeof line);
    return status == DONE ? result_sync(to) : status;
}

/* The receipt is safe before the output replaces anything, and stays if the output does. */
static outcome commit_with_receipt(result *output, result *kept, const receipt *r)
{
    if (result_sync(output) != DONE || result_check(output) != DONE ||
        write_receipt(kept, r) != DONE)
        return TROUBLE;
    guard_hold();
    if (result_check(kept) == DONE && result_check(output) == DONE && result_place(kept) == DONE &&
        result_place(output) == DONE)
        return DONE;
    if (result_undo(output))
        (void)result_undo(kept);
    return TROUBLE;
}

outcome seal_with_receipt(const options *o, const task *t)
{
    source from;
    result kept = {0};
    result output = {0};
    receipt r = {.cipher = o->cipher};
    bool ok = open_input(t, &from) == DONE &&
              result_begin(&kept, &t->receipt, o, RESULT_RECEIPT) == DONE &&
              result_begin(&output, &t->output, o, RESULT_SEALED) == DONE &&
              start_command(o, &from) == DONE &&
              stream_seal(&from, &output, &r, o->threads) == DONE &&
              commit_with_receipt(&output, &kept, &r) == DONE;
    wipe(&r, sizeof r);
    result_end(&output);
    result_end(&kept);
    source_close(&from);
    if (ok)
        note("sealed; store %s, and keep %s safe and private", shown(t->output.path),
             shown(t->receipt.path));
    return ok ? DONE : TROUBLE;
}

static outcome check_name(const options *o, const task *t, const result *output)
{
    if (!t->lookup.found || o->supersede || (o->force && output->exists))
        return DONE;
    return FAIL(
        "the ledger has %s, sealed %s, and would stop vouching for that file; choose another "
        "name, or use --supersede",
        shown(t->name), t->lookup.last.time);
}

/* The line is durable before the rename, so whichever file is at the destination has a line. */
static outcome commit_with_ledger(const options *o, const task *t, ledger *l, result *output,
                                  entry *e)
{
    bool ok = ledger_lock(l) == DONE && result_check(output) == DONE &&
              check_name(o, t, output) == DONE && entry_stamp(e) == DONE;
    bool kept = ok;
    if (ok) {
        ok = ledger_append(l, e, t->name) == DONE && result_place(output) == DONE;
        kept = ok || !result_undo(output);
        if (!kept)
            ledger_take_back(l);
    }
    ledger_unlock(l, kept);
    return ok ? DONE : TROUBLE;
}

outcome seal_with_key(const options *o, const task *t, keyring *k)
{
    source from;
    result output = {0};
    entry e = {0};
    memcpy(e.key_id, k->ledger.key_id, KEY_ID_LEN);
    bool ok = open_input(t, &from) == DONE &&
              result_begin(&output, &t->output, o, RESULT_SEALED) == DONE &&
              check_name(o, t, &output) == DONE && start_command(o, &from) == DONE &&
              object_seal(&from, &output, o, k->key, e.tag) == DONE && result_sync(&output) == DONE;
    e.size = output.size;
    ok = ok && commit_with_ledger(o, t, &k->ledger, &output, &e) == DONE;
    result_end(&output);
    source_close(&from);
    if (ok)
        note("sealed %s", shown(t->output.stream ? t->name : t->output.path));
    return ok ? DONE : TROUBLE;
}
