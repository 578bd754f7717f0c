/*
 * Something being written: a file, staged in a private folder beside its destination until commit.h
 * puts it there; or a stream, which is just written to.
 */
#ifndef TOOL_OUTPUT_H
#define TOOL_OUTPUT_H

#include "base/scratch.h"
#include "destination.h"

#include <stddef.h>
#include <stdint.h>

/* All zeros is no output, which swallows what is written. */
typedef struct {
    const place *place;
    output_kind kind;
    replacing may;
    destination found; /* at the latest check */
    int fd;
    scratch *stage;
    uint64_t size;
} output;

/* Checks the destination and prepares. output_end() follows, whatever the outcome. */
outcome output_begin(output *out, const place *where, output_kind kind, replacing may);
outcome output_write(output *out, const void *bytes, size_t len);

/* Checks the destination again. */
outcome output_check(output *out);

/* Drops whatever was not committed. */
void output_end(output *out);

#endif
