/* list and forget. */
#include "base/io.h"
#include "base/memory.h"
#include "base/signals.h"
#include "commands.h"
#include "ledger_copy.h"
#include "sealing/object.h"
#include "selection.h"
#include "storage_check.h"
#include "trust/ledger_update.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

outcome list(context *c)
{
    selection s;
    uint64_t total = 0;
    outcome status = select_names(c, &s);
    outcome printing = DONE;
    for (size_t i = 0; printing == DONE && i < s.count; i++) {
        const entry *e = &s.names[i]->last;
        uint64_t length = object_length(e->size);
        char *name = escaped_name(s.names[i]->name, true);
        char *line = formatted("%s %" PRIu64 " %s\n", e->time, length, name);
        printing = print(line);
        total += length;
        free(line);
        free(name);
    }
    free((void *)s.names);
    if (printing == DONE)
        note("%zu listed, of %" PRIu64 " bytes", s.count, total);
    return worst(status, printing);
}

static outcome add_blank_lines(ledger *l, const selection *s)
{
    entry blank = {0};
    char *text = NULL;
    size_t len = 0;
    memcpy(blank.key_id, l->key_id, KEY_ID_LEN);
    if (ledger_lock(l) != DONE || entry_stamp(&blank) != DONE)
        return TROUBLE;
    for (size_t i = 0; i < s->count; i++)
        entry_append(&text, &len, &blank, s->names[i]->name);
    outcome status = ledger_append(l, text, len);
    ledger_settle(l, status == DONE ? len : 0, len);
    free(text);
    return status;
}

/* On a full storage, forgetting and deleting is the way out. The old copy still has every file. */
static outcome update_copies(context *c)
{
    outcome status = copies_update(c);
    if (status == DONE || !ran_out_of_space())
        return status;
    WARN("the names are forgotten, but there is no room for the ledger's new copy; delete their "
         "files, and the next seal writes it");
    return DONE;
}

outcome forget(context *c)
{
    bool has_storage = c->options->storage != NULL;
    selection s = {0};
    outcome status = has_storage ? storage_claim(c) : DONE;
    if (status == DONE && select_names(c, &s) == DONE && ledger_wait(&c->ledger) == DONE) {
        signals_defer();
        status = add_blank_lines(&c->ledger, &s);
    } else {
        status = TROUBLE;
    }
    ledger_unlock(&c->ledger);
    free((void *)s.names);
    if (status == DONE)
        note("%zu forgotten; the sealed files are still on the storage", s.count);
    signals_put_off();
    if (status == DONE && has_storage)
        status = update_copies(c);
    if (status == DONE)
        signals_ignore_from_now_on();
    signals_release();
    return status;
}
