/*
 * What the proofs of layer 5 share: an object with lent memory of any size, and stubs for its
 * cryptography. CASE is the log2 of the segment size; a proof without cases is for all at once.
 */
#ifndef OBJECTS_H
#define OBJECTS_H

#include "proof.h"

static bool handles(void *to, const void *from, size_t len);
#define HANDLES handles

#include "footprints.h"
#include "shapes.h"

#include "cipher/cipher.c"
#include "cipher/hash.c"
#include "object/object.c"
#include "object/shape.c"

static ets_object *object; /* at the start of its context */
static bool taken;         /* another context has claimed the memory */

#define LOG2 (CASE > 0 ? CASE : object->header[7])

static bool is_bytes(const void *p, size_t len)
{
    if (__CPROVER_same_object(p, object))
        return IN_ARRAY(p, len, object->key) | IN_ARRAY(p, len, object->header);
    return __CPROVER_r_ok(p, len);
}

/* The cipher and the segment size are the only bytes that steer the code. */
static void scramble_header(const void *p, size_t len)
{
    if (ets_overlap(p, len, &object->header[6], 2)) {
        object->header[6] = (uint8_t)nondet_unsigned();
        object->header[7] = (uint8_t)nondet_unsigned();
    }
}

/* Writing the mark is a copy from outside the context's byte arrays. */
static bool writes_the_mark(void *to, const void *from, size_t len)
{
    if (from != &object->mark)
        return false;
    CHECK(len == sizeof object->mark && to == object->memory && in_buffer(to, len));
    taken = false;
    return true;
}

ets_owner_mark stub_mark_in_memory(const ets_object *o)
{
    ets_owner_mark other;
    CHECK(in_buffer(o->memory, sizeof other));
    ASSUME(other.address != o->mark.address || other.serial != o->mark.serial);
    return taken ? other : o->mark;
}

static ets_shape shape_of_object(void)
{
    return (ets_shape){LOG2, 0};
}

static size_t buffer_room(void)
{
    return object->memory_len - MARK_ROOM - nodes_len(shape_of_object());
}

/* From ets_object_init() on. */
static bool has_key(void)
{
    return object->key_len >= 16 && object->key_len <= ETS_MAX_KEY_LEN &&
           is_buffer(object->ad, object->ad_len) && object->memory != NULL &&
           OFFSET(object->memory) == 0 && in_buffer(object->memory, object->memory_len);
}

static bool has_header(void)
{
    return has_key() && object->header[7] == shape_of_object().log2 &&
           check_choices(object, ets_object_cipher(object), shape_of_object().log2) == ETS_OK;
}

static bool has_memory(void)
{
    return has_header() && object->mark.address != 0 &&
           object->memory_len >= ets_object_memory(shape_of_object().log2);
}

static void make_keyed_object(ets_object *o)
{
    object = o;
    o->ad = any_data(o->ad_len);
    o->memory = any_buffer(o->memory_len);
    ASSUME(has_key());
}

static void make_object(ets_object *o)
{
    make_keyed_object(o);
    o->header[7] = (uint8_t)LOG2;
    ASSUME(has_memory());
}

/* What a writer or scanner buffers, with `spare` bytes more. */
static size_t best_len(size_t spare)
{
    ets_object copy = *object;
    copy.header[7] = (uint8_t)shape_of_object().log2;
    return (ets_object_buffered_run(&copy, spare) << copy.header[7]) + spare;
}

static ets_object_setup *any_object_setup(ets_object_setup *setup)
{
    setup->key = any_buffer_or_null(setup->key_len);
    setup->ad = any_buffer_or_null(setup->ad_len);
    setup->memory = any_buffer_or_null(setup->memory_len);
    return any_bool() ? NULL : setup;
}

/* What a careless caller may pass: NULL, a buffer, or a part of the lent memory. */
static uint8_t *any_argument(size_t len)
{
    if (object->memory == NULL || any_bool())
        return any_buffer_or_null(len);
    ASSUME(len <= object->memory_len);
    return object->memory + any_up_to(object->memory_len - len);
}

static size_t tags_len(size_t len)
{
    if (object->key_len == 0)
        return 0;
    return (len == 0 ? 1 : ets_segments_in(shape_of_object(), len)) * ETS_OBJECT_TAG_LEN;
}

/* The contract of run_segments(), but for `good`. */
static ets_status run_any_segments(const ets_object *o, uint8_t *out, const uint8_t *in, size_t len,
                                   const uint8_t *tags)
{
    CHECK(o == object && (o->key_len == 0 || has_header()));
    if (o->key_len == 0 || out == NULL || in == NULL || tags == NULL)
        return ETS_ERR_NULL;
    reads(in, len);
    reads(tags, tags_len(len));
    writes(out, len);
    return (ets_status)nondet_unsigned();
}

static bool is_good_part(ets_status status, size_t good, size_t len)
{
    return status == ETS_OK
               ? good == len
               : good == 0 ||
                     (good < len && (good & (ets_segment_room(shape_of_object()) - 1)) == 0);
}

ets_status stub_ets_object_tag_segments(const ets_object *o, ets_direction direction,
                                        uint64_t first, uint8_t *out, const uint8_t *in, size_t len,
                                        uint8_t *tags)
{
    return run_any_segments(o, out, in, len, tags);
}

static void tag_any_node(const ets_object *o, unsigned level, size_t len, uint8_t *tag)
{
    CHECK(o == object && level >= 1 && level <= most_levels(shape_of_object()));
    CHECK(len <= ets_node_room(shape_of_object()));
    writes(tag, ETS_OBJECT_TAG_LEN);
}

static void bind_any_top(const ets_object *o, const uint8_t *top, uint8_t *tag)
{
    CHECK(o == object && has_header());
    reads(top, ETS_OBJECT_TAG_LEN);
    writes(tag, ETS_OBJECT_TAG_LEN);
}

#endif
