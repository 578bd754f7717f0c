#include "mismatches.h"
#include "base/hex.h"
#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

void mismatches_add(mismatches *s, const char *label, const lookup *wanted,
                    const uint8_t tag[ETS_OBJECT_TAG_LEN])
{
    s->all = with_room(s->all, s->count, &s->room, sizeof *s->all);
    mismatch *added = &s->all[s->count++];
    *added = (mismatch){.label = formatted("%s", label), .wanted = wanted};
    memcpy(added->tag, tag, sizeof added->tag);
}

static int by_tag(const void *a, const void *b)
{
    return memcmp(a, b, ETS_OBJECT_TAG_LEN);
}

static int by_label(const void *a, const void *b)
{
    return strcmp(((const mismatch *)a)->label, ((const mismatch *)b)->label);
}

static void match(void *argument, const entry *e, const entry_name *name)
{
    const mismatches *s = argument;
    mismatch *found =
        entry_forgets(e) ? NULL : bsearch(e->tag, s->all, s->count, sizeof *found, by_tag);
    if (found == NULL)
        return;
    while (found > s->all && by_tag(found - 1, e->tag) == 0)
        found--;
    for (; found < s->all + s->count && by_tag(found, e->tag) == 0; found++) {
        free(found->name);
        found->name = formatted("%s", name->bytes);
        memcpy(found->time, e->time, TIME_ROOM);
    }
}

static void explain_unlisted(const mismatch *s, const ledger *l)
{
    const char *wanted = s->wanted->name;
    if (l->lines == 0)
        say(0,
            "the ledger %s has no %s: it is empty; if it was lost, see recover, --tag and "
            "--key-only",
            shown(l->path), shown(wanted));
    else if (s->wanted->line != 0)
        say(0, "the ledger %s has no %s: it was forgotten %s", shown(l->path), shown(wanted),
            s->wanted->last.time);
    else if (s->name != NULL)
        say(0,
            "the ledger %s has no %s, but the file ends in the tag of %s, sealed %s; if it was "
            "renamed, give that name with --name",
            shown(l->path), shown(wanted), shown(s->name), s->time);
    else
        say(0,
            "the ledger %s has no %s; if it was sealed after %s, the ledger is stale; if it was "
            "sealed under another name, use --name",
            shown(l->path), shown(wanted), l->latest);
}

static void explain_other(const mismatch *s, const ledger *l)
{
    char tag[2 * sizeof s->tag + 1];
    hex_encode(tag, s->tag, sizeof s->tag);
    if (s->name == NULL)
        say(0,
            "%s is NOT AUTHENTIC: it is a different file, sealed with this key; either the ledger, "
            "which "
            "ends at %s, is stale, or someone else has the key",
            shown(s->label), l->latest);
    else
        say(0, "%s is NOT AUTHENTIC: it is %s %s, sealed %s; to open that on purpose, use --tag %s",
            shown(s->label),
            strcmp(s->name, s->wanted->name) == 0 ? "an earlier version of" : "another file,",
            shown(s->name), s->time, tag);
}

void mismatches_explain(mismatches *s, const ledger *l)
{
    if (s->count == 0)
        return;
    qsort(s->all, s->count, sizeof *s->all, by_tag);
    (void)ledger_each_entry(l, match, s);
    qsort(s->all, s->count, sizeof *s->all, by_label);
    for (mismatch *each = s->all; each < s->all + s->count; each++) {
        (each->wanted->found ? explain_other : explain_unlisted)(each, l);
        free(each->label);
        free(each->name);
    }
    free(s->all);
    *s = (mismatches){0};
}
