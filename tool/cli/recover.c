#include "base/io.h"
#include "base/memory.h"
#include "base/signals.h"
#include "commands.h"
#include "storage/ledger_copy.h"
#include "trust/comparison.h"
#include "trust/ledger_update.h"

#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

static void explain(const context *c, const fetched_copy *copy)
{
    char *name = copy_name(&c->storage, MAIN_COPY);
    const char *why = copy->found.why;
    if (copy->is_missing)
        why = "it is missing; is this the right key, and the right storage?";
    else if (copy->found.another)
        why = "it has another tag; look for a newer recovery tag. If there is none, this is an old "
              "copy or a forgery";
    (void)REJECT(name, why);
    free(name);
}

/* Whatever part of it is written before a kill is again the start of the copy. */
static outcome append_rest(ledger *l, int copy, uint64_t end)
{
    if (end - l->intact > SIZE_MAX / 2)
        return FAIL("the ledger's copy is too large");
    size_t len = (size_t)(end - l->intact);
    char *text = allocated(malloc(len));
    outcome status = DONE;
    if (lseek(copy, (off_t)l->intact, SEEK_SET) < 0 ||
        read_fully(copy, text, len) != (ssize_t)len) {
        status = FAIL_ERRNO("cannot read the ledger's copy");
    } else {
        l->needs_newline = false; /* the copy has it */
        status = ledger_append(l, text, len);
        ledger_settle(l, status == DONE ? len : 0, len);
    }
    free(text);
    return status;
}

static outcome extend(ledger *l, int copy)
{
    comparison result;
    if (ledger_lock(l) != DONE)
        return TROUBLE;
    if (!compare_ledgers(&result, l->fd, l->intact, copy))
        return FAIL_ERRNO("cannot compare the ledger %s with its copy", shown(l->path));
    if (result.common != l->intact)
        return FAIL("the ledger %s is not the start of the storage's copy: it is %s; to take the "
                    "copy anyway, name a new ledger with --ledger",
                    shown(l->path),
                    result.common == result.copy_len ? "newer" : "edited, or from another machine");
    return result.is_same ? DONE : append_rest(l, copy, result.copy_len);
}

static outcome adopt(context *c, int copy)
{
    ledger text;
    ledger_init(&text, "on the storage", c->ledger.key_id);
    if (lseek(copy, 0, SEEK_SET) != 0)
        return FAIL_ERRNO("cannot read the ledger's copy");
    outcome status = ledger_scan(&text, copy);
    if (status == DONE)
        status = ledger_wait(&c->ledger);
    signal_mask before = signals_hold();
    if (status == DONE)
        status = extend(&c->ledger, copy);
    c->ledger.created &= status != DONE;
    ledger_unlock(&c->ledger);
    if (status == DONE)
        signals_ignore_from_now_on();
    signals_restore(before);
    if (status == DONE)
        note("recovered the ledger %s: %" PRIu64 " lines, up to %s", shown(c->ledger.path),
             text.lines, text.latest);
    return status;
}

outcome recover(context *c)
{
    const uint8_t *tag = c->options->has_tag ? c->options->tag : NULL;
    fetched_copy copies[COPIES] = {copy_fetch(&c->storage, MAIN_COPY, tag),
                                   {.fd = -1, .status = TROUBLE}};
    /* Without a tag, the longer is the newer. */
    if (copies[MAIN_COPY].status != DONE || tag == NULL)
        copies[SPARE_COPY] = copy_fetch(&c->storage, SPARE_COPY, tag);
    const fetched_copy *copy = &copies[MAIN_COPY];
    if (copies[SPARE_COPY].status == DONE &&
        (copy->status != DONE ||
         lseek(copies[SPARE_COPY].fd, 0, SEEK_END) > lseek(copy->fd, 0, SEEK_END))) {
        WARN("the ledger's copy is missing, damaged or another version, so its spare is used");
        copy = &copies[SPARE_COPY];
    }
    if (copy->status == NOT_AUTHENTIC)
        explain(c, copy);
    outcome status = copy->status == DONE ? adopt(c, copy->fd) : copy->status;
    copies_close(copies);
    return status;
}
