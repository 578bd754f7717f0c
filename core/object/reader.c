/*
 * Reads any range of an object. Whatever comes from the storage is checked where it lies, and then
 * used from there, so a second answer to the same question changes nothing.
 */
#include "object.h"

typedef struct {
    ets_object object;
    ets_shape shape;
    unsigned levels;
    ets_read_fn *read;
    void *argument;
    uint64_t path;      /* the lent memory holds the nodes above this segment... */
    unsigned trusted;   /* ...checked from the top down to this level */
    uint64_t buffered;  /* the segment whose plaintext is in the buffer, plus 1; or 0 */
    size_t buffer_used; /* to be wiped */
} reader;

_Static_assert(sizeof(reader) <= sizeof(ets_reader), "a reader fits in its storage");

static reader *inside(ets_reader *storage)
{
    return (reader *)(void *)storage;
}

static ets_status check(const reader *r)
{
    if (r == NULL)
        return ETS_ERR_NULL;
    return r->object.key_len == 0 ? ETS_ERR_STATE : ets_object_unless_lost(&r->object, ETS_OK);
}

static ets_status get(const reader *r, uint64_t position, uint8_t *out, size_t len)
{
    bool ok = len == 0 || r->read(r->argument, position, out, len) == 0;
    return ets_object_unless_lost(&r->object, ok ? ETS_OK : ETS_ERR_IO);
}

/* A tag that we compute over the storage's bytes would be a forgery, so none is left behind. */
static bool matches(uint8_t *computed, const uint8_t *expected)
{
    bool same = ets_equal_secret(computed, expected, ETS_OBJECT_TAG_LEN);
    ets_wipe(computed, ETS_OBJECT_TAG_LEN);
    return same;
}

static ets_status read_ends(reader *r, const uint8_t *tag, uint64_t size, uint8_t *trailer)
{
    uint8_t computed[ETS_OBJECT_TAG_LEN];
    if (size < ETS_OBJECT_HEADER_LEN + ETS_TRAILER_LEN)
        return ETS_ERR_AUTH;
    if (get(r, 0, r->object.header, ETS_OBJECT_HEADER_LEN) != ETS_OK)
        return ETS_ERR_IO;
    r->shape = ets_object_shape(&r->object, 0);
    if (!ets_object_header_ok(&r->object) || !ets_fit_length(&r->shape, size))
        return ETS_ERR_AUTH;
    if (get(r, size - ETS_TRAILER_LEN, trailer, ETS_TRAILER_LEN) != ETS_OK)
        return ETS_ERR_IO;
    ets_object_bind(&r->object, r->shape.length, trailer, computed);
    if (!matches(computed, tag) ||
        !ets_equal_secret(trailer + ETS_OBJECT_TAG_LEN, tag, ETS_OBJECT_TAG_LEN))
        return ETS_ERR_AUTH;
    if (ets_object_claim(&r->object) != ETS_OK)
        return ETS_ERR_MEMORY;
    /* Top is kept as if it were a node of one tag, above all the others. */
    r->levels = ets_levels(r->shape);
    r->trusted = r->levels + 1;
    ets_copy_secret(ets_object_node(&r->object, r->trusted), trailer, ETS_OBJECT_TAG_LEN);
    return ETS_OK;
}

ets_status ets_reader_open(ets_reader *storage, const ets_object_setup *setup, const uint8_t *tag,
                           uint64_t size, ets_read_fn *read, void *argument, ets_object_info *info)
{
    uint8_t trailer[ETS_TRAILER_LEN];
    reader *r = inside(storage);
    if (r == NULL)
        return ETS_ERR_NULL;
    *r = (reader){.read = read, .argument = argument};
    ets_status status = tag != NULL && read != NULL && info != NULL
                            ? ets_object_init(&r->object, setup)
                            : ETS_ERR_NULL;
    if (status == ETS_OK)
        status = read_ends(r, tag, size, trailer);
    ets_wipe(trailer, sizeof trailer);
    if (status != ETS_OK)
        ets_reader_close(storage);
    else
        *info = (ets_object_info){r->shape.length, ets_segment_room(r->shape),
                                  ets_object_cipher(&r->object)};
    return status;
}

/* The trusted tag of what is at `level` above `segment`, once the path is loaded that far. */
static const uint8_t *tag_of(const reader *r, uint64_t segment, unsigned level)
{
    return ets_object_node(&r->object, level + 1) +
           ets_slot(r->shape, ets_ancestor(r->shape, segment, level)) * ETS_OBJECT_TAG_LEN;
}

static ets_status load_path(reader *r, uint64_t segment)
{
    while (ets_ancestor(r->shape, segment, r->trusted) !=
           ets_ancestor(r->shape, r->path, r->trusted))
        r->trusted++;
    r->path = segment;
    for (; r->trusted > 1; r->trusted--) {
        uint8_t computed[ETS_OBJECT_TAG_LEN];
        unsigned level = r->trusted - 1;
        uint64_t index = ets_ancestor(r->shape, segment, level);
        size_t len = ets_node_len(r->shape, level, index);
        ets_status status = get(r, ets_node_position(r->shape, level, index),
                                ets_object_node(&r->object, level), len);
        if (status != ETS_OK)
            return status;
        ets_object_tag_node(&r->object, level, index, len, computed);
        if (!matches(computed, tag_of(r, segment, level)))
            return ETS_ERR_AUTH;
    }
    return ETS_OK;
}

