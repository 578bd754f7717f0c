#include "base/wipe.h"
#include "commands.h"
#include "output/commit.h"
#include "sealing/enc_file.h"
#include "sealing/object.h"

#include <string.h>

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

outcome seal_with_receipt(const options *o, const task *t)
{
    source from;
    output kept = {0};
    output sealed = {0};
    receipt r = {.cipher = o->cipher};
    char text[RECEIPT_LINE_ROOM];
    change c = {.file = &sealed, .receipt = &kept, .text = text, .is_last = t->is_last};
    bool ok = open_input(t, &from) == DONE &&
              output_begin(&kept, &t->receipt, OUTPUT_RECEIPT, may_replace(o)) == DONE &&
              output_begin(&sealed, &t->output, OUTPUT_SEALED, may_replace(o)) == DONE &&
              start_command(o, &from) == DONE &&
              enc_file_seal(&from, &sealed, &r, o->threads) == DONE;
    c.text_len = receipt_format(text, &r);
    ok = ok && commit(&c) == DONE;
    wipe(&r, sizeof r);
    wipe(text, sizeof text);
    output_end(&sealed);
    output_end(&kept);
    source_close(&from);
    if (ok)
        note("sealed; store %s, and keep %s safe and private", shown(t->output.path),
             shown(t->receipt.path));
    return ok ? DONE : TROUBLE;
}

outcome seal_with_key(const options *o, const task *t, keyring *k)
{
    source from;
    output sealed = {0};
    entry line = {0};
    const change c = {.file = &sealed,
                      .ledger = &k->ledger,
                      .line = &line,
                      .name = &t->lookup,
                      .supersede = o->supersede,
                      .is_last = t->is_last};
    memcpy(line.key_id, k->ledger.key_id, KEY_ID_LEN);
    bool ok = open_input(t, &from) == DONE &&
              output_begin(&sealed, &t->output, OUTPUT_SEALED, may_replace(o)) == DONE &&
              check_name_is_free(&c) == DONE && start_command(o, &from) == DONE &&
              object_seal(&from, &sealed, o->cipher, k->key, o->threads, line.tag) == DONE;
    line.size = sealed.size;
    ok = ok && commit(&c) == DONE;
    output_end(&sealed);
    source_close(&from);
    if (ok)
        note("sealed %s", shown(t->output.stream ? t->name : t->output.path));
    return ok ? DONE : TROUBLE;
}
