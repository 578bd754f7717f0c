/* One GET at a time through libcurl, whose body is pulled. libcurl is loaded on first use. */
#ifndef TOOL_TRANSFER_H
#define TOOL_TRANSFER_H

#include "base/report.h"

#include <stddef.h>
#include <stdint.h>

typedef struct transfer transfer;

typedef struct {
    long status;    /* 0 if there was no answer */
    bool has_range; /* a Content-Range with all three numbers */
    uint64_t first, last, total;
} answer;

typedef struct {
    const char *text; /* NULL if nothing went wrong; it never quotes the URL */
    bool transient;   /* worth another try */
} http_error;

/* NULL, after a message, on failure. */
transfer *transfer_new(const char *url);
void transfer_free(transfer *t);

/* Drops any request under way, and asks for bytes `first` up to `end`; for all if `end` is 0. */
http_error transfer_request(transfer *t, uint64_t first, uint64_t end, answer *a);

/* Some of the body; `got` is 0 at its end. */
http_error transfer_pull(transfer *t, uint8_t *bytes, size_t len, size_t *got);

#endif
