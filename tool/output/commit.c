/*
 * The steps, each taken for a whole group of files, and what stopping at each leaves:
 *
 *   step                        after an error or a signal    after a kill or a power cut
 *   1 sync and close the files  the old files                 the same, and a stage
 *   2 write the receipt, and    the old files                 the same, and a stage
 *     wait for the locks
 *   - signals are held from here, and count as an error -
 *   3 check names again         the old files                 the same, and a stage
 *   4 make the lines, or the    the same, by undoing          the old files, and both lines or
 *     receipt, durable                                          receipts for each
 *   5 place the files           the same, by undoing          the old or the new, and both
 *   6 sync their folders        the same, by undoing          the old or the new, and both
 *
 * An error that concerns one file leaves the others to go on. If a file cannot be taken back, or
 * may not have been, its line or receipt stays too. So whichever file is at a destination, a line
 * or a receipt opens it. placement.h has the states that a file goes through in step 5.
 */
#include "commit.h"
#include "base/io.h"
#include "base/paths.h"
#include "base/signals.h"
#include "placement.h"
#include "trust/ledger_update.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

/* A change on its way. */
typedef struct {
    change *c;
    placement file;
    size_t lines_end; /* of its line, in the text that is appended */
} item;

typedef struct {
    item *items;
    size_t count;
    ledger *ledger;
    placement receipt;
    int receipt_locks[2];
} group;

static void fail_all(group *g)
{
    for (; g->count > 0; g->count--)
        g->items[g->count - 1].c->status = TROUBLE;
}

/* Takes a step for each change, and goes on without those for which it fails. */
static void for_each(group *g, outcome (*step)(change *c))
{
    size_t left = 0;
    for (size_t i = 0; i < g->count; i++) {
        g->items[i].c->status = step(g->items[i].c);
        if (g->items[i].c->status == DONE)
            g->items[left++] = g->items[i];
    }
    g->count = left;
}

/* Step 1 */

static outcome finish_file(change *c)
{
    return output_finish(c->file);
}

static void sync_files(group *g)
{
    for_each(g, finish_file);
    const output *first = g->count > 0 ? g->items[0].c->file : NULL;
    if (first != NULL && first->at.synced_together && !sync_file_system(first->at.stage->fd)) {
        say(errno, "%s and the other files of its group did not reach the disk",
            shown(first->place->path));
        fail_all(g);
    }
}

/* Step 2 */

/* It may go to a stream, which gets it only once nothing is known to be in the way. */
static outcome write_receipt(change *c)
{
    bool ok = c->receipt == NULL || (output_check(c->file) == DONE &&
                                     output_write(c->receipt, c->text, c->text_len) == DONE &&
                                     output_finish(c->receipt) == DONE);
    return ok ? DONE : TROUBLE;
}

