/* Which ranges to ask for, which answers to believe, and when to try again. */
#include "http.h"
#include "base/memory.h"
#include "transfer.h"

#include <ets.h>

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    WINDOW = 8 << 20, /* the most that one request asks for, unless all is wanted */
    RETRIES = 3,      /* in a row, after a fault of the connection... */
    BUSY_RETRIES = 5, /* ...or an answer that says to try again... */
    FORGIVEN = 65536, /* ...that do not bring this many new bytes */
    PATIENCE = 3      /* URLs in a row that are retried in vain, before the next are not */
};

static unsigned given_up;

struct http {
    transfer *transfer;
    http_target target;
    answer latest;
    bool answered, ranged;
    bool mislabelled; /* said to be encoded, but is not */
    uint64_t size;
    uint64_t next, end; /* what is left of the answer under way; equal if there is none */
    unsigned failures;
    uint64_t since_failure;
    char trouble[64];
};

static bool is_busy(long status)
{
    return status == 408 || status == 429 || status == 500 || (status >= 502 && status <= 504);
}

/* Whether it is an answer with the stored bytes at all. */
static http_error check_kind(http *h, const answer *a)
{
    bool from_start = a->status == 200 || a->first == 0;
    if (a->status != 200 && a->status != 206) {
        (void)snprintf(h->trouble, sizeof h->trouble, "the server answered with status %ld",
                       a->status);
        return (http_error){h->trouble, is_busy(a->status)};
    }
    if (from_start)
        h->mislabelled = a->is_encoded && a->starts_sealed;
    if (from_start && a->is_page && !a->starts_sealed)
        return (http_error){"the server sent a web page, perhaps a sign-in page", false};
    if (a->is_encoded && !h->mislabelled)
        return (http_error){"the server compressed it, as with gzip, although it was asked not to",
                            false};
    return (http_error){NULL, false};
}

static http_error check_range(const http *h, const answer *a, uint64_t first, uint64_t end)
{
    const char *const other = "the server did not send the range that it was asked for";
    /* A cache may send all of it, while it fills. */
    if (a->status == 200)
        return (http_error){h->ranged && !h->target.whole ? other : NULL, true};
    if (!h->ranged || !a->has_range || a->first != first)
        return (http_error){other, false};
    if (a->total != h->size)
        return (http_error){"its size changed while it was being read", false};
    if (a->last - first + 1 < LEAST_PROGRESS && a->last + 1 < (end < h->size ? end : h->size))
        return (http_error){"the server sends too little in each answer", true};
    return (http_error){NULL, false};
}

/* The first answer settles whether the server does ranges. */
static void note_first_answer(http *h, const answer *a)
{
    h->answered = true;
    h->ranged = a->status == 416 || (a->status == 206 && a->has_range);
    if (h->ranged)
        h->size = a->status == 206 ? a->total : 0;
    else
        h->size = a->status == 200 ? a->length : UNKNOWN_SIZE;
}

static http_error request(http *h, uint64_t first, uint64_t end)
{
    const answer *a = &h->latest;
    h->next = h->end = 0;
    http_error error =
        transfer_request(h->transfer, first, h->answered && !h->ranged ? 0 : end, &h->latest);
    /* A range is unsatisfiable at 0 only if there are no bytes. */
    bool empty = !h->answered && a->status == 416;
    if (error.text == NULL && !empty)
        error = check_kind(h, a);
    if (error.text != NULL)
        return error;
    if (!h->answered) {
        note_first_answer(h, a);
        if (empty || (a->status == 206 && !a->has_range))
            return error;
    }
    error = check_range(h, a, first, end);
    if (error.text == NULL) {
        h->next = a->status == 206 ? first : 0;
        h->end = a->status == 206 ? a->last + 1 : UINT64_MAX;
    }
    return error;
}

/* DONE if it is worth trying again. */
static outcome wait_to_retry(http *h, http_error error)
{
    bool busy = is_busy(h->latest.status);
    if (h->since_failure >= FORGIVEN)
        h->failures = 0;
    h->since_failure = h->next = h->end = 0;
    if (!error.transient || given_up >= PATIENCE ||
        h->failures >= (busy ? BUSY_RETRIES : RETRIES)) {
        given_up += error.transient;
        return FAIL("cannot read %s: %s", shown(h->target.label), error.text);
    }
    (void)poll(NULL, 0, busy ? 200 << h->failures : 100 << 2 * h->failures);
    for (long waited = 0; busy && waited < h->latest.retry_after; waited++)
        (void)poll(NULL, 0, 1000);
    h->failures++;
    return DONE;
}

void http_prepare(void)
{
    (void)transfer_load();
}

outcome http_open(http **made, const http_target *target, http_resource *resource)
{
    http *h = *made = allocated(calloc(1, sizeof *h));
    h->target = *target;
    h->transfer = transfer_new(target->url);
    if (h->transfer == NULL)
        return TROUBLE;
    for (http_error error;
         (error = request(h, 0, target->whole ? target->kept_size : ETS_OBJECT_HEADER_LEN)).text !=
         NULL;) {
        if (target->may_be_missing && (h->latest.status == 404 || h->latest.status == 410))
            return NOT_AUTHENTIC;
        if (wait_to_retry(h, error) != DONE)
            return TROUBLE;
    }
    given_up = 0;
    /* Of one with another size, a few bytes at its ends tell what it is. */
    if (h->ranged && target->kept_size != UNKNOWN_SIZE && h->size != target->kept_size)
        h->target.whole = false;
    *resource = (http_resource){h->size, h->ranged && !h->target.whole};
    return DONE;
}

/* One step towards the `len` > 0 bytes at `position`. */
static http_error advance(http *h, uint64_t position, uint8_t *bytes, size_t len, uint64_t ahead,
                          size_t *got, bool *ended)
{
    if (h->next == h->end && h->target.whole)
        return request(h, position, h->size);
    if (h->next == h->end || (h->ranged && !h->target.whole && h->next != position)) {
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
        uint64_t left = h->ranged ? h->size - position - *got : UINT64_MAX;
        http_error error =
            advance(h, position + *got, bytes + *got, len - *got < left ? len - *got : (size_t)left,
                    end, &count, &ended);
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
