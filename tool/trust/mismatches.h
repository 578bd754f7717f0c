/* Collects the files that do not match the ledger, and explains them all in one more pass over it.
 */
#ifndef TOOL_MISMATCHES_H
#define TOOL_MISMATCHES_H

#include "ledger.h"

typedef struct {
    uint8_t tag[ETS_OBJECT_TAG_LEN]; /* the file's own copy */
    char *label;
    const lookup *wanted; /* if it is not found, the file was not tried */
    char *name;           /* of a line with that tag, or NULL */
    char time[TIME_ROOM];
} mismatch;

typedef struct {
    mismatch *all;
    size_t count, room;
} mismatches;

void mismatches_add(mismatches *s, const char *label, const lookup *wanted,
                    const uint8_t tag[ETS_OBJECT_TAG_LEN]);

/* Prints what each file really is, and empties the list. */
void mismatches_explain(mismatches *s, const ledger *l);

#endif
