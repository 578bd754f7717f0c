/* Layer 5's messages: segments, nodes and the binding tag, under one key and header. */
#ifndef ETS_OBJECT_H
#define ETS_OBJECT_H

#include "base/secret.h"
#include "shape.h"

enum {
    ETS_BEST_RUN = 16 /* segments that one call works on together */
};

/*
 * The start of the lent memory. The latest context to claim it leaves its mark here: where the
 * context was then, since it may be moved, and a number, since another may come to lie there.
 */
typedef struct {
    uintptr_t address, serial;
} ets_owner_mark;

/* Nothing here changes once the header is known, so threads can share it. */
typedef struct {
    size_t key_len; /* 0 when there is no object */
    uint8_t key[ETS_MAX_KEY_LEN];
    uint8_t header[ETS_OBJECT_HEADER_LEN];
    const uint8_t *ad;
    size_t ad_len;
    uint8_t *memory; /* the mark, a node for each level and one for top, then the buffer */
    size_t memory_len;
    ets_owner_mark mark; /* zeros until it has claimed the memory */
} ets_object;

ets_status ets_object_init(ets_object *object, const ets_object_setup *setup);

/* Makes the header; or checks one that was read into it. */
ets_status ets_object_make_header(ets_object *object, ets_cipher cipher, unsigned log2,
                                  const uint8_t *salt);
bool ets_object_header_ok(const ets_object *object);

ETS_INLINE ets_cipher ets_object_cipher(const ets_object *object)
{
    return (ets_cipher)object->header[6];
}

ETS_INLINE ets_shape ets_object_shape(const ets_object *object, uint64_t length)
{
    return (ets_shape){object->header[7], length};
}

/* Once the header is known: takes the lent memory, from any other context, if it is enough. */
ets_status ets_object_claim(ets_object *object);

/* `status`, unless another context has claimed the memory since. */
ets_status ets_object_unless_lost(const ets_object *object, ets_status status);

/* Gives the memory up, wiping so many bytes of its nodes and of its buffer. */
void ets_object_release(const ets_object *object, size_t nodes_used, size_t buffer_used);

ETS_INLINE bool ets_object_lends(const ets_object *object, const void *bytes, size_t len)
{
    return ets_overlap(object->memory, object->memory_len, bytes, len);
}

/* These divide the claimed memory up. Levels count from 1. */
uint8_t *ets_object_node(const ets_object *object, unsigned level);
uint8_t *ets_object_buffer(const ets_object *object);

/* How many segments are best buffered, with `spare` bytes more. */
size_t ets_object_buffered_run(const ets_object *object, size_t spare);

/* The most that follows an object's last segment. */
size_t ets_longest_tail(ets_shape shape);

/*
 * Work on the segments from `first` on that `len` bytes fill; no bytes are the one empty segment.
 * The first writes their tags in either direction. The second checks them, and gives in `good` the
 * bytes before the first that fails; the rest of `out` is zeroed.
 */
ets_status ets_object_tag_segments(const ets_object *object, ets_direction direction,
                                   uint64_t first, uint8_t *out, const uint8_t *in, size_t len,
                                   uint8_t *tags);
ets_status ets_object_check_segments(const ets_object *object, uint64_t first, uint8_t *out,
                                     const uint8_t *in, size_t len, const uint8_t *tags,
                                     size_t *good);

void ets_object_tag_node(const ets_object *object, unsigned level, uint64_t index, size_t len,
                         uint8_t *tag);
void ets_object_bind(const ets_object *object, uint64_t length, const uint8_t *top, uint8_t *tag);

#endif
