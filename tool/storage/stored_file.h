/* What a storage has under a name, before a seal replaces it. */
#ifndef TOOL_STORED_FILE_H
#define TOOL_STORED_FILE_H

#include "output/place.h"
#include "storage.h"

/* The last bytes of a regular file, which for an object are its tag. No message on failure. */
bool read_stored_tag(spot where, uint8_t tag[ETS_OBJECT_TAG_LEN]);

/* Whether there is a regular file of the size that the name's last line gives. */
bool is_stored(const storage *st, const lookup *name);

/* The same, and it ends in that line's tag. */
bool is_stored_with_its_tag(const storage *st, const lookup *name);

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
outcome may_replace_stored(const storage *st, const lookup *name, bool force, past_tags *past,
                           bool *is_free);

#endif
