#include "base/memory.h"
#include "object.h"

#include <openssl/crypto.h>

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FOUND(j, ...)                                                                              \
    ((void)snprintf((j)->found->why, sizeof(j)->found->why, __VA_ARGS__), NOT_AUTHENTIC)

enum {
    TAG_LEN = ETS_OBJECT_TAG_LEN,
    PIPE_PIECE = 256 << 10
};

typedef struct {
    source *from;
    output *to;
    ets_object_setup setup;
    expectation expected;
    finding *found;
    uint64_t begin, end; /* the range */
    uint64_t at;         /* the plaintext's offset, as it is delivered */
    outcome reading;     /* of libets's latest read */

    ets_reader reader;
    ets_object_info info;
    size_t per_piece;
    uint64_t next, last; /* segments */
} job;

/* Takes the plaintext in order, and passes on what is in the range. */
static int pass_on(void *argument, const uint8_t *bytes, size_t len)
{
    job *j = argument;
    uint64_t start = j->at;
    j->at += len;
    uint64_t low = start > j->begin ? start : j->begin;
    uint64_t high = j->at < j->end ? j->at : j->end;
    return low < high && output_write(j->to, bytes + (low - start), (size_t)(high - low)) != DONE;
}

static outcome outcome_of(const job *j, ets_status status)
{
    if (status == ETS_OK || status == ETS_ERR_AUTH)
        return status == ETS_OK ? DONE : NOT_AUTHENTIC;
    if (status == ETS_ERR_IO)
        return j->reading != DONE ? j->reading : TROUBLE;
    return FAIL("%s", ets_status_text(status));
}

/* Compares an object with what was expected. `fits` is its check against its own tag. */
static outcome compare(job *j, outcome fits, uint64_t size)
{
    const expectation *e = &j->expected;
    bool its_tag = e->tag == NULL || CRYPTO_memcmp(j->found->tag, e->tag, TAG_LEN) == 0;
    j->found->another = fits == DONE && !its_tag;
    if (fits == TROUBLE)
        return fits;
    if (j->found->another)
        return FOUND(j, "it is a different file, sealed with this key");
    if (e->size != UNKNOWN_SIZE && size != e->size)
        return FOUND(j, "it has %" PRIu64 " bytes, not the ledger's %" PRIu64, size, e->size);
    return fits == DONE
               ? DONE
               : FOUND(j, "it was changed, cut or extended, or was not sealed with this key");
}

static int get(void *argument, uint64_t position, uint8_t *out, size_t len)
{
    job *j = argument;
    j->reading = source_read_at(j->from, position, out, len, 0);
    return j->reading != DONE;
}

static outcome fetch(void *argument, piece *p)
{
    job *j = argument;
    uint64_t left = j->last - j->next + 1;
    ets_run run;
    p->first = j->next;
    outcome verdict = outcome_of(
        j, ets_reader_locate(&j->reader, p->first,
                             left < j->per_piece ? (size_t)left : j->per_piece, &run, p->tags));
    if (verdict != DONE)
        return verdict;
    uint64_t end = run.position + left * j->info.segment_len;
    p->len = run.len;
    j->next += (run.len + j->info.segment_len - 1) / j->info.segment_len;
    p->last = j->next > j->last;
    return source_read_at(j->from, run.position, p->bytes, run.len, end < run.end ? end : run.end);
}

static void work(void *argument, piece *p)
{
    p->status = ets_reader_decrypt(&((job *)argument)->reader, p->first, p->bytes, p->bytes, p->len,
                                   p->tags, &p->len);
}

static outcome deliver(void *argument, piece *p)
{
    progress_add(p->len);
    return pass_on(argument, p->bytes, p->len) != 0 ? TROUBLE : outcome_of(argument, p->status);
}

