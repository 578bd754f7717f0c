/* The command line, checked in itself. No path is opened here. */
#ifndef TOOL_OPTIONS_H
#define TOOL_OPTIONS_H

#include "base/report.h"
#include "input/child.h"
#include "output/place.h"

#include <ets.h>

typedef enum {
    SEAL,
    OPEN,
    VERIFY,
    KEYGEN,
    LIST,
    FORGET,
    RECOVER,
    HELP,
    VERSION
} command;

typedef struct {
    command command;
    const char **files; /* the caller frees the array */
    size_t file_count;
    char **run; /* the command of --run, or NULL */
    const char *output, *receipt, *key, *ledger, *name, *storage;
    ets_cipher cipher;
    bool force, quiet, supersede, key_only, has_tag, has_range, salvage;
    exit_statuses good_exits;
    uint8_t tag[ETS_OBJECT_TAG_LEN];
    uint64_t offset, length;
    unsigned threads;
} options;

outcome options_parse(options *o, int argc, char **argv);

static inline replacing may_replace(const options *o)
{
    if (!o->force)
        return REPLACE_NOTHING;
    return o->command == OPEN ? REPLACE_DIGESTS_TOO : REPLACE_FILES;
}

/* Whether the command reads or adds to a ledger. */
static inline bool uses_ledger(const options *o)
{
    return o->command == RECOVER || o->storage != NULL ||
           (o->key != NULL && !o->has_tag && !o->key_only);
}

/* Whether its operands are names in the ledger, and not paths. */
static inline bool takes_names(const options *o)
{
    return o->command == LIST || o->command == FORGET || (o->storage != NULL && o->command != SEAL);
}

#endif
