#include "checks.h"
#include "base/leftovers.h"
#include "base/paths.h"
#include "ledger_copy.h"
#include "stored_file.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

/* Each seal and forget has a shared lock on the folder. If this is true, none can start. */
static bool is_alone(const storage *st)
{
    return st->folder < 0 || flock(st->folder, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
}

/*
 * Whether the storage has any of the ledger's files; or with `all`, every one. A single file proves
 * the storage ours only by its tag, since another key's backup has the same names and sizes.
 */
static bool has_files(const storage *st, bool all)
{
    bool (*is_there)(const storage *, const lookup *) = all ? is_stored : is_stored_with_its_tag;
    lookup **names = catalog_sorted(&st->ledger->names);
    lookup **name = names;
    while (*name != NULL && (!(*name)->found || is_there(st, *name) == all))
        name++;
    bool has = (*name == NULL) == all;
    free((void *)names);
    return has;
}

/* Before ledgers were marked, one that had sealed only streams shows it only by their names. */
static bool was_used_with_a_storage(const storage *st, const char *typed)
{
    char *name = formatted("%s%s", typed != NULL ? typed : "",
                           typed != NULL && ends_with(typed, ".ets") ? "" : ".ets");
    const lookup *line = typed != NULL ? catalog_find(&st->ledger->names, name) : NULL;
    free(name);
    return (line != NULL && line->found) || ledger_is_marked_as_stored(st->ledger);
}

static void warn_of_copy(const fetched_copy copies[COPIES], bool alone)
{
    const fetched_copy *first = &copies[MAIN_COPY];
    if (first->status != DONE)
        WARN("the ledger's copy on the storage is %s, and will be written again",
             first->is_missing ? "missing" : "damaged");
    else if (alone && first->compared.copy_len == first->compared.common &&
             !first->compared.is_same)
        WARN("the ledger's copy on the storage is out of date, and will be written again; unless a "
             "command was killed or had no --storage, someone put an old one there");
    if (copies[SPARE_COPY].status != DONE && !copies[SPARE_COPY].is_missing)
        WARN("the spare of the ledger's copy is damaged, and will be written again");
}

outcome storage_claim(const storage *st, const char *stream_name)
{
    fetched_copy copies[COPIES];
    bool alone = is_alone(st);
    outcome status = copies_compare(st, copies);
    copies_close(copies);
    (void)flock(st->folder, LOCK_SH); /* where there are no locks, each takes itself for alone */
    if (status != DONE || copies_may_go(st, copies) != DONE)
        return TROUBLE;
    bool has_none = copies[MAIN_COPY].is_missing && copies[SPARE_COPY].is_missing;
    if (st->supersede || st->ledger->lines == 0 ||
        (has_none && !was_used_with_a_storage(st, stream_name)))
        return DONE;
    /* A first backup run that was killed may have left only its stage. */
    if (has_none && !has_files(st, false) && !has_leftover_stages(st->folder))
        return FAIL("the storage %s has neither the copy of the ledger %s nor any of its files; is "
                    "it mounted? Or is it another key's? To start a new storage there, use "
                    "--supersede",
                    shown(st->location), shown(st->ledger->path));
    warn_of_copy(copies, alone);
    return DONE;
}

/* Whether each current file has the same last line in the copy. */
static bool covers(const ledger *l, const fetched_copy *copy)
{
    ledger text;
    if (copy->status != DONE || copy->compared.is_same)
        return copy->status == DONE;
    ledger_init(&text, "on the storage", l->key_id);
    text.wants_all = true;
    bool all = lseek(copy->fd, 0, SEEK_SET) == 0 && ledger_scan(&text, copy->fd) == DONE;
    lookup **names = catalog_sorted(&l->names);
    for (lookup **name = names; all && *name != NULL; name++) {
        const lookup *there = catalog_find(&text.names, (*name)->name);
        all = !(*name)->found ||
              (there != NULL && there->found &&
               memcmp(there->last.tag, (*name)->last.tag, ETS_OBJECT_TAG_LEN) == 0);
    }
    free((void *)names);
    ledger_free(&text);
    return all;
}

static const char *state_of(const fetched_copy *copy)
{
    if (copy->status == DONE)
        return "out of date";
    return copy->is_missing ? "missing" : "damaged";
}

static outcome check_copies(const ledger *l, const fetched_copy copies[COPIES], bool alone)
{
    const fetched_copy *first = &copies[MAIN_COPY];
    const fetched_copy *spare = &copies[SPARE_COPY];
    if (first->is_missing && spare->is_missing && !ledger_is_marked_as_stored(l)) {
        WARN("the storage has no copy of the ledger, so keep one yourself, or seal with --storage");
        return DONE;
    }
    if (copies_lacking(copies) > 0) {
        say(0,
            "the ledger's copy is NOT AUTHENTIC: this ledger lacks %" PRIu64 " of its lines, so it "
            "is stale (see recover), or someone else has the key",
            copies_lacking(copies));
        return NOT_AUTHENTIC;
    }
    bool works = covers(l, first) || covers(l, spare);
    if (!works && alone) {
        say(0,
            "the ledger's copy is NOT AUTHENTIC: it is %s, so recover would not bring back every "
            "file; %srun seal with --storage to write it again",
            state_of(first), first->is_missing ? "is the right storage mounted? If so, " : "");
        return NOT_AUTHENTIC;
    }
    if (!works)
        note("a seal is running, and has yet to write the ledger's copy");
    else if (alone && !first->compared.is_same)
        WARN("the ledger's copy on the storage is %s, though recover would still bring back every "
             "file; run seal with --storage to write it again",
             state_of(first));
    else if (alone && !spare->is_missing && !spare->compared.is_same)
        WARN("the spare of the ledger's copy is %s; run seal with --storage to write it again",
             state_of(spare));
    return DONE;
}

outcome storage_audit(const storage *st)
{
    fetched_copy copies[COPIES];
    if (!S_ISREG(st->ledger->seen.st_mode) || is_dash(st->ledger->path))
        return DONE;
    bool alone = is_alone(st);
    if (ledger_refresh(st->ledger) != DONE)
        return TROUBLE;
    outcome status = copies_compare(st, copies);
    if (status == DONE)
        status = check_copies(st->ledger, copies, alone);
    copies_close(copies);
    return status;
}

void storage_tidy(const storage *st)
{
    if (has_leftover_stages(st->folder) && has_files(st, true) && is_alone(st))
        remove_leftover_stages(st->folder);
}
