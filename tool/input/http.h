/* Reads a URL from a server that is as untrusted as the data. */
#ifndef TOOL_HTTP_H
#define TOOL_HTTP_H

#include "base/report.h"

#include <stddef.h>
#include <stdint.h>

typedef struct http http;

/*
 * `size` is left alone if the server ignores ranges; then reads must follow each other. `label` is
 * lent. http_close() follows, whatever the outcome.
 */
outcome http_open(http **made, const char *url, const char *label, uint64_t *size);

/* Short only at the end of the data. Bytes up to `end` may be fetched ahead. */
outcome http_read(http *h, uint64_t position, uint8_t *bytes, size_t len, uint64_t end,
                  size_t *got);

void http_close(http *h);

#endif
