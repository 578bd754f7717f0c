/* Says what files are that the ledger does not vouch for, after one more pass over it for all. */
#ifndef TOOL_EXPLAIN_H
#define TOOL_EXPLAIN_H

#include "trust/ledger.h"

typedef struct {
    uint8_t tag[ETS_OBJECT_TAG_LEN]; /* the file's own copy */
    char *label;
    const lookup *wanted; /* if it is not found, the file was not tried */
    char *name;           /* of a line with that tag, or NULL */
    char time[TIME_ROOM];
} suspect;

typedef struct {
    suspect *all;
    size_t count, room;
} suspects;

void suspects_add(suspects *s, const char *label, const lookup *wanted,
                  const uint8_t tag[ETS_OBJECT_TAG_LEN]);

/* Leaves none. */
void suspects_explain(suspects *s, const ledger *l);

#endif
