/* What a storage has under a name, before a seal replaces it. */
#ifndef TOOL_STORED_FILE_H
#define TOOL_STORED_FILE_H

#include "context.h"

/* Whether there is a regular file of the size that the name's last line gives. */
bool is_stored(const context *c, const lookup *name);

/* The same, and it ends in that line's tag. */
bool is_stored_with_its_tag(const context *c, const lookup *name);

/* The tags of all the ledger's lines, read only once they are needed. All zeros is none yet. */
typedef struct {
    uint64_t *starts;
    size_t count, room;
    struct stat seen; /* the ledger, when they were read */
} past_tags;

/*
 * Refuses to replace a file that this ledger did not seal, and warns if the current version is not
 * there. `*is_free` says whether nothing is.
 */
outcome may_replace_stored(const context *c, const lookup *name, past_tags *past, bool *is_free);

#endif
