/*
 * A result that appears whole or not at all: written in a private folder beside its destination,
 * synced, and renamed. A stream is just written to, and the steps after that do nothing.
 */
#ifndef TOOL_RESULT_H
#define TOOL_RESULT_H

#include "base/signals.h"
#include "cli/plan.h"

typedef enum {
    RESULT_SEALED,
    RESULT_PLAINTEXT,
    RESULT_RECEIPT,
    RESULT_KEY
} result_kind;

/* All zeros is no result, which swallows what is written. */
typedef struct {
    const place *place;
    const options *options;
    result_kind kind;
    int fd;
    scratch *stage;
    bool exists;    /* the destination, at the latest check */
    char *numbered; /* the name under which that is kept, if it holds a secret */
    bool set_aside; /* it is at that name, or in the stage */
    bool placed;
    uint64_t size;
} result;

/* Checks the destination and prepares. result_end() follows, whatever the outcome. */
outcome result_begin(result *r, const place *where, const options *o, result_kind kind);
outcome result_write(result *r, const void *bytes, size_t len);
outcome result_sync(result *r);

/* Checks the destination again. */
outcome result_check(result *r);

/* Renames it into place, durably. With signals held. */
outcome result_place(result *r);

/* Puts back what was there before, also after result_place() failed. False if the result stays. */
bool result_undo(result *r);

void result_end(result *r);

/* The last three steps, for a result that stands alone. */
outcome result_commit(result *r);

#endif
