/* Makes a staged file appear whole or not at all, together with what vouches for it. */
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

    /* ...or a line for a ledger, which gets its time here. */
    ledger *ledger;
    entry *line;
    const lookup *name;
    bool supersede;

    bool is_last; /* of the command's work */
} change;

outcome commit(const change *c);

/* Refuses a change that would stop the ledger vouching for a file that it does not replace. */
outcome check_name_is_free(const change *c);

#endif
