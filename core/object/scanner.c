/* Reads an object that cannot seek: it builds the tree as the writer did, and compares. */
#include "tree.h"

typedef struct {
    ets_tree tree;
    ets_outlet hold;
    ets_status failure;
    uint64_t size;   /* bytes given so far */
    size_t at, fill; /* those not yet used are between these, in the buffer */
} scanner;

_Static_assert(sizeof(scanner) <= sizeof(ets_scanner), "a scanner fits in its storage");

static scanner *inside(ets_scanner *storage)
{
    return (scanner *)(void *)storage;
}

static ets_status check(const scanner *s)
{
    if (s == NULL)
        return ETS_ERR_NULL;
    return s->tree.object.key_len == 0 ? ETS_ERR_STATE
                                       : ets_object_unless_lost(&s->tree.object, s->failure);
}

ets_status ets_scanner_start(ets_scanner *storage, const ets_object_setup *setup,
                             ets_write_fn *hold, void *argument)
{
    scanner *s = inside(storage);
    if (s == NULL)
        return ETS_ERR_NULL;
    *s = (scanner){.hold = {hold, argument}};
    return ets_object_init(&s->tree.object, setup);
}

/* The tree's outlet: what a writer would write next must be what comes next. */
static int compare(void *argument, const uint8_t *bytes, size_t len)
{
    scanner *s = argument;
    if (len > s->fill - s->at ||
        !ets_equal_secret(ets_object_buffer(&s->tree.object) + s->at, bytes, len))
        return -1;
    s->at += len;
    return 0;
}

/* Takes up to `len` bytes that are known to start with segments, as far as the next node. */
static ets_status take_run(scanner *s, size_t len)
{
    ets_shape shape = ets_tree_shape(&s->tree);
    uint64_t first = ets_tree_next_segment(&s->tree);
    uint8_t *data = ets_object_buffer(&s->tree.object) + s->at;
    if (ets_segments_in(shape, len) > ets_run_room(shape, first))
        len = ets_run_room(shape, first) << shape.log2;
    ets_status status = ets_object_tag_segments(&s->tree.object, ETS_DECRYPT, first, data, data,
                                                len, ets_tree_next_tags(&s->tree));
    if (status != ETS_OK)
        return status;
    if (s->hold.write != NULL && s->hold.write(s->hold.argument, data, len) != 0)
        return ETS_ERR_IO;
    if (check(s) != ETS_OK)
        return check(s);
    s->at += len;
    return ets_tree_grow(&s->tree, len, (ets_outlet){compare, s}) ? ETS_OK : ETS_ERR_AUTH;
}

static size_t take_header(scanner *s, const uint8_t *in, size_t len)
{
    ets_object *object = &s->tree.object;
    size_t part = ets_min(ETS_OBJECT_HEADER_LEN - (size_t)s->size, len);
    memcpy(object->header + s->size, in, part);
    if (s->size + part < ETS_OBJECT_HEADER_LEN)
        return part;
    if (!ets_object_header_ok(object))
        s->failure = ETS_ERR_AUTH;
    else
        s->failure = ets_object_claim(object);
    return part;
}

/* A segment with more than the longest tail after it is not the last, so it is full. */
static size_t take_body(scanner *s, const uint8_t *in, size_t len)
{
    ets_shape shape = ets_tree_shape(&s->tree);
    uint8_t *buffer = ets_object_buffer(&s->tree.object);
    size_t held = ets_longest_tail(shape) + 1;
    size_t room = (ets_object_buffered_run(&s->tree.object, held) << shape.log2) + held;
    size_t part = ets_min(room - s->fill, len);
    memcpy(buffer + s->fill, in, part);
    s->fill += part;
    if (s->tree.buffer_used < s->fill)
        s->tree.buffer_used = s->fill;
    if (s->fill < room)
        return part;
    while (s->failure == ETS_OK && s->fill - s->at >= ets_segment_room(shape) + held)
        s->failure = take_run(s, (s->fill - s->at - held) >> shape.log2 << shape.log2);
    /* In steps that do not overlap, as a freestanding target may lack memmove. */
    for (size_t moved = 0; s->failure == ETS_OK && s->at + moved < s->fill; moved += s->at)
        memcpy(buffer + moved, buffer + s->at + moved, ets_min(s->at, s->fill - s->at - moved));
    s->fill -= s->at;
    s->at = 0;
    return part;
}

ets_status ets_scanner_update(ets_scanner *storage, const uint8_t *in, size_t len)
{
    scanner *s = inside(storage);
    ets_status status = check(s);
    if (status != ETS_OK || len == 0)
        return status;
    if (in == NULL || len >= ETS_SIZE_LIMIT - s->size)
        return s->failure = in == NULL ? ETS_ERR_NULL : ETS_ERR_AUTH;
    if (ets_object_lends(&s->tree.object, in, len))
        return s->failure = ETS_ERR_OVERLAP;
    while (len > 0 && s->failure == ETS_OK) {
        size_t part =
            s->size < ETS_OBJECT_HEADER_LEN ? take_header(s, in, len) : take_body(s, in, len);
        s->size += part;
        in += part;
        len -= part;
    }
    return s->failure;
}

static ets_status take_end(scanner *s, const uint8_t *tag)
{
    uint8_t computed[ETS_OBJECT_TAG_LEN];
    ets_shape shape = ets_tree_shape(&s->tree);
    if (s->size < ETS_OBJECT_HEADER_LEN || !ets_fit_length(&shape, s->size))
        return ETS_ERR_AUTH;
    while (s->tree.length < shape.length) {
        /* The size implies this, but the buffer's bounds should not rest on a sum over the tree. */
        if (shape.length - s->tree.length > s->fill - s->at)
            return ETS_ERR_AUTH;
        ets_status status = take_run(s, (size_t)(shape.length - s->tree.length));
        if (status != ETS_OK)
            return status;
    }
    bool authentic = ets_tree_finish(&s->tree, (ets_outlet){compare, s}, computed) &&
                     ets_equal_secret(computed, tag, sizeof computed);
    ets_wipe(computed, sizeof computed);
    return authentic ? ETS_OK : ETS_ERR_AUTH;
}

ets_status ets_scanner_finish(ets_scanner *storage, const uint8_t *tag)
{
    ets_status status = tag == NULL ? ETS_ERR_NULL : check(inside(storage));
    if (status == ETS_OK)
        status = take_end(inside(storage), tag);
    ets_scanner_abort(storage);
    return status;
}

void ets_scanner_abort(ets_scanner *storage)
{
    if (storage != NULL) {
        ets_tree_wipe(&inside(storage)->tree);
        ets_wipe(storage, sizeof *storage);
    }
}
