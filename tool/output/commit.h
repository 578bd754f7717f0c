/* Makes staged files appear, each whole or not at all, with their ledger lines or receipts. */
#ifndef TOOL_COMMIT_H
#define TOOL_COMMIT_H

#include "output.h"
#include "trust/ledger.h"

typedef struct {
    output *file;

    /* A sealed file has a receipt, still empty, and the text for that... */
    output *receipt;
    const char *text;
    size_t text_len;

    /* ...or a line for the ledger, which gets its time here. */
    entry *line;
    lookup *name;
    bool supersede;

    outcome status; /* only those that are DONE are committed, and only those that were stay so */
} change;

/*
 * Several changes share one stage, and have no receipts. `l` is NULL unless they have lines.
 * `is_last` says that nothing is left for the command to do. If the ledger has a copy to be
 * brought up to date, signals are deferred from then on.
 */
void commit(change *changes, size_t count, ledger *l, bool is_last);

static inline outcome commit_one(change c, bool is_last)
{
    commit(&c, 1, NULL, is_last);
    return c.status;
}

/* Refuses a change whose line would supersede that of a file which it does not replace. */
outcome check_name_is_free(const change *c);

#endif
