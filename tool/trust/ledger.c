#include "ledger.h"
#include "base/io.h"
#include "base/paths.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

void ledger_init(ledger *l, const char *path, const uint8_t key_id[KEY_ID_LEN])
{
    *l = (ledger){.path = path, .fd = -1};
    memcpy(l->key_id, key_id, KEY_ID_LEN);
}

void ledger_free(ledger *l)
{
    catalog_free(&l->names);
}

static void take_entry(ledger *l, const entry *e, const entry_name *name)
{
    l->lines++;
    l->has_key = l->has_key || memcmp(e->key_id, l->key_id, KEY_ID_LEN) == 0;
    l->has_attributes = l->has_attributes || e->has_attributes;
    memcpy(l->latest, e->time, TIME_ROOM);
    lookup *found = strlen(name->bytes) == name->len
                        ? catalog_add(&l->names, name->bytes, !l->wants_all)
                        : NULL;
    if (found != NULL)
        lookup_update(found, e, l->lines);
}

/*
 * The next seal removes an interrupted line. So that a file that is no ledger does not lose its one
 * line, a first line must start like an entry, or be the zeros that a power cut leaves.
 */
static bool interrupted(const ledger *l, const text_file *t)
{
    const char *start = t->line + strspn(t->line, " ");
    size_t len = strlen(start);
    return !t->ended && (l->lines > 0 || strncmp(start, "ets2 ", len < 5 ? len : 5) == 0 ||
                         strncmp(start, "ets3 ", len < 5 ? len : 5) == 0);
}

outcome ledger_scan(ledger *l, int fd)
{
    outcome status = DONE;
    text_file *t = text_open(fd, UINT64_MAX);
    l->lines = 0;
    l->has_key = l->has_attributes = l->needs_newline = false;
    l->utf16 = t->utf16;
    l->intact = UINT64_MAX;
    catalog_clear(&l->names);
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

bool ledger_flock(const ledger *l, int fd, int operation)
{
    if (flock(fd, operation | LOCK_NB) == 0)
        return true;
    if (errno != EWOULDBLOCK)
        return false;
    note("waiting for another command to finish with the ledger %s", shown(l->path));
    return flock(fd, operation) == 0;
}

outcome ledger_read(ledger *l)
{
    int fd = -1;
    if (open_to_read(l->path, "the ledger ", &fd) != DONE)
        return TROUBLE;
    /* Where there are no locks, no seal can run either. */
    (void)ledger_flock(l, fd, LOCK_SH);
    outcome status = ledger_scan(l, fd);
    (void)flock(fd, LOCK_UN);
    (void)close(fd);
    return status;
}

outcome ledger_refresh(ledger *l)
{
    struct stat now;
    bool is_current = !S_ISREG(l->seen.st_mode) || is_dash(l->path) ||
                      (stat(l->path, &now) == 0 && unchanged(&now, &l->seen));
    return is_current ? DONE : ledger_read(l);
}

bool ledger_is_marked_as_stored(const ledger *l)
{
    char line[256];
    bool marked = l->has_attributes;
    FILE *file = marked ? NULL : fopen(l->path, "re");
    while (file != NULL && !marked && fgets(line, sizeof line, file) != NULL)
        marked = starts_with(line, STORAGE_MARK);
    if (file != NULL)
        (void)fclose(file);
    return marked;
}

bool each_entry(int fd, entry_fn *take, void *argument)
{
    if (lseek(fd, 0, SEEK_SET) != 0)
        return false;
    text_file *t = text_open(fd, UINT64_MAX);
    while (text_next(t)) {
        entry e;
        entry_name name;
        const char *why = NULL;
        if (entry_parse(t, &e, &name, &why) == LINE_ENTRY)
            take(argument, &e, &name);
    }
    bool ok = t->error == 0;
    text_close(t);
    return ok;
}

bool ledger_each_entry(const ledger *l, entry_fn *take, void *argument)
{
    int fd =
        S_ISREG(l->seen.st_mode) && !is_dash(l->path) ? open(l->path, O_RDONLY | O_CLOEXEC) : -1;
    if (fd < 0)
        return false;
    bool ok = each_entry(fd, take, argument);
    (void)close(fd);
    return ok;
}

/* At least half of its first lines are entries, whole or damaged. A tar may start with a ledger. */
static bool reads_as_ledger(int fd, bool *utf16)
{
    size_t entries = 0;
    size_t others = 0;
    bool archive = false;
    text_file *t = text_open(fd, 1 << 20);
    while (!archive && entries + others < 8 && (entries == 0 || others > entries) && text_next(t)) {
        entry e;
        entry_name name;
        const char *why = NULL;
        line_kind kind = entry_parse(t, &e, &name, &why);
        archive = t->number == 1 && t->len > 262 && memcmp(t->line + 257, "ustar", 5) == 0;
        if (kind != LINE_BLANK)
            ++*(kind == LINE_ENTRY || entry_is_damaged(t) ? &entries : &others);
    }
    *utf16 = t->utf16;
    text_close(t);
    return !archive && entries > 0 && entries >= others;
}

/* Damage to the first two bytes can make UTF-8 look like UTF-16. */
bool is_ledger(int fd)
{
    bool utf16 = false;
    return reads_as_ledger(fd, &utf16) ||
           (utf16 && lseek(fd, 2, SEEK_SET) == 2 && reads_as_ledger(fd, &utf16));
}
