/* Which ranges to ask for, which answers to believe, and when to try again. */
#include "http.h"
#include "base/memory.h"
#include "transfer.h"

#include <ets.h>

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    WINDOW = 8 << 20, /* the most that one request asks for */
    RETRIES = 3,      /* in a row... */
    FORGIVEN = 65536  /* ...that do not bring this many new bytes */
};

struct http {
    transfer *transfer;
    const char *label;
    bool answered, ranged;
    uint64_t size;
    uint64_t next, end; /* what is left of the answer under way; equal if there is none */
    unsigned failures;
    uint64_t since_failure;
    char trouble[64];
};

static http_error refusal(http *h, long status)
{
    (void)snprintf(h->trouble, sizeof h->trouble, "the server answered with status %ld", status);
    return (http_error){h->trouble, false};
}

/* The first answer settles whether the server does ranges. Later ones must agree with it. */
static http_error request(http *h, uint64_t first, uint64_t end)
{
    answer a;
    bool whole = h->answered && !h->ranged;
    h->next = h->end = 0;
    http_error error = transfer_request(h->transfer, first, whole ? 0 : end, &a);
    if (error.text != NULL)
        return error;
    if (!h->answered) {
        /* A range is unsatisfiable at 0 only if there are no bytes. */
        h->answered = true;
        h->ranged = a.status == 416 || (a.status == 206 && a.has_range);
        h->size = a.status == 206 ? a.total : 0;
        if (a.status == 416 || (a.status == 206 && !a.has_range))
            return error;
    }
    if (a.status != 200 && a.status != 206)
        return refusal(h, a.status);
    if ((a.status == 206) != h->ranged || (h->ranged && (!a.has_range || a.first != first)))
        return (http_error){"the server did not send the range that it was asked for", false};
    if (h->ranged && a.total != h->size)
        return (http_error){"its size changed while it was being read", false};
    h->next = h->ranged ? first : 0;
    h->end = h->ranged ? a.last + 1 : UINT64_MAX;
    return error;
}

/* DONE if it is worth trying again. */
static outcome wait_to_retry(http *h, http_error error)
{
    if (h->since_failure >= FORGIVEN)
        h->failures = 0;
    h->since_failure = h->next = h->end = 0;
    if (!error.transient || h->failures == RETRIES)
        return FAIL("cannot read %s: %s", shown(h->label), error.text);
    (void)poll(NULL, 0, 100 << (2 * h->failures++));
    return DONE;
}

outcome http_open(http **made, const char *url, const char *label, uint64_t *size)
{
    http *h = *made = allocated(calloc(1, sizeof *h));
    h->label = label;
    h->transfer = transfer_new(url);
    if (h->transfer == NULL)
        return TROUBLE;
    for (http_error error; (error = request(h, 0, ETS_OBJECT_HEADER_LEN)).text != NULL;)
        if (wait_to_retry(h, error) != DONE)
            return TROUBLE;
    if (h->ranged)
        *size = h->size;
    return DONE;
}

/* One step towards the `len` > 0 bytes at `position`. */
static http_error advance(http *h, uint64_t position, uint8_t *bytes, size_t len, uint64_t ahead,
                          size_t *got, bool *ended)
{
    if (h->next == h->end || (h->ranged && h->next != position)) {
        uint64_t wanted = ahead > position + len ? ahead : position + len;
        uint64_t limit = h->size - position < WINDOW ? h->size : position + WINDOW;
        return request(h, position, wanted < limit ? wanted : limit);
    }
    /* Without ranges, a retry starts over, and passes what it had before. */
    bool passing_over = h->next < position;
    uint64_t left = (passing_over ? position : h->end) - h->next;
    size_t count = 0;
    http_error error = transfer_pull(h->transfer, bytes, left < len ? (size_t)left : len, &count);
    h->next += count;
    *got = passing_over ? 0 : count;
    h->since_failure += *got;
    if (error.text != NULL || count > 0)
        return error;
    *ended = !h->ranged && !passing_over;
    return *ended ? error : (http_error){"the server sent less than it announced", true};
}

outcome http_read(http *h, uint64_t position, uint8_t *bytes, size_t len, uint64_t end, size_t *got)
{
    bool ended = false;
    *got = 0;
    while (*got < len && !ended && (!h->ranged || position + *got < h->size)) {
        size_t count = 0;
        http_error error =
            advance(h, position + *got, bytes + *got, len - *got, end, &count, &ended);
        *got += count;
        if (error.text != NULL && wait_to_retry(h, error) != DONE)
            return TROUBLE;
    }
    return DONE;
}

void http_close(http *h)
{
    if (h != NULL)
        transfer_free(h->transfer);
    free(h);
}
