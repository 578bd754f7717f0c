/* The sealed copy of the ledger that a storage holds, and its spare with the same bytes. */
#ifndef TOOL_LEDGER_COPY_H
#define TOOL_LEDGER_COPY_H

#include "sealing/object.h"
#include "storage.h"
#include "trust/comparison.h"

typedef enum {
    MAIN_COPY,
    SPARE_COPY,
    COPIES
} which_copy;

/* For the caller to free. */
char *copy_name(const storage *st, which_copy which);

typedef struct {
    outcome status; /* NOT_AUTHENTIC has no message */
    int fd;         /* of a private file with its text; or -1 */
    bool is_missing;
    uint64_t size;       /* on the storage */
    finding found;       /* with its tag */
    comparison compared; /* after copies_compare() */
} fetched_copy;

/* With a NULL tag, any copy that the key opens will do. copy_close() follows. */
fetched_copy copy_fetch(const storage *st, which_copy which, const uint8_t *tag);
void copy_close(fetched_copy *copy);

/* Fetches both, and holds them against the ledger as it is now. copies_close() follows. */
outcome copies_compare(const storage *st, fetched_copy copies[COPIES]);
void copies_close(fetched_copy copies[COPIES]);

/* How many of their lines the ledger lacks. */
uint64_t copies_lacking(const fetched_copy copies[COPIES]);

/* Refuses to let the ledger replace copies that may have more than it has. */
outcome copies_may_go(const storage *st, const fetched_copy copies[COPIES]);

/* The bytes to leave free on the storage, once the ledger has grown by `more`. */
uint64_t copies_room(const storage *st, uint64_t more);

/* Makes both the same as the ledger, and prints their tag. */
outcome copies_update(const storage *st);

#endif
