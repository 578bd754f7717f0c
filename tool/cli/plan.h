/* What a command will read and write, for each file. Whatever can be refused early is. */
#ifndef TOOL_PLAN_H
#define TOOL_PLAN_H

#include "options.h"
#include "output/place.h"
#include "trust/ledger.h"

typedef struct {
    const char *input; /* a path, a URL or -; with --run, NULL */
    place output;
    place receipt; /* read by open and verify */
    char *name;    /* with a key; NULL if there is none */
    lookup lookup;
    bool refused; /* and the reason has been printed */
    bool is_last;
} task;

typedef struct {
    const options *options;
    const char *key;
    char *ledger; /* NULL if none is used */
    task *tasks;
    size_t count;
} plan;

/* plan_free() follows, whatever the outcome. */
outcome plan_make(plan *p, const options *o);
void plan_free(plan *p);

#endif