/* The descriptor that holds the lock of the file at that name; or -1, if none can be had. */
static int lock_file(int folder, const char *name)
{
    for (;;) {
        struct stat locked;
        struct stat named;
        int fd = openat(folder, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
        if (fd < 0 || flock(fd, LOCK_EX) != 0 || fstat(fd, &locked) != 0 ||
            fstatat(folder, name, &named, AT_SYMLINK_NOFOLLOW) != 0 || same_file(&locked, &named))
            return fd;
        (void)close(fd);
    }
}

/* Two seals of one name run one after the other: each locks the receipt that it replaces, and its
 * own. */
static void lock_receipts(group *g, output *kept)
{
    slot_name name = scratch_name(kept->at.slot, SLOT_NEW);
    g->receipt_locks[0] = lock_file(kept->at.stage->fd, name.text);
    g->receipt_locks[1] = lock_file(AT_FDCWD, kept->place->path);
    /* One that appears after this is not locked, and so must not be replaced. */
    if (g->receipt_locks[1] < 0 && errno == ENOENT)
        kept->may = REPLACE_NOTHING;
}

static void wait_for_locks(group *g)
{
    for_each(g, write_receipt);
    output *kept = g->count > 0 ? g->items[0].c->receipt : NULL;
    if (kept != NULL && !kept->place->stream)
        lock_receipts(g, kept);
    if (g->count > 0 && g->ledger != NULL && ledger_wait(g->ledger) != DONE)
        fail_all(g);
}

/* Step 3 */

outcome check_name_is_free(const change *c)
{
    if (!c->name->found || c->supersede || c->file->found.exists)
        return DONE;
    return FAIL(
        "the ledger has %s, sealed %s, and a new line would stop that file from opening; %s",
        shown(c->name->name), c->name->last.time,
        c->file->place->beneath != NULL ? "use --force to seal it again"
                                        : "choose another name, or use --supersede");
}

static outcome check_again(change *c)
{
    bool ok = (c->receipt == NULL || output_check(c->receipt) == DONE) &&
              output_check(c->file) == DONE &&
              (c->line == NULL || (check_name_is_free(c) == DONE && entry_stamp(c->line) == DONE));
    return ok ? DONE : TROUBLE;
}

/* Step 4 */

static outcome append_lines(group *g)
{
    char *text = NULL;
    size_t len = 0;
    for (item *it = g->items; it < g->items + g->count; it++) {
        entry_append(&text, &len, it->c->line, it->c->name->name);
        it->lines_end = len;
    }
    outcome status = ledger_append(g->ledger, text, len);
    free(text);
    return status;
}

static outcome save_tags(group *g)
{
    if (g->ledger != NULL)
        return append_lines(g);
    if (g->receipt.out == NULL)
        return DONE;
    return placement_make(&g->receipt) == DONE ? placement_sync(&g->receipt) : TROUBLE;
}

/* Steps 5 and 6 */

static size_t place_files(group *g)
{
    size_t placed = 0;
    while (placed < g->count && !signal_is_waiting() &&
           placement_make(&g->items[placed].file) == DONE)
        placed++;
    return placed;
}

static bool share_a_sync(const output *a, const output *b)
{
    const char *x = a->place->path;
    const char *y = b->place->path;
    return a->at.synced_together ||
           (last_part(x) - x == last_part(y) - y && strncmp(x, y, (size_t)(last_part(x) - x)) == 0);
}

static bool sync_folders(const group *g, size_t placed)
{
    for (size_t i = 0; i < placed; i++)
        if ((i == 0 || !share_a_sync(g->items[i].file.out, g->items[i - 1].file.out)) &&
            placement_sync(&g->items[i].file) != DONE)
            return false;
    return true;
}

/* Undoing */

/* Undoes all after the first `good`, from the last back, as far as it can. */
static void undo_after(group *g, size_t good)
{
    size_t staying = g->count;
    while (staying > good && placement_undo(&g->items[staying - 1].file))
        staying--;
    if (staying == 0 && g->receipt.out != NULL)
        (void)placement_undo(&g->receipt);
    if (g->ledger == NULL)
        return;
    ledger_settle(g->ledger, staying > 0 ? g->items[staying - 1].lines_end : 0,
                  g->items[g->count - 1].lines_end);
    for (size_t i = 0; i < staying; i++)
        ledger_note(g->ledger, g->items[i].c->name, g->items[i].c->line);
}

/* Steps 4 to 6. If one file cannot be placed, those after it are left in the group. */
static void save_tags_and_place(group *g)
{
    bool ok = save_tags(g) == DONE;
    size_t placed = ok ? place_files(g) : 0;
    ok = ok && sync_folders(g, placed) && !signal_is_waiting();
    undo_after(g, ok ? placed : 0);
    for (size_t i = 0; i < g->count; i++)
        placement_report(&g->items[i].file);
    if (!ok) {
        fail_all(g);
        return;
    }
    if (placed < g->count)
        g->items[placed++].c->status = TROUBLE;
    g->items += placed;
    g->count -= placed;
}

void commit(change *changes, size_t count, ledger *l, bool is_last)
{
    item *items = allocated(calloc(count, sizeof *items));
    group g = {items, 0, l, {changes[0].receipt, STAGED}, {-1, -1}};
    for (change *c = changes; c < changes + count; c++)
        if (c->status == DONE)
            items[g.count++] = (item){c, {c->file, STAGED}, 0};

    sync_files(&g);
    wait_for_locks(&g);
    signal_mask before = signals_hold();
    if (g.count > 0 && l != NULL && ledger_lock(l) != DONE)
        fail_all(&g);
    for_each(&g, check_again);
    while (g.count > 0)
        save_tags_and_place(&g);

    placement_report(&g.receipt);
    if (l != NULL)
        ledger_unlock(l);
    for (size_t i = 0; i < 2; i++)
        if (g.receipt_locks[i] >= 0)
            (void)close(g.receipt_locks[i]);
    free(items);
    if (l != NULL && l->has_copy)
        signals_defer();
    if (is_last && changes[count - 1].status == DONE)
        signals_ignore_from_now_on();
    signals_restore(before);
}
