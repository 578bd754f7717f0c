/* What a command reads and writes for one file. */
#ifndef TOOL_TASK_H
#define TOOL_TASK_H

#include "input/source.h"
#include "output/place.h"
#include "trust/catalog.h"

typedef struct {
    origin input; /* with --run, it has no path */
    place output;
    place receipt;  /* read by open and verify */
    lookup *lookup; /* if a ledger is used */
    uint64_t size;  /* of the input, if it is a regular file; or UNKNOWN_SIZE */
    bool is_new;    /* nothing was at the output, and what has come since must stay */
    bool refused;   /* and the reason has been printed */
} task;

#endif