static outcome read_range(job *j, unsigned threads)
{
    size_t segment_len = j->info.segment_len;
    if (j->end > j->info.length)
        j->end = j->info.length;
    if (j->begin >= j->end)
        return DONE;
    j->per_piece = segments_per_piece(j->info.cipher, segment_len);
    j->next = j->begin / segment_len;
    j->last = (j->end - 1) / segment_len;
    j->at = j->next * segment_len;
    const piece_steps steps = {j->per_piece * segment_len, fetch, work, deliver, false};
    progress_begin(j->end - j->at);
    outcome verdict = workers_run(&steps, j, threads);
    progress_end();
    if (verdict != NOT_AUTHENTIC)
        return verdict;
    return FOUND(
        j, "the segment at byte %" PRIu64 " of the data was changed, or a tag that covers it was",
        j->at);
}

/*
 * Opening it by its own tag, and then comparing that with the kept one, is the same test as opening
 * it by the kept one. It also shows which other file this is.
 */
static outcome open_seekable(job *j, unsigned threads)
{
    uint64_t size = j->from->size;
    outcome verdict = NOT_AUTHENTIC;
    if (size >= TAG_LEN)
        verdict = source_read_at(j->from, size - TAG_LEN, j->found->tag, TAG_LEN, 0);
    if (verdict == DONE)
        verdict = outcome_of(
            j, ets_reader_open(&j->reader, &j->setup, j->found->tag, size, get, j, &j->info));
    verdict = compare(j, verdict, size);
    if (verdict == DONE)
        verdict = read_range(j, threads);
    ets_reader_close(&j->reader);
    return verdict;
}

static void keep_last_bytes(uint8_t *last, const uint8_t *bytes, size_t len)
{
    size_t fresh = len < TAG_LEN ? len : TAG_LEN;
    memmove(last, last + fresh, TAG_LEN - fresh);
    memcpy(last + TAG_LEN - fresh, bytes + len - fresh, fresh);
}

/* Reads to the end, or to the first byte too many. */
static outcome feed(job *j, ets_scanner *scanner, uint8_t *bytes)
{
    for (;;) {
        uint64_t left = j->expected.size - j->from->taken;
        size_t wanted = left < PIPE_PIECE ? (size_t)left + 1 : PIPE_PIECE;
        size_t got = 0;
        if (source_read(j->from, bytes, wanted, &got) != DONE)
            return TROUBLE;
        if (got > left)
            return FOUND(j, "it has more than the ledger's %" PRIu64 " bytes", j->expected.size);
        progress_add(got);
        keep_last_bytes(j->found->tag, bytes, got);
        outcome verdict = outcome_of(j, ets_scanner_update(scanner, bytes, got));
        if (verdict == NOT_AUTHENTIC)
            return FOUND(j, "it was changed, or was not sealed with this key");
        if (verdict != DONE || got < wanted)
            return verdict;
    }
}

static outcome scan(job *j, ets_write_fn *hold)
{
    ets_scanner scanner;
    uint8_t *bytes = allocated(malloc(PIPE_PIECE));
    progress_begin(j->expected.size);
    outcome verdict = outcome_of(j, ets_scanner_start(&scanner, &j->setup, hold, j));
    if (verdict == DONE)
        verdict = feed(j, &scanner, bytes);
    progress_end();
    if (verdict == DONE)
        verdict =
            compare(j, outcome_of(j, ets_scanner_finish(&scanner, j->found->tag)), j->from->taken);
    ets_scanner_abort(&scanner);
    free(bytes);
    return verdict;
}

static outcome open_any(job *j, unsigned threads)
{
    if (j->from->size != UNKNOWN_SIZE)
        return open_seekable(j, threads);
    if (j->to->place == NULL || !j->to->place->stream)
        return scan(j, pass_on);
    outcome verdict = source_record(j->from);
    if (verdict == DONE)
        verdict = scan(j, NULL);
    if (verdict == DONE)
        verdict = source_replay(j->from);
    return verdict == DONE ? open_seekable(j, threads) : verdict;
}

outcome object_open(source *from, output *to, range wanted, const object_params *params,
                    expectation expected, finding *found)
{
    *found = (finding){0};
    job j = {.from = from,
             .to = to,
             .expected = expected,
             .found = found,
             .begin = wanted.offset,
             .end = range_end(wanted),
             .setup = object_setup(params, ETS_MAX_SEGMENT_LOG2)};
    outcome verdict = open_any(&j, params->threads);
    free(j.setup.memory);
    return verdict;
}
