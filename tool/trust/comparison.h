/* How a copy of a ledger stands to the ledger. */
#ifndef TOOL_COMPARISON_H
#define TOOL_COMPARISON_H

#include "ledger.h"

typedef struct {
    uint64_t copy_len;
    uint64_t common; /* bytes at their start; exact if one is the start of the other */
    bool is_same;
    uint64_t lacking; /* the copy's entries that are nowhere in the ledger */
} comparison;

/* The ledger is the first `len` bytes of `fd`, which is -1 if there is none. False with errno. */
bool compare_ledgers(comparison *result, int fd, uint64_t len, int copy);

#endif
