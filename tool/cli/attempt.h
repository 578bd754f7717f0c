/* The work on one file. */
#ifndef TOOL_ATTEMPT_H
#define TOOL_ATTEMPT_H

#include "context.h"
#include "output/commit.h"
#include "sealing/object.h"
#include "task.h"

/* From start to end. */
outcome seal_with_receipt(const options *o, const task *t, bool is_last);
outcome open_with_receipt(const options *o, const task *t, bool is_last);

/* With a key, a file is staged on any thread, committed with its group, and then reported. */
typedef struct {
    const task *task;
    staging at;
    unsigned threads;

    output file;
    entry line;   /* to add; or the one that it was checked against */
    bool is_gone; /* the input has vanished, or the name is forgotten, so it does not count */

    /* For open and verify. */
    char *label;
    const lookup *checked_against;
    finding found;
} attempt;

outcome seal_stage(const context *c, attempt *a, change *to_commit);
outcome open_stage(const context *c, attempt *a, change *to_commit);

/* Each is given the outcome of its change, and returns that of the file. */
outcome seal_report(context *c, const attempt *a, outcome status);
outcome open_report(context *c, const attempt *a, outcome status);

#endif
