/* Writes an object in one pass. */
#include "tree.h"

#include <stdatomic.h>

typedef struct {
    ets_tree tree;
    ets_outlet outlet;
    size_t fill; /* plaintext waiting in the buffer */

    /* Threads that encrypt read these. */
    atomic_uint failure;
    atomic_size_t taken; /* whole segments so far, or as many as it can count */
} writer;

_Static_assert(sizeof(writer) <= sizeof(ets_writer), "a writer fits in its storage");

static writer *inside(ets_writer *storage)
{
    return (writer *)(void *)storage;
}

static ets_status failure(const writer *w)
{
    return (ets_status)atomic_load_explicit(&w->failure, memory_order_relaxed);
}

/* Ends each call that takes data. */
static ets_status record(writer *w, ets_status status)
{
    uint64_t taken = (w->tree.length + w->fill) >> ets_tree_shape(&w->tree).log2;
    status = ets_object_unless_lost(&w->tree.object, status);
    atomic_store_explicit(&w->taken, taken < SIZE_MAX ? (size_t)taken : SIZE_MAX,
                          memory_order_relaxed);
    atomic_store_explicit(&w->failure, status, memory_order_relaxed);
    return status;
}

static ets_status check(const writer *w)
{
    if (w == NULL)
        return ETS_ERR_NULL;
    return w->tree.object.key_len == 0 ? ETS_ERR_STATE
                                       : ets_object_unless_lost(&w->tree.object, failure(w));
}

/* The tree's outlet. The caller's function, too, may start another context on the memory. */
static int put(void *argument, const uint8_t *bytes, size_t len)
{
    const writer *w = argument;
    return w->outlet.write(w->outlet.argument, bytes, len) != 0 || check(w) != ETS_OK;
}

ets_status ets_writer_start(ets_writer *storage, const ets_object_setup *setup, ets_cipher cipher,
                            unsigned log2, const uint8_t *salt, ets_write_fn *write, void *argument)
{
    writer *w = inside(storage);
    if (w == NULL)
        return ETS_ERR_NULL;
    *w = (writer){.outlet = {write, argument}};
    ets_object *object = &w->tree.object;
    ets_status status =
        salt != NULL && write != NULL ? ets_object_init(object, setup) : ETS_ERR_NULL;
    if (status == ETS_OK)
        status = ets_object_make_header(object, cipher, log2, salt);
    if (status == ETS_OK)
        status = ets_object_claim(object);
    if (status == ETS_OK && put(w, object->header, sizeof object->header) != 0)
        status = ets_object_unless_lost(object, ETS_ERR_IO);
    if (status != ETS_OK)
        ets_writer_abort(storage);
    return status;
}

ets_status ets_writer_encrypt(const ets_writer *storage, uint64_t first, uint8_t *out,
                              const uint8_t *in, size_t len, uint8_t *tags)
{
    const writer *w = (const writer *)(const void *)storage;
    ets_status status = check(w);
    if (status != ETS_OK || len == 0)
        return status;
    if (first < atomic_load_explicit(&w->taken, memory_order_relaxed))
        return ETS_ERR_RANGE; /* its nonce is used */
    if (ets_object_lends(&w->tree.object, out, len) || ets_object_lends(&w->tree.object, tags, 1))
        return ETS_ERR_OVERLAP;
    return ets_object_tag_segments(&w->tree.object, ETS_ENCRYPT, first, out, in, len, tags);
}

static ets_status append(writer *w, const uint8_t *sealed, size_t len, const uint8_t *tags)
{
    ets_shape shape = ets_tree_shape(&w->tree);
    if (len >= ETS_SIZE_LIMIT - shape.length ||
        ets_stored_size((ets_shape){shape.log2, shape.length + len}) >= ETS_SIZE_LIMIT)
        return ETS_ERR_RANGE;
    while (len > 0) {
        size_t count = ets_min(ets_segments_in(shape, len),
                               ets_run_room(shape, ets_tree_next_segment(&w->tree)));
        size_t part = count < ets_segments_in(shape, len) ? count << shape.log2 : len;
        memcpy(ets_tree_next_tags(&w->tree), tags, count * ETS_OBJECT_TAG_LEN);
        if (put(w, sealed, part) != 0 || !ets_tree_grow(&w->tree, part, (ets_outlet){put, w}))
            return ETS_ERR_IO;
        tags += count * ETS_OBJECT_TAG_LEN;
        sealed += part;
        len -= part;
    }
    return ETS_OK;
}

