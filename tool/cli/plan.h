/* The tasks of a command that is given paths. Whatever can be refused early is. */
#ifndef TOOL_PLAN_H
#define TOOL_PLAN_H

#include "context.h"
#include "task.h"

typedef struct {
    task *tasks;
    size_t count;
} plan;

/* Adds their names to the ledger's. plan_free() follows, whatever the outcome. */
outcome plan_make(plan *p, context *c);
void plan_free(plan *p);

/* The name less .ets, for the caller to free; or NULL if that leaves no name of a file. */
char *without_suffix(const char *name);

#endif
