/* One GET at a time through libcurl, whose body is pulled. libcurl is loaded on first use. */
#ifndef TOOL_TRANSFER_H
#define TOOL_TRANSFER_H

#include "base/progress.h"
#include "base/report.h"

typedef struct transfer transfer;

enum {
    LEAST_PROGRESS = 1024 /* bytes of the body, which a server must send within the time-out */
};

typedef struct {
    long status;    /* 0 if there was no answer */
    bool has_range; /* a Content-Range with all three numbers */
    uint64_t first, last, total;
    uint64_t length; /* or UNKNOWN_SIZE */
    bool is_encoded, is_page, starts_sealed;
    long retry_after; /* in seconds, and no more than the time-out */
} answer;

typedef struct {
    const char *text; /* NULL if nothing went wrong; it never quotes the URL */
    bool transient;   /* worth another try */
} http_error;

bool transfer_load(void);

/* NULL, after a message, on failure. All share their connections. */
transfer *transfer_new(const char *url);
void transfer_free(transfer *t);

/*
 * Drops any request under way, and asks for bytes `first` up to `end`, which may be UNKNOWN_SIZE.
 * If `end` is 0, it asks for all, with no range.
 */
http_error transfer_request(transfer *t, uint64_t first, uint64_t end, answer *a);

/* Some of the body; `got` is 0 at its end. */
http_error transfer_pull(transfer *t, uint8_t *bytes, size_t len, size_t *got);

#endif
