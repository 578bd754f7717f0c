#include "ledger.h"
#include "base/io.h"
#include "base/paths.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

static int by_name(const void *a, const void *b)
{
    return strcmp((*(lookup *const *)a)->name, (*(lookup *const *)b)->name);
}

void ledger_init(ledger *l, const char *path, const uint8_t key_id[KEY_ID_LEN], lookup **lookups,
                 size_t count)
{
    *l = (ledger){.path = path, .lookups = lookups, .count = count, .fd = -1};
    memcpy(l->key_id, key_id, KEY_ID_LEN);
    qsort((void *)lookups, count, sizeof(lookup *), by_name);
}

static void take_entry(ledger *l, const entry *e, const entry_name *name)
{
    const lookup *wanted = &(lookup){.name = name->bytes};
    lookup **match = (lookup **)bsearch((const void *)&wanted, (const void *)l->lookups, l->count,
                                        sizeof(lookup *), by_name);
    l->has_lines = true;
    l->has_key = l->has_key || memcmp(e->key_id, l->key_id, KEY_ID_LEN) == 0;
    if (match == NULL || strlen(name->bytes) != name->len)
        return;
    lookup *found = *match;
    if (!found->found || strcmp(e->time, found->newest) > 0)
        memcpy(found->newest, e->time, TIME_ROOM);
    found->found = true;
    found->last = *e;
}

/*
 * The next seal removes an interrupted line. So that a file that is no ledger does not lose its one
 * line, a first line must start like an entry, or be the zeros that a power cut leaves.
 */
static bool interrupted(const ledger *l, const text_file *t)
{
    const char *start = t->line + strspn(t->line, " ");
    size_t len = strlen(start);
    return !t->ended && (l->has_lines || strncmp(start, "ets2 ", len < 5 ? len : 5) == 0);
}

outcome ledger_scan(ledger *l, int fd)
{
    outcome status = DONE;
    text_file *t = text_open(fd, UINT64_MAX);
    l->has_lines = l->has_key = l->needs_newline = false;
    l->utf16 = t->utf16;
    l->intact = UINT64_MAX;
    for (size_t i = 0; i < l->count; i++)
        l->lookups[i]->found = false;
    while (status == DONE && text_next(t)) {
        entry e;
        entry_name name;
        const char *why = NULL;
        line_kind kind = entry_parse(t, &e, &name, &why);
        l->needs_newline = !t->ended && kind != LINE_UNREADABLE;
        if (kind == LINE_ENTRY) {
            take_entry(l, &e, &name);
        } else if (kind == LINE_UNREADABLE && !interrupted(l, t)) {
            status = FAIL("cannot use the ledger %s: line %" PRIu64 ": %s", shown(l->path),
                          t->number, why);
        } else if (kind == LINE_UNREADABLE) {
            if (!l->warned)
                WARN("ignoring line %" PRIu64 " of the ledger %s, which an interrupted seal left "
                     "unfinished",
                     t->number, shown(l->path));
            l->warned = true;
            l->intact = t->start;
        }
    }
    if (l->intact == UINT64_MAX)
        l->intact = t->offset;
    errno = t->error;
    if (t->error != 0 || fstat(fd, &l->seen) != 0)
        status = FAIL_ERRNO("cannot read the ledger %s", shown(l->path));
    text_close(t);
    return status;
}

outcome ledger_read(ledger *l)
{
    int fd = -1;
    if (open_to_read(l->path, "the ledger ", &fd) != DONE)
        return TROUBLE;
    /* Where there are no locks, no seal can run either. */
    (void)flock(fd, LOCK_SH);
    outcome status = ledger_scan(l, fd);
    (void)flock(fd, LOCK_UN);
    (void)close(fd);
    return status;
}

bool ledger_find_tag(const ledger *l, const uint8_t *tag, entry *e, entry_name *name)
{
    bool found = false;
    int fd =
        S_ISREG(l->seen.st_mode) && !is_dash(l->path) ? open(l->path, O_RDONLY | O_CLOEXEC) : -1;
    if (fd < 0)
        return false;
    text_file *t = text_open(fd, UINT64_MAX);
    while (text_next(t)) {
        entry next;
        entry_name next_name;
        const char *why = NULL;
        if (entry_parse(t, &next, &next_name, &why) == LINE_ENTRY &&
            memcmp(next.tag, tag, sizeof next.tag) == 0) {
            *e = next;
            *name = next_name;
            found = true;
        }
    }
    text_close(t);
    (void)close(fd);
    return found;
}

bool is_ledger(int fd)
{
    line_kind kind = LINE_BLANK;
    text_file *t = text_open(fd, 1 << 20);
    while (kind == LINE_BLANK && text_next(t)) {
        entry e;
        entry_name name;
        const char *why = NULL;
        kind = entry_parse(t, &e, &name, &why);
    }
    text_close(t);
    return kind == LINE_ENTRY;
}
