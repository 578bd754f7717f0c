/*
 * The steps, in order, and what a failure or a signal at each leaves:
 *
 *   step                   then                               a failure leaves      a kill leaves
 *   1 sync the file        it is whole, in its stage          the old file          and a stage
 *   2 wait for the ledger  or write and sync the receipt      the same              the same
 *   - signals are held from here, and count as a failure -
 *   3 check again          destination and name are free      the same              the same
 *   4 vouch                the line or receipt is durable     the same, by undoing  the old file,
 * and 5 place the file       it is at its name                  the same, by undoing    both lines,
 * or 6 sync its folder      done                               the same, by undoing    both
 * receipts
 *
 * Placing a file, a receipt too, takes it through these states, and undoing takes it back:
 *
 *   STAGED     nothing has changed at the destination
 *   SET_ASIDE  the old file has a second name: in the stage, or a number if it holds a secret
 *   REPLACED   the new file is in its place
 *   PLACED     the new file is there, and no old one can be put back: there was none, or no links
 *
 * If a file cannot be taken back, what vouches for it stays too. So whichever file is at the
 * destination, a line or a receipt opens it. For a stream there is nothing to place.
 */
#include "commit.h"
#include "base/io.h"
#include "base/signals.h"
#include "trust/ledger_update.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

typedef enum {
    STAGED,
    SET_ASIDE,
    REPLACED,
    PLACED
} state;

typedef struct {
    output *out;
    state state;
} placement;

static outcome sync_output(const output *out)
{
    /* Standard output may be a file. */
    if (fsync(out->fd) == 0 ||
        (out->place->stream && (errno == EINVAL || errno == EROFS || errno == ENOTSUP)))
        return DONE;
    return FAIL_ERRNO("%s did not reach the disk", shown(out->place->path));
}

outcome check_name_is_free(const change *c)
{
    if (!c->name->found || c->supersede || c->file->found.exists)
        return DONE;
    return FAIL(
        "the ledger has %s, sealed %s, and would stop vouching for that file; choose another "
        "name, or use --supersede",
        shown(c->name->name), c->name->last.time);
}

/* Placing */

/* Whether errno says that this file system, or this file, cannot have a second name. */
static bool no_links(void)
{
    return errno == EPERM || errno == ENOTSUP || errno == ENOSYS || errno == EMLINK ||
           errno == EXDEV;
}

static bool rename_to_new_name(const char *from, const char *to)
{
    struct stat info;
#ifdef RENAME_NOREPLACE
    if (renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE) == 0)
        return true;
    if (errno != EINVAL && errno != ENOSYS)
        return false;
#endif
    if (link(from, to) == 0)
        return unlink(from) == 0;
    if (!no_links())
        return false;
    if (lstat(to, &info) != 0)
        return errno == ENOENT && rename(from, to) == 0;
    errno = EEXIST;
    return false;
}

static const char *aside(const output *out)
{
    return out->found.keep_as != NULL ? out->found.keep_as : out->stage->old;
}

/* With a second name for the old file, the destination is never missing and can be put back. */
static bool set_aside(placement *p)
{
    const output *out = p->out;
    bool done = link(out->place->path, aside(out)) == 0;
    if (!done && !no_links())
        return false;
    if (!done && out->found.keep_as == NULL)
        return true;
    if (!done && !rename_to_new_name(out->place->path, out->found.keep_as))
        return false;
    p->state = SET_ASIDE;
    return true;
}

static outcome put_in_place(placement *p)
{
    const output *out = p->out;
    const char *path = out->place->path;
    if (signal_is_waiting())
        return TROUBLE;
    if (out->place->stream)
        return DONE;
    if (!(out->found.exists ? set_aside(p) && rename(out->stage->file, path) == 0
                            : rename_to_new_name(out->stage->file, path)))
        return FAIL_ERRNO("cannot %s %s", out->found.exists ? "replace" : "create", shown(path));
    p->state = p->state == SET_ASIDE ? REPLACED : PLACED;
    if (!sync_folder_of(path, out->fd))
        return FAIL_ERRNO("%s did not reach the disk", shown(path));
    return signal_is_waiting() ? TROUBLE : DONE;
}

/* False if the new file stays, or may come back after a power cut. */
static bool undo(placement *p)
{
    if (p->state == STAGED)
        return true;
    const output *out = p->out;
    const char *path = out->place->path;
    bool was_placed = p->state != SET_ASIDE;
    if (p->state == PLACED ? !out->found.exists && unlink(path) == 0
                           : rename(aside(out), path) == 0) {
        /* Between two names of one file, rename() does nothing. */
        if (p->state != PLACED)
            (void)unlink(aside(out));
        p->state = STAGED;
        return !was_placed || sync_folder_of(path, out->fd);
    }
    if (was_placed)
        say(0, "the new %s stays in place", shown(path));
    if (p->state != PLACED && out->found.keep_as == NULL) {
        say(0, "the earlier %s is now %s", shown(path), shown(aside(out)));
        scratch_abandon(out->stage);
    }
    return !was_placed;
}

static void note_kept_receipt(const placement *p)
{
    if ((p->state == SET_ASIDE || p->state == REPLACED) && p->out->found.keep_as != NULL)
        note("kept the earlier receipt as %s", shown(p->out->found.keep_as));
}

/* The commit */

static outcome steps_1_and_2(const change *c)
{
    if (sync_output(c->file) != DONE)
        return TROUBLE;
    if (c->ledger != NULL)
        return ledger_wait(c->ledger);
    /* The receipt may go to a stream, which gets it only once nothing is known to be in the way. */
    bool ok = c->receipt == NULL || (output_check(c->file) == DONE &&
                                     output_write(c->receipt, c->text, c->text_len) == DONE &&
                                     sync_output(c->receipt) == DONE);
    return ok ? DONE : TROUBLE;
}

static outcome check_again(const change *c)
{
    bool ok =
        (c->ledger == NULL || ledger_lock(c->ledger) == DONE) &&
        (c->receipt == NULL || output_check(c->receipt) == DONE) && output_check(c->file) == DONE &&
        (c->ledger == NULL || (check_name_is_free(c) == DONE && entry_stamp(c->line) == DONE));
    return ok ? DONE : TROUBLE;
}

static outcome vouch(const change *c, placement *its_receipt)
{
    if (c->ledger != NULL)
        return ledger_append(c->ledger, c->line, c->name->name);
    return c->receipt != NULL ? put_in_place(its_receipt) : DONE;
}

outcome commit(const change *c)
{
    placement file = {c->file, STAGED};
    placement its_receipt = {c->receipt, STAGED};
    bool ready = steps_1_and_2(c) == DONE;
    signal_mask before = signals_hold();
    ready = ready && check_again(c) == DONE;
    bool done = ready && vouch(c, &its_receipt) == DONE && put_in_place(&file) == DONE;

    bool stays = done || !undo(&file);
    if (!stays)
        (void)undo(&its_receipt);
    if (!stays && ready && c->ledger != NULL)
        ledger_take_back(c->ledger);
    if (c->ledger != NULL)
        ledger_unlock(c->ledger, stays);
    note_kept_receipt(&file);
    note_kept_receipt(&its_receipt);
    if (done && c->is_last)
        signals_ignore_from_now_on();
    signals_restore(before);
    return done ? DONE : TROUBLE;
}
