#include "attempt.h"
#include "base/paths.h"
#include "base/wipe.h"
#include "input/walk.h"
#include "sealing/enc_file.h"

#include <string.h>

/* A file is opened before anything is prepared. A command starts after everything is. */
static outcome open_input(const task *t, source *from)
{
    *from = NO_SOURCE;
    return t->input.path != NULL ? source_open(from, &t->input, true, UNKNOWN_SIZE) : DONE;
}

static outcome start_command(const options *o, source *from)
{
    return o->run != NULL ? source_run(from, o->run, &o->good_exits) : DONE;
}

static void warn_of_suspect_input(const source *from, const output *sealed, const lookup *name)
{
    uint64_t before = sealed->found.exists ? (uint64_t)sealed->found.info.st_size : 0;
    if (name != NULL && name->found)
        before = name->last.size;
    if (source_has_changed(from))
        WARN("%s changed while it was read, so what is sealed may be cut short, or a mix of "
             "versions",
             shown(from->label));
    else if (from->taken == 0 && !S_ISREG(from->opened.st_mode) && before > sealed->size)
        WARN("the output of %s is empty, and replaces a backup that had data", shown(from->label));
}

outcome seal_with_receipt(const options *o, const task *t, bool is_last)
{
    source from;
    output kept = {0};
    output sealed = {0};
    receipt r = {.cipher = o->cipher};
    char text[RECEIPT_LINE_ROOM];
    change c = {.file = &sealed, .receipt = &kept, .text = text};
    bool ok =
        open_input(t, &from) == DONE &&
        output_begin(&kept, &t->receipt, OUTPUT_RECEIPT, may_replace(o), (staging){0}) == DONE &&
        output_begin(&sealed, &t->output, OUTPUT_SEALED, may_replace(o), (staging){0}) == DONE &&
        start_command(o, &from) == DONE && enc_file_seal(&from, &sealed, &r, o->threads) == DONE;
    c.text_len = receipt_format(text, &r);
    if (ok)
        warn_of_suspect_input(&from, &sealed, NULL);
    ok = ok && commit_one(c, is_last) == DONE;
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

outcome seal_stage(const context *c, attempt *a, change *to_commit)
{
    const options *o = c->options;
    const task *t = a->task;
    source from;
    *to_commit = (change){.file = &a->file,
                          .line = &a->line,
                          .name = t->lookup,
                          .supersede = o->supersede || (o->storage != NULL && o->force)};
    memcpy(a->line.key_id, c->ledger.key_id, KEY_ID_LEN);
    outcome opened = open_input(t, &from);
    a->is_gone = opened == NOT_AUTHENTIC;
    if (a->is_gone)
        warn_of_vanished(t->input.path);
    bool ok = opened == DONE &&
              output_begin(&a->file, &t->output, OUTPUT_SEALED,
                           t->is_new ? REPLACE_NOTHING : may_replace(o), a->at) == DONE &&
              check_name_is_free(to_commit) == DONE && start_command(o, &from) == DONE &&
              object_seal(&from, &a->file, o->cipher, &(object_params){c->key, NULL, a->threads},
                          a->line.tag) == DONE;
    a->line.size = a->file.size;
    a->line.has_attributes = o->storage != NULL && t->size != UNKNOWN_SIZE;
    a->line.file = (attributes){from.opened.st_mtim, from.opened.st_mode & 07777};
    if (ok)
        warn_of_suspect_input(&from, &a->file, t->lookup);
    source_close(&from);
    return ok ? output_finish(&a->file) : TROUBLE;
}

outcome seal_report(context *c, const attempt *a, outcome status)
{
    const task *t = a->task;
    if (status == DONE && c->options->storage == NULL)
        note("sealed %s", shown(t->output.stream ? t->lookup->name : t->output.path));
    return status;
}
