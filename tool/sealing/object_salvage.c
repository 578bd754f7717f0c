/* Opens what is left of a damaged object. Each byte that it gives is the original's, or zero. */
#include "base/memory.h"
#include "base/wipe.h"
#include "object.h"

#include <openssl/crypto.h>

#include <inttypes.h>
#include <stdlib.h>

enum {
    TAG_LEN = ETS_OBJECT_TAG_LEN
};

typedef struct {
    source *from;
    uint64_t size; /* the object's, which may have lost the end of its tag's copy */
    uint8_t tag[TAG_LEN];
    bool has_harmless_damage;
    outcome reading;
} job;

/* The kept tag stands in for the object's copy of it. */
static int get(void *argument, uint64_t position, uint8_t *out, size_t len)
{
    job *j = argument;
    uint64_t lost = position + len > j->from->size ? position + len - j->from->size : 0;
    lost = lost < len ? lost : len;
    memset(out + len - lost, 0, (size_t)lost);
    j->reading = source_read_at(j->from, position, out, len - (size_t)lost, 0);
    if (j->reading == DONE && position + len == j->size && len >= TAG_LEN) {
        j->has_harmless_damage |= CRYPTO_memcmp(out + len - TAG_LEN, j->tag, TAG_LEN) != 0;
        memcpy(out + len - TAG_LEN, j->tag, TAG_LEN);
    }
    return j->reading != DONE;
}

static void name_gap(const job *j, uint64_t begin, uint64_t end, finding *found)
{
    if (begin == end)
        return;
    say(0,
        "%s is NOT AUTHENTIC: bytes %" PRIu64 " to %" PRIu64
        " of the data are damaged, and written as zeros",
        shown(j->from->label), begin, end - 1);
    found->salvaged = true;
}

static outcome copy_segments(job *j, ets_reader *reader, const ets_object_info *info, output *to,
                             range wanted, finding *found)
{
    uint64_t end = range_end(wanted) < info->length ? range_end(wanted) : info->length;
    uint64_t at = wanted.offset;
    uint64_t gap = at;
    uint8_t *bytes = allocated(malloc(info->segment_len));
    outcome status = DONE;
    while (status == DONE && at < end) {
        size_t len = info->segment_len - (size_t)(at % info->segment_len);
        len = end - at < len ? (size_t)(end - at) : len;
        if (ets_reader_read(reader, at, bytes, len, &(size_t){0}) == ETS_OK) {
            name_gap(j, gap, at, found);
            gap = at + len;
        } else {
            memset(bytes, 0, len);
        }
        status = j->reading == TROUBLE ? TROUBLE : output_write(to, bytes, len);
        at += len;
    }
    wipe(bytes, info->segment_len);
    free(bytes);
    if (status == DONE)
        name_gap(j, gap, at, found);
    return status == DONE && found->salvaged ? NOT_AUTHENTIC : status;
}

/* The damage may lie anywhere, so a pipe is first copied to where it can be read in any order. */
static outcome make_seekable(source *from, uint64_t kept_size)
{
    uint8_t bytes[16384];
    outcome status = source_record(from);
    from->end = kept_size;
    for (size_t got = sizeof bytes; status == DONE && got == sizeof bytes;)
        status = source_read(from, bytes, sizeof bytes, &got);
    return status == DONE ? source_replay(from) : status;
}

outcome object_salvage(source *from, output *to, range wanted, const object_params *params,
                       expectation expected, finding *found)
{
    *found = (finding){0};
    if (from->size == UNKNOWN_SIZE && make_seekable(from, expected.size) != DONE)
        return TROUBLE;
    job j = {.from = from,
             .size = expected.size <= from->size + TAG_LEN ? expected.size : from->size};
    from->bad_sectors_are_damage = true;
    if (expected.tag != NULL)
        memcpy(j.tag, expected.tag, TAG_LEN);
    else if (j.size >= TAG_LEN &&
             source_read_at(from, j.size - TAG_LEN, j.tag, TAG_LEN, 0) == TROUBLE)
        return TROUBLE;

    ets_reader reader;
    ets_object_info info;
    ets_object_setup setup = object_setup(params, ETS_MAX_SEGMENT_LOG2);
    bool opens = ets_reader_open(&reader, &setup, j.tag, j.size, get, &j, &info) == ETS_OK;
    /* With a tag but no size, each that it may have been cut from is tried. */
    while (!opens && j.reading != TROUBLE && expected.tag != NULL &&
           expected.size == UNKNOWN_SIZE && j.size < from->size + TAG_LEN) {
        ets_reader_close(&reader);
        opens = ets_reader_open(&reader, &setup, j.tag, ++j.size, get, &j, &info) == ETS_OK;
    }
    outcome status = opens ? copy_segments(&j, &reader, &info, to, wanted, found) : j.reading;
    ets_reader_close(&reader);
    free(setup.memory);
    if (opens && (j.has_harmless_damage || j.size != from->size))
        WARN("%s has a damaged copy of its tag, or extra bytes at its end; that damage loses no "
             "data",
             shown(from->label));
    /* With its header or top goes all of it. The usual way says what is there instead. */
    return opens || status == TROUBLE ? status
                                      : object_open(from, to, wanted, params, expected, found);
}
