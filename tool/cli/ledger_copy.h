/* The sealed copy of the ledger that a storage holds. */
#ifndef TOOL_LEDGER_COPY_H
#define TOOL_LEDGER_COPY_H

#include "context.h"
#include "sealing/object.h"

/* For the caller to free. */
char *copy_name(const context *c);

typedef struct {
    int fd; /* of a private file with its text, for the caller to close; or -1 */
    bool is_missing;
    finding found; /* with its tag */
} fetched_copy;

/* With a NULL tag, any copy that the key opens will do. NOT_AUTHENTIC has no message. */
outcome copy_fetch(const context *c, const uint8_t *tag, fetched_copy *copy);

/* Before anything is written: refuses a ledger that lacks any of its lines. */
outcome copy_check(const context *c);

/* Makes it the same as the ledger, and prints its tag. */
outcome copy_update(context *c);

/* Warns unless it is the same as the ledger. */
void copy_audit(const context *c);

#endif