/* Whether the segments so far end on a short one, which has to be the last. */
static bool closed(const writer *w)
{
    return (w->tree.length & (ets_segment_room(ets_tree_shape(&w->tree)) - 1)) != 0;
}

/* Encrypts into the buffer, from it or from elsewhere, and writes that out. */
static ets_status flush(writer *w, const uint8_t *in, size_t len)
{
    uint8_t tags[ETS_BEST_RUN * ETS_OBJECT_TAG_LEN];
    uint8_t *buffer = ets_object_buffer(&w->tree.object);
    ets_status status = ets_object_tag_segments(
        &w->tree.object, ETS_ENCRYPT, ets_tree_next_segment(&w->tree), buffer, in, len, tags);
    if (status == ETS_OK)
        status = append(w, buffer, len, tags);
    ets_wipe(tags, sizeof tags);
    w->fill = 0;
    return status;
}

ets_status ets_writer_append(ets_writer *storage, uint64_t first, const uint8_t *sealed, size_t len,
                             const uint8_t *tags)
{
    writer *w = inside(storage);
    ets_status status = check(w);
    if (status != ETS_OK || len == 0)
        return status;
    if (sealed == NULL || tags == NULL)
        return record(w, ETS_ERR_NULL);
    if (ets_object_lends(&w->tree.object, sealed, len) ||
        ets_object_lends(&w->tree.object, tags, 1))
        return record(w, ETS_ERR_OVERLAP);
    /* Whole segments may be waiting for more, to be encrypted side by side. */
    if (w->fill > 0)
        status = (w->fill & (ets_segment_room(ets_tree_shape(&w->tree)) - 1)) == 0
                     ? flush(w, ets_object_buffer(&w->tree.object), w->fill)
                     : ETS_ERR_RANGE;
    if (status == ETS_OK && (closed(w) || first != ets_tree_next_segment(&w->tree)))
        status = ETS_ERR_RANGE;
    return record(w, status == ETS_OK ? append(w, sealed, len, tags) : status);
}

ets_status ets_writer_update(ets_writer *storage, const uint8_t *in, size_t len)
{
    writer *w = inside(storage);
    ets_status status = check(w);
    if (status != ETS_OK || len == 0)
        return status;
    if (in == NULL || closed(w))
        return record(w, in == NULL ? ETS_ERR_NULL : ETS_ERR_RANGE);
    if (ets_object_lends(&w->tree.object, in, len))
        return record(w, ETS_ERR_OVERLAP);
    uint8_t *buffer = ets_object_buffer(&w->tree.object);
    size_t room = ets_object_buffered_run(&w->tree.object, 0) << ets_tree_shape(&w->tree).log2;
    while (len > 0 && status == ETS_OK) {
        size_t part = ets_min(room - w->fill, len);
        if (w->tree.buffer_used < w->fill + part)
            w->tree.buffer_used = w->fill + part;
        if (part == room) {
            status = flush(w, in, room);
        } else {
            memcpy(buffer + w->fill, in, part);
            w->fill += part;
            if (w->fill == room)
                status = flush(w, buffer, room);
        }
        in += part;
        len -= part;
    }
    return record(w, status);
}

ets_status ets_writer_finish(ets_writer *storage, uint8_t *tag)
{
    writer *w = inside(storage);
    ets_status status = tag == NULL ? ETS_ERR_NULL : check(w);
    if (status == ETS_OK && ets_object_lends(&w->tree.object, tag, ETS_OBJECT_TAG_LEN))
        status = ETS_ERR_OVERLAP; /* it would be wiped */
    if (status == ETS_OK && w->fill > 0)
        status = flush(w, ets_object_buffer(&w->tree.object), w->fill);
    if (status == ETS_OK && !ets_tree_finish(&w->tree, (ets_outlet){put, w}, tag))
        status = ETS_ERR_IO;
    if (status == ETS_ERR_IO)
        status = ets_object_unless_lost(&w->tree.object, status);
    ets_writer_abort(storage);
    return status;
}

void ets_writer_abort(ets_writer *storage)
{
    if (storage != NULL) {
        ets_tree_wipe(&inside(storage)->tree);
        ets_wipe(storage, sizeof *storage);
    }
}
