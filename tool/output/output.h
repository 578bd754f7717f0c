/*
 * Something being written: a file, staged in a private folder near its destination until commit.h
 * puts it there; or a stream, which is just written to.
 */
#ifndef TOOL_OUTPUT_H
#define TOOL_OUTPUT_H

#include "base/scratch.h"
#include "destination.h"
#include "trust/entry.h"

/* A slot in the stage of a group of files; all zeros for a file that gets a stage of its own. */
typedef struct {
    scratch *stage;
    unsigned slot;
    bool synced_together; /* by one sync of the whole file system */
} staging;

/* All zeros is no output, which swallows what is written. */
typedef struct {
    const place *place;
    output_kind kind;
    replacing may;
    destination found; /* at the latest check */
    staging at;
    bool owns_stage, finished;
    int fd; /* -1 until the first write */
    uint64_t size;
    uint8_t start[ETS_OBJECT_HEADER_LEN]; /* of a sealed file, which its salt makes unique */
    const attributes *attributes;         /* to give it, or NULL */
} output;

/* Checks the destination and prepares. output_end() follows, whatever the outcome. */
outcome output_begin(output *out, const place *where, output_kind kind, replacing may, staging at);

/* To a private file that the caller keeps, and that needs neither a commit nor an end. */
output output_to_descriptor(const place *label, int fd);

outcome output_write(output *out, const void *bytes, size_t len);

/* Syncs and closes it, and sees that it is all there. Only then is it stored. */
outcome output_finish(output *out);

/* Checks the destination again. */
outcome output_check(output *out);

/* Drops whatever was not committed. */
void output_end(output *out);

#endif
