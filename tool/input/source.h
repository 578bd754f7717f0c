/* Where bytes come from: a file, a pipe, a URL, or a command. One thread at a time reads. */
#ifndef TOOL_SOURCE_H
#define TOOL_SOURCE_H

#include "base/scratch.h"
#include "child.h"
#include "http.h"

#include <sys/stat.h>

typedef struct {
    const char *path; /* or a URL, or - */

    /* In a storage, it may be missing. Unless it is a URL, it is `beneath` an open folder. */
    bool in_storage;
    const char *beneath;
    int root;

    /* If a walk came upon it: the file that it must still be. */
    bool walked;
    dev_t device;
    ino_t inode;
} origin;

typedef struct {
    char *label; /* for messages */
    int fd;
    struct stat opened;
    http *http;
    pid_t child;
    const exit_statuses *good;
    uint64_t size;      /* UNKNOWN_SIZE if it cannot seek */
    uint64_t announced; /* by a server */
    uint64_t start;     /* the file's offset when it was opened */
    uint64_t taken;     /* by source_read()... */
    uint64_t end;       /* ...which ends here... */
    uint64_t most;      /* ...and fails past this */
    bool is_bounded;    /* the reader knows where to stop */
    bool bad_sectors_are_damage;
    scratch *spool;
    int spool_fd;
} source;

#define NO_SOURCE                                                                                  \
    ((source){                                                                                     \
        .fd = -1, .size = UNKNOWN_SIZE, .end = UINT64_MAX, .most = UINT64_MAX, .spool_fd = -1})

/*
 * source_close() follows each, whatever the outcome. `whole` promises that it is read in order.
 * What is missing from a storage, or has vanished since a walk, is NOT_AUTHENTIC, with no message.
 */
outcome source_open(source *s, const origin *from, bool whole, uint64_t kept_size);
outcome source_run(source *s, char **argv, const exit_statuses *good);
outcome source_start_of(source *s, const char *label, int fd, uint64_t len);
void source_close(source *s);

/* Keeps a server from filling the disk of `fd`, where nothing else says how much it may send. */
outcome source_must_fit(source *s, int fd);

/* The next bytes; short only at the end. A command that fails has no end. */
outcome source_read(source *s, uint8_t *bytes, size_t len, size_t *got);

/*
 * For a source with a size. The caller may go on to read as far as `end`. If the bytes are no
 * longer there, the outcome is NOT_AUTHENTIC, with no message.
 */
outcome source_read_at(source *s, uint64_t position, uint8_t *bytes, size_t len, uint64_t end);

/* Whether it is a file that has been written to since it was opened. */
bool source_has_changed(const source *s);

/* Copies all that source_read() gives to a private file; and then reads from that instead. */
outcome source_record(source *s);
outcome source_replay(source *s);

#endif
