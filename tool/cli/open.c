#include "attempt.h"
#include "base/io.h"
#include "base/paths.h"
#include "base/spelling.h"
#include "base/wipe.h"
#include "input/url.h"
#include "sealing/enc_file.h"
#include "storage/stored_file.h"

#include <fcntl.h>
#include <unistd.h>

static outcome begin_output(const options *o, const task *t, source *from, output *to, staging at)
{
    if (o->command != OPEN)
        return DONE;
    /* The key in use is no checksum, whatever it looks like. */
    struct stat key;
    struct stat there;
    bool is_key = o->force && o->key != NULL && identify(as_input(o->key), STDIN_FILENO, &key) &&
                  stat(t->output.path, &there) == 0 && same_file(&key, &there);
    if (output_begin(to, &t->output, OUTPUT_PLAINTEXT, is_key ? REPLACE_FILES : may_replace(o),
                     at) != DONE)
        return TROUBLE;
    return t->output.stream ? DONE : source_must_fit(from, to->at.stage->fd);
}

static void note_success(const options *o, const task *t, const char *label)
{
    if (o->command == VERIFY)
        note("%s%s %s", o->has_range ? "that range of " : "", shown(label),
             o->key_only ? "was sealed with this key" : "is authentic");
    else if (!t->output.stream)
        note("restored %s", shown(t->output.path));
}

/* With a receipt */

static void warn_of_untrusted_receipt(const options *o, const task *t)
{
    static bool warned;
    struct stat here;
    struct stat there;
    if (warned || o->receipt != NULL || is_url(t->input.path) ||
        (o->command == OPEN && stat(".", &here) == 0 && stat_folder_of(t->receipt.path, &there) &&
         same_file(&here, &there)))
        return;
    WARN("the receipt %s was found beside the sealed file, so whoever can replace that file can "
         "replace the receipt too; name your own copy with --receipt",
         shown(t->receipt.path));
    warned = true;
}

/* A receipt that is kept apart suggests that the sealed file's folder is the untrusted storage. */
static void warn_of_untrusted_folder(const options *o, const task *t)
{
    struct stat ours;
    struct stat theirs;
    if (o->command == OPEN && o->output == NULL && !is_url(t->input.path) &&
        stat_folder_of(t->input.path, &theirs) &&
        (t->receipt.stream || !stat_folder_of(t->receipt.path, &ours) ||
         !same_file(&ours, &theirs)))
        note("warning: the plaintext %s goes beside the sealed file; if that is untrusted storage, "
             "remove it and use --output",
             shown(t->output.path));
}

/* Nothing can be taken back from a stream. So a private copy is checked first, and then decrypted.
 */
static outcome check_then_open(source *from, output *to, const receipt *r, unsigned threads)
{
    outcome status = source_record(from);
    if (status == DONE)
        status = enc_file_open(from, &(output){0}, r, threads);
    if (status == DONE)
        status = source_replay(from);
    return status == DONE ? enc_file_open(from, to, r, threads) : status;
}

outcome open_with_receipt(const options *o, const task *t, bool is_last)
{
    source from = NO_SOURCE;
    output to = {0};
    receipt r;
    bool ready = receipt_load(t->receipt.path, &r) == DONE &&
                 source_open(&from, &t->input, true, UNKNOWN_SIZE) == DONE &&
                 begin_output(o, t, &from, &to, (staging){0}) == DONE;
    outcome status = TROUBLE;
    if (ready) {
        warn_of_untrusted_folder(o, t);
        status = (t->output.stream ? check_then_open : enc_file_open)(&from, &to, &r, o->threads);
    }
    wipe(&r, sizeof r);
    if (status == DONE && o->command == OPEN)
        status = commit_one((change){.file = &to}, is_last);
    output_end(&to);
    if (status == DONE) {
        warn_of_untrusted_receipt(o, t);
        note_success(o, t, from.label);
    }
    source_close(&from);
    return status;
}

/* With a key */

/* macOS and Linux spell accents differently, so one file may have two names. A storage's
 * variants are two files, each of which is checked against its own line. */
