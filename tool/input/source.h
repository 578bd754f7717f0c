/* Where bytes come from: a file, a pipe, a URL, or a command. One thread at a time reads. */
#ifndef TOOL_SOURCE_H
#define TOOL_SOURCE_H

#include "base/progress.h"
#include "base/scratch.h"
#include "http.h"

#include <sys/types.h>

typedef struct {
    char *label; /* for messages */
    int fd;
    http *http;
    pid_t child;
    uint64_t size;  /* UNKNOWN_SIZE if it cannot seek */
    uint64_t start; /* the file's offset when it was opened */
    uint64_t taken; /* by source_read() */
    scratch *spool;
    int spool_fd;
} source;

#define NO_SOURCE ((source){.fd = -1, .size = UNKNOWN_SIZE, .spool_fd = -1})

/* source_close() follows each, whatever the outcome. */
outcome source_open(source *s, const char *input);
outcome source_run(source *s, char **argv);
void source_close(source *s);

/* The next bytes; short only at the end. A command that fails has no end. */
outcome source_read(source *s, uint8_t *bytes, size_t len, size_t *got);

/*
 * For a source with a size. The caller may go on to read as far as `end`. If the bytes are no
 * longer there, the outcome is NOT_AUTHENTIC, with no message.
 */
outcome source_read_at(source *s, uint64_t position, uint8_t *bytes, size_t len, uint64_t end);

/* Copies all that source_read() gives to a private file; and then reads from that instead. */
outcome source_record(source *s);
outcome source_replay(source *s);

#endif
