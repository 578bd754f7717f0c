#include "stored_file.h"
#include "base/io.h"
#include "base/magic.h"
#include "base/paths.h"
#include "sealing/object.h"

#include <openssl/crypto.h>

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

bool read_stored_tag(spot where, uint8_t tag[ETS_OBJECT_TAG_LEN])
{
    struct stat info;
    if (fstatat(where.folder, where.name, &info, 0) != 0 || !S_ISREG(info.st_mode))
        return false;
    int fd = openat(where.folder, where.name, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    bool ok = fd >= 0 && pread(fd, tag, ETS_OBJECT_TAG_LEN, info.st_size - ETS_OBJECT_TAG_LEN) ==
                             ETS_OBJECT_TAG_LEN;
    if (fd >= 0)
        (void)close(fd);
    return ok;
}

/* False with errno. */
static bool look_at(const storage *st, const lookup *name, spot *s, struct stat *info)
{
    errno = ENOENT;
    if (!is_plain_path(name->name))
        return false;
    *s = (spot){folder_beneath(st->folder, name->name, (folder_making){0, false}),
                last_part(name->name)};
    return s->folder != -1 && fstatat(s->folder, s->name, info, AT_SYMLINK_NOFOLLOW) == 0;
}

static bool has_size(const storage *st, const lookup *name, spot *s)
{
    struct stat info;
    return look_at(st, name, s, &info) && S_ISREG(info.st_mode) &&
           (uint64_t)info.st_size == name->last.size;
}

bool is_stored(const storage *st, const lookup *name)
{
    spot s;
    return has_size(st, name, &s);
}

bool is_stored_with_its_tag(const storage *st, const lookup *name)
{
    spot s;
    uint8_t tag[ETS_OBJECT_TAG_LEN];
    return has_size(st, name, &s) && read_stored_tag(s, tag) &&
           CRYPTO_memcmp(tag, name->last.tag, sizeof tag) == 0;
}

static int in_order(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(uint64_t));
}

static void collect(void *argument, const entry *e, const entry_name *name)
{
    past_tags *past = argument;
    (void)name;
    if (entry_forgets(e))
        return;
    past->starts = with_room(past->starts, past->count, &past->room, sizeof *past->starts);
    memcpy(&past->starts[past->count++], e->tag, sizeof *past->starts);
}

static bool is_among(const past_tags *past, const uint8_t *tag)
{
    return past->count > 0 &&
           bsearch(tag, past->starts, past->count, sizeof *past->starts, in_order) != NULL;
}

/* A tag's start will do: whoever forges one only has their own file replaced. */
static bool was_sealed_by(const ledger *l, past_tags *past, const uint8_t *tag)
{
    ledger now = {.path = l->path};
    if (!is_among(past, tag) && stat(l->path, &now.seen) == 0 &&
        !unchanged(&now.seen, &past->seen)) {
        past->count = 0;
        past->seen = now.seen;
        (void)ledger_each_entry(&now, collect, past);
        if (past->count > 0)
            qsort(past->starts, past->count, sizeof *past->starts, in_order);
    }
    return is_among(past, tag);
}

/* Too short, or too unlike an object, to be what anyone sealed with a key. */
static bool is_not_an_object(spot s, const struct stat *info)
{
    char start[sizeof OBJECT_MAGIC - 1];
    int fd = openat(s.folder, s.name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    bool is_unlike = (uint64_t)info->st_size < object_size(0) ||
                     (fd >= 0 && read_fully(fd, start, sizeof start) == sizeof start &&
                      !is_sealed_start(start, sizeof start));
    if (fd >= 0)
        (void)close(fd);
    return is_unlike;
}

outcome may_replace_stored(const storage *st, const lookup *name, bool force, past_tags *past,
                           bool *is_free)
{
    spot s;
    struct stat info;
    uint8_t tag[ETS_OBJECT_TAG_LEN];
    bool exists = look_at(st, name, &s, &info);
    *is_free = !exists && !st->supersede;
    /* In these cases nothing is replaced, or all is to be. */
    if (!force || st->supersede || (exists ? !S_ISREG(info.st_mode) : errno != ENOENT))
        return DONE;
    const char *was = "is missing";
    if (exists && name->line != 0 && is_not_an_object(s, &info)) {
        was = "is damaged";
    } else if (exists) {
        bool has_tag = read_stored_tag(s, tag);
        if (has_tag && name->found && CRYPTO_memcmp(tag, name->last.tag, sizeof tag) == 0)
            return DONE;
        if (!has_tag || !was_sealed_by(st->ledger, past, tag))
            return FAIL("the storage has a %s that this ledger did not seal, or that is damaged or "
                        "unreadable; if it is not another key's backup, delete it, or use "
                        "--supersede",
                        shown(name->name));
        was = "is an earlier version, or another file";
    }
    if (name->found)
        WARN("the storage's %s %s, and is sealed again; unless you deleted it or a seal was "
             "killed, someone changed the storage",
             shown(name->name), was);
    return DONE;
}