static const lookup *choose_spelling(const ledger *l, const lookup *typed)
{
    const lookup *chosen = typed;
    for (const lookup *variant = NULL;
         (variant = catalog_next_spelling(&l->names, typed, variant)) != NULL;) {
        if (!variant->found || variant->claimed || variant->line < chosen->line ||
            !is_same_text(variant->name, typed->name))
            continue;
        if (typed->found)
            WARN("the ledger has a later line, dated %s, for %s with its accents encoded "
                 "differently; "
                 "this may be an old version",
                 variant->last.time, shown(typed->name));
        else
            chosen = variant;
    }
    return chosen;
}

static outcome consult_ledger(const ledger *l, const lookup *line)
{
    entry now;
    if (!line->found)
        return TROUBLE; /* to be explained */
    if (memcmp(line->last.key_id, l->key_id, KEY_ID_LEN) != 0)
        return FAIL("the ledger says that %s was sealed with another key", shown(line->name));
    if (strcmp(line->last.time, line->newest) < 0)
        WARN("the ledger's last line for %s, dated %s, is older than another, dated %s; %s",
             shown(line->name), line->last.time, line->newest,
             entry_stamp(&now) == DONE && strcmp(now.time, line->newest) < 0
                 ? "that is in the future, so a clock was wrong, or the ledger was merged or "
                   "restored"
                 : "was the ledger merged or restored, or the clock wrong?");
    return DONE;
}

outcome open_stage(const context *c, attempt *a, change *to_commit)
{
    const options *o = c->options;
    const task *t = a->task;
    expectation expected = {o->has_tag ? o->tag : NULL, UNKNOWN_SIZE};
    const lookup *line = a->checked_against =
        t->lookup != NULL ? choose_spelling(&c->ledger, t->lookup) : NULL;
    to_commit->file = &a->file;
    a->is_gone = line != NULL && !line->found && o->storage != NULL;
    if (o->has_tag)
        line = NULL;
    if (line != NULL && consult_ledger(&c->ledger, line) != DONE)
        return TROUBLE;
    if (line != NULL) {
        a->line = line->last;
        expected = (expectation){a->line.tag, a->line.size};
    }

    source from;
    outcome status = source_open(&from, &t->input,
                                 !o->has_range && !o->salvage && !t->output.stream, expected.size);
    if (status == NOT_AUTHENTIC)
        a->found = (finding){.why = "it is missing, or is no longer a regular file"};
    if (status == DONE)
        status = begin_output(o, t, &from, &a->file, a->at);
    if (line != NULL && line->last.has_attributes && o->storage != NULL && !o->has_range)
        a->file.attributes = &line->last.file;
    if (status == DONE)
        status = (o->salvage ? object_salvage : object_open)(
            &from, &a->file, (range){o->offset, o->length},
            &(object_params){c->key, NULL, a->threads}, expected, &a->found);
    a->label = formatted("%s", from.label);
    source_close(&from);
    if (status == NOT_AUTHENTIC && a->found.salvaged)
        status = DONE;
    return status == DONE && o->command == OPEN ? output_finish(&a->file) : status;
}

outcome open_report(context *c, const attempt *a, outcome status)
{
    const lookup *line = a->checked_against;
    if (line != NULL && !line->found) {
        uint8_t tag[ETS_OBJECT_TAG_LEN] = {0};
        (void)read_stored_tag((spot){AT_FDCWD, a->task->input.path}, tag);
        mismatches_add(&c->mismatches, line->name, line, tag);
    } else if (status == NOT_AUTHENTIC && line != NULL && a->found.another) {
        mismatches_add(&c->mismatches, a->label, line, a->found.tag);
    } else if (status == NOT_AUTHENTIC) {
        (void)REJECT(a->label, a->found.why);
    } else if (status == DONE && a->found.salvaged) {
        return NOT_AUTHENTIC;
    } else if (status == DONE && c->options->storage == NULL) {
        note_success(c->options, a->task, a->label);
    }
    return status;
}
