/* What the files of one command share. */
#ifndef TOOL_CONTEXT_H
#define TOOL_CONTEXT_H

#include "explain.h"
#include "input/source.h"
#include "options.h"

typedef struct {
    const options *options;
    const char *key_path;
    char *ledger_path; /* NULL if none is used */
    uint8_t key[SECRET_LEN];
    ledger ledger;
    int storage; /* the folder, or -1 */
    suspects suspects;

    outcome status;
    uint64_t counts[3]; /* of files, by their outcome */
} context;

/* Opens nothing. context_end() follows, whatever the outcome. */
outcome context_begin(context *c, const options *o);

/* Reads the key and the ledger, and opens the storage. */
outcome context_load(context *c);

void context_count(context *c, outcome of_a_file);

/* Where a name of the ledger is in the storage. The caller frees the path. */
origin stored_as(const context *c, const char *name);

void context_end(context *c);

#endif
