#include "base/hex.h"
#include "base/paths.h"
#include "base/wipe.h"
#include "commands.h"
#include "input/url.h"
#include "output/commit.h"
#include "sealing/enc_file.h"
#include "sealing/object.h"

static outcome begin(const options *o, const task *t, source *from, output *to)
{
    if (source_open(from, t->input) != DONE)
        return TROUBLE;
    return o->command == OPEN ? output_begin(to, &t->output, OUTPUT_PLAINTEXT, may_replace(o))
                              : DONE;
}

static outcome conclude(const options *o, const task *t, source *from, output *to, outcome status)
{
    if (status == DONE && o->command == OPEN && !t->output.stream)
        status = commit(&(change){.file = to, .is_last = t->is_last});
    output_end(to);
    if (status == DONE && o->command == VERIFY)
        note("%s%s %s", o->has_range ? "that range of " : "", shown(from->label),
             o->key_only ? "was sealed with this key" : "is authentic");
    else if (status == DONE && !t->output.stream)
        note("restored %s", shown(t->output.path));
    source_close(from);
    return status;
}

/* A receipt that is kept apart suggests that the sealed file's folder is the untrusted storage. */
static void mind_the_folder(const options *o, const task *t)
{
    struct stat ours;
    struct stat theirs;
    if (o->command == OPEN && o->output == NULL && !is_url(t->input) &&
        stat_folder_of(t->input, &theirs) &&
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

outcome open_with_receipt(const options *o, const task *t)
{
    source from = NO_SOURCE;
    output to = {0};
    receipt r;
    outcome status = receipt_load(t->receipt.path, &r) == DONE ? begin(o, t, &from, &to) : TROUBLE;
    if (status == DONE) {
        mind_the_folder(o, t);
        status = (t->output.stream ? check_then_open : enc_file_open)(&from, &to, &r, o->threads);
    }
    wipe(&r, sizeof r);
    return conclude(o, t, &from, &to, status);
}

static outcome consult_ledger(const task *t, const ledger *l, expectation *expected)
{
    const lookup *line = &t->lookup;
    if (!line->found)
        return FAIL("the ledger %s has no %s; if it was sealed under another name, use --name",
                    shown(l->path), shown(t->name));
    if (memcmp(line->last.key_id, l->key_id, KEY_ID_LEN) != 0)
        return FAIL("the ledger says that %s was sealed with another key", shown(t->name));
    if (strcmp(line->last.time, line->newest) < 0)
        WARN("the ledger's last line for %s, of %s, is older than another, of %s; was the ledger "
             "merged or restored?",
             shown(t->name), line->last.time, line->newest);
    *expected = (expectation){line->last.tag, line->last.size};
    return DONE;
}

static void explain(const options *o, const task *t, const ledger *l, const char *label,
                    const finding *found)
{
    entry e;
    entry_name name;
    char tag[2 * sizeof e.tag + 1];
    if (!found->another || !uses_ledger(o) || !ledger_find_tag(l, found->tag, &e, &name)) {
        (void)REJECT(label, found->why);
        return;
    }
    hex_encode(tag, e.tag, sizeof e.tag);
    say(0, "%s is NOT AUTHENTIC: it is %s %s, sealed %s; to open that on purpose, use --tag %s",
        shown(label), strcmp(name.bytes, t->name) == 0 ? "an earlier version of" : "another file,",
        shown(name.bytes), e.time, tag);
}

outcome open_with_key(const options *o, const task *t, const keyring *k)
{
    source from = NO_SOURCE;
    output to = {0};
    expectation expected = {o->has_tag ? o->tag : NULL, UNKNOWN_SIZE};
    outcome status = uses_ledger(o) ? consult_ledger(t, &k->ledger, &expected) : DONE;
    if (status == DONE)
        status = begin(o, t, &from, &to);
    if (status == DONE) {
        finding found;
        status = object_open(&from, &to, (range){o->offset, o->length}, k->key, expected,
                             o->threads, &found);
        if (status == NOT_AUTHENTIC)
            explain(o, t, &k->ledger, from.label, &found);
    }
    return conclude(o, t, &from, &to, status);
}
