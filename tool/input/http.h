/* Reads a URL from a server that is as untrusted as the data. */
#ifndef TOOL_HTTP_H
#define TOOL_HTTP_H

#include "base/progress.h"
#include "base/report.h"

typedef struct http http;

typedef struct {
    const char *url;
    const char *label; /* lent */
    bool whole;        /* it will be read in order, so one request will do */
    bool may_be_missing;
    uint64_t kept_size; /* or UNKNOWN_SIZE */
} http_target;

typedef struct {
    uint64_t size; /* as announced, or UNKNOWN_SIZE */
    bool seeks;    /* otherwise reads must follow each other */
} http_resource;

/* Before libcrypto starts, so that TLS gets the system's policy. */
void http_prepare(void);

/*
 * One that may be missing, and is, is NOT_AUTHENTIC, with no message. http_close() follows,
 * whatever the outcome.
 */
outcome http_open(http **made, const http_target *target, http_resource *resource);

/* Short only at the end of the data. Bytes up to `end` may be fetched ahead. */
outcome http_read(http *h, uint64_t position, uint8_t *bytes, size_t len, uint64_t end,
                  size_t *got);

void http_close(http *h);

#endif
