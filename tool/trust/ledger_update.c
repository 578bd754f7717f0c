#include "ledger_update.h"
#include "base/io.h"
#include "base/memory.h"
#include "base/paths.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

static outcome check_contents(const ledger *l)
{
    if (l->utf16)
        return FAIL("the ledger %s is UTF-16; save it as UTF-8 to add to it", shown(l->path));
    if (l->lines > 0 && !l->has_key)
        return FAIL("the ledger %s has no line for this key; is it the right key? To start another "
                    "ledger, use --ledger",
                    shown(l->path));
    return DONE;
}

static outcome cannot_add(const ledger *l)
{
    return FAIL_ERRNO("cannot add to the ledger %s", shown(l->path));
}

outcome ledger_prepare(ledger *l)
{
    struct stat info;
    if (!is_dash(l->path) && lstat(l->path, &info) != 0) {
        int error = errno;
        char *folder = folder_of(l->path);
        errno = error;
        outcome status = error == ENOENT && access(folder, W_OK | X_OK) == 0 ? DONE : cannot_add(l);
        free(folder);
        return status;
    }
    if (is_dash(l->path) || stat(l->path, &info) != 0 || !S_ISREG(info.st_mode))
        return FAIL("the ledger %s is not a regular file", shown(l->path));
    if (access(l->path, W_OK) != 0)
        return cannot_add(l);
    return ledger_read(l) == DONE ? check_contents(l) : TROUBLE;
}

/* The wait can end on a file that has since been replaced or removed. */
static bool open_and_lock(ledger *l, bool may_create)
{
    const int flags = O_RDWR | O_APPEND | O_CLOEXEC;
    for (int attempt = 0; attempt < 100; attempt++) {
        struct stat info;
        struct stat named;
        l->fd = open(l->path, flags);
        bool create = l->fd < 0 && errno == ENOENT;
        if (create && !may_create)
            return true;
        if (create)
            l->fd = open(l->path, flags | O_CREAT | O_EXCL, 0600);
        if (l->fd < 0 && errno == EEXIST)
            continue;
        if (l->fd < 0 || !ledger_flock(l, l->fd, LOCK_EX) || fstat(l->fd, &info) != 0)
            return false;
        if (stat(l->path, &named) == 0 && same_file(&info, &named)) {
            l->created = create && info.st_size == 0;
            return true;
        }
        (void)close(l->fd);
        l->fd = -1;
    }
    return false;
}

outcome ledger_wait(ledger *l)
{
    l->created = false;
    return open_and_lock(l, false) ? DONE : cannot_add(l);
}

outcome ledger_lock(ledger *l)
{
    struct stat info;
    outcome status =
        (l->fd >= 0 || open_and_lock(l, true)) && fstat(l->fd, &info) == 0 ? DONE : cannot_add(l);
    /* Another seal may have swapped an interrupted line for one of the same length. */
    if (status == DONE && (!unchanged(&info, &l->seen) || l->intact != (uint64_t)info.st_size))
        status = ledger_scan(l, l->fd);
    return status == DONE ? check_contents(l) : status;
}

/* A network's file system may report a failed write only to close(), also of a copy. */
static bool flush(int fd)
{
    int copy = fcntl(fd, F_DUPFD_CLOEXEC, 0);
    return copy >= 0 && close(copy) == 0;
}

outcome ledger_append(ledger *l, const char *text, size_t len)
{
    bool torn = l->intact < (uint64_t)l->seen.st_size;
    bool ok = (!torn || ftruncate(l->fd, (off_t)l->intact) == 0) &&
              write_fully(l->fd, "\n", l->needs_newline) && write_fully(l->fd, text, len) &&
              sync_file(l->fd) && flush(l->fd) && (l->lines > 0 || sync_folder_of(l->path, l->fd));
    return ok ? DONE : cannot_add(l);
}

void ledger_settle(ledger *l, size_t kept, size_t len)
{
    if (kept > 0) {
        l->intact += l->needs_newline + kept;
        l->needs_newline = false;
        l->has_key = true;
    }
    bool ok = kept == len || (ftruncate(l->fd, (off_t)l->intact) == 0 && sync_file(l->fd));
    if (!ok)
        say(errno,
            "the last lines of the ledger %s may have been added by this failed command; remove "
            "them by hand",
            shown(l->path));
    /* If they stay, the next lock finds more than is intact, and reads it again. */
    if (fstat(l->fd, &l->seen) != 0)
        memset(&l->seen, 0, sizeof l->seen);
}

void ledger_note(ledger *l, lookup *name, const entry *e)
{
    l->has_attributes = l->has_attributes || e->has_attributes;
    lookup_update(name, e, ++l->lines);
}

outcome ledger_mark_as_stored(ledger *l)
{
    static const char mark[] = STORAGE_MARK "\n";
    if (l->lines == 0 || ledger_is_marked_as_stored(l))
        return DONE;
    outcome status = ledger_append(l, mark, strlen(mark));
    ledger_settle(l, status == DONE ? strlen(mark) : 0, strlen(mark));
    return status;
}

void ledger_unlock(ledger *l)
{
    if (l->fd < 0)
        return;
    if (l->created && l->intact > 0)
        note("created the ledger %s%s", shown(l->path),
             l->wants_all ? "" : "; back it up as it grows");
    else if (l->created)
        (void)unlink(l->path);
    (void)close(l->fd); /* what was written has been synced and flushed */
    l->fd = -1;
}
