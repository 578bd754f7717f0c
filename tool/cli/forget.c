#include "base/signals.h"
#include "commands.h"
#include "selection.h"
#include "storage/checks.h"
#include "storage/ledger_copy.h"
#include "trust/ledger_update.h"

#include <stdlib.h>
#include <string.h>

static outcome add_forget_lines(ledger *l, const selection *s)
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
    outcome status = copies_update(&c->storage);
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
    outcome status = has_storage ? storage_claim(&c->storage, c->options->name) : DONE;
    if (status == DONE && select_names(c, &s) == DONE && ledger_wait(&c->ledger) == DONE) {
        signals_defer();
        status = add_forget_lines(&c->ledger, &s);
    } else {
        status = TROUBLE;
    }
    ledger_unlock(&c->ledger);
    free((void *)s.names);
    if (status == DONE)
        note("%zu forgotten; the sealed files are still on the storage", s.count);
    signals_hide_waiting();
    if (status == DONE && has_storage)
        status = update_copies(c);
    if (status == DONE)
        signals_ignore_from_now_on();
    signals_release();
    return status;
}
