/* What the files of one command share. */
#ifndef TOOL_CONTEXT_H
#define TOOL_CONTEXT_H

#include "options.h"
#include "storage/storage.h"
#include "trust/mismatches.h"

typedef struct {
    const options *options;
    const char *key_path;
    char *ledger_path; /* NULL if none is used */
    uint8_t key[SECRET_LEN];
    ledger ledger;
    storage storage; /* it points to the key and the ledger above */
    mismatches mismatches;

    outcome status;
    uint64_t counts[3]; /* of files, by their outcome */
} context;

/* Opens nothing. context_end() follows, whatever the outcome. */
outcome context_begin(context *c, const options *o);

/* Reads the key and the ledger, and opens the storage. */
outcome context_load(context *c);

void context_count(context *c, outcome of_a_file);

void context_end(context *c);

#endif
