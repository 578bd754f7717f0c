/* The names in a ledger that a command's operands stand for. */
#ifndef TOOL_SELECTION_H
#define TOOL_SELECTION_H

#include "context.h"

typedef struct {
    lookup **names; /* sorted, and each one claimed; the caller frees the array */
    size_t count;
} selection;

/* An operand that stands for none is TROUBLE, but the others still count. */
outcome select_names(const context *c, selection *s);

#endif