static ets_status locate(reader *r, uint64_t first, size_t most, ets_run *run)
{
    size_t room = ets_run_room(r->shape, first);
    size_t len = ets_run_len(r->shape, first, ets_min(most, room));
    *run = (ets_run){ets_segment_position(r->shape, first), len, 0};
    run->end = run->position + ((uint64_t)room << r->shape.log2);
    if (ets_last_segment(r->shape) - first < room)
        run->end = run->position + (r->shape.length - (first << r->shape.log2));
    return load_path(r, first);
}

ets_status ets_reader_locate(ets_reader *storage, uint64_t first, size_t most, ets_run *run,
                             uint8_t *tags)
{
    reader *r = inside(storage);
    ets_status status = run == NULL || tags == NULL ? ETS_ERR_NULL : check(r);
    if (status != ETS_OK)
        return status;
    if (first > ets_last_segment(r->shape) || most == 0 || most > SIZE_MAX >> r->shape.log2)
        return ETS_ERR_RANGE;
    if (ets_object_lends(&r->object, tags, most * ETS_OBJECT_TAG_LEN))
        return ETS_ERR_OVERLAP;
    status = locate(r, first, most, run);
    if (status == ETS_OK)
        memcpy(tags, tag_of(r, first, 0), ets_segments_in(r->shape, run->len) * ETS_OBJECT_TAG_LEN);
    return status;
}

ets_status ets_reader_decrypt(const ets_reader *storage, uint64_t first, uint8_t *out,
                              const uint8_t *in, size_t len, const uint8_t *tags, size_t *done)
{
    const reader *r = (const reader *)(const void *)storage;
    if (r == NULL || done == NULL)
        return ETS_ERR_NULL;
    *done = 0;
    if (ets_object_lends(&r->object, out, len))
        return ETS_ERR_OVERLAP;
    return len == 0 ? ETS_OK
                    : ets_object_check_segments(&r->object, first, out, in, len, tags, done);
}

/* Up to `most` segments, straight into `out`. */
static ets_status read_run(reader *r, uint64_t first, size_t most, uint8_t *out, size_t *good)
{
    ets_run run;
    *good = 0;
    ets_status status = locate(r, first, most, &run);
    if (status == ETS_OK)
        status = get(r, run.position, out, run.len);
    if (status != ETS_OK)
        return status;
    return ets_object_check_segments(&r->object, first, out, out, run.len, tag_of(r, first, 0),
                                     good);
}

/* Reads some of the range, which is inside the data and not empty. */
static ets_status read_some(reader *r, uint64_t offset, uint8_t *out, size_t len, size_t *good)
{
    uint64_t segment = offset >> r->shape.log2;
    size_t skip = (size_t)offset & (ets_segment_room(r->shape) - 1);
    size_t whole = ets_run_len(r->shape, segment, 1);
    uint8_t *buffer = ets_object_buffer(&r->object);
    if (r->buffered != segment + 1) {
        if (skip == 0 && len >= whole) {
            size_t count = len >> r->shape.log2;
            return read_run(r, segment, count == 0 ? 1 : ets_min(count, ETS_BEST_RUN), out, good);
        }
        r->buffered = 0;
        if (r->buffer_used < whole)
            r->buffer_used = whole;
        ets_status status = read_run(r, segment, 1, buffer, good);
        if (status != ETS_OK)
            return status;
        r->buffered = segment + 1;
    }
    *good = ets_min(whole - skip, len);
    memcpy(out, buffer + skip, *good);
    return ETS_OK;
}

ets_status ets_reader_read(ets_reader *storage, uint64_t offset, uint8_t *out, size_t len,
                           size_t *done)
{
    reader *r = inside(storage);
    if (done == NULL)
        return ETS_ERR_NULL;
    *done = 0;
    ets_status status = out == NULL && len > 0 ? ETS_ERR_NULL : check(r);
    if (status != ETS_OK || offset >= r->shape.length)
        return status;
    if (ets_object_lends(&r->object, out, len))
        return ETS_ERR_OVERLAP;
    if (len > r->shape.length - offset)
        len = (size_t)(r->shape.length - offset);
    while (status == ETS_OK && *done < len) {
        size_t good = 0;
        status = read_some(r, offset + *done, out + *done, len - *done, &good);
        *done += good;
    }
    if (status != ETS_OK)
        ets_wipe(out + *done, len - *done);
    return status;
}

void ets_reader_close(ets_reader *storage)
{
    reader *r = inside(storage);
    if (r == NULL)
        return;
    if (r->trusted > 0)
        ets_object_release(&r->object, (r->levels + 1) * ets_node_room(r->shape), r->buffer_used);
    ets_wipe(storage, sizeof *storage);
}
