/* Stubs for shape.c's loops. Positions matter only to the caller's function, so they are any. */
#ifndef SHAPES_H
#define SHAPES_H

#include "proof.h"

#include "object/shape.h"

static bool shape_ok(ets_shape shape)
{
    return ets_log2_ok(shape.log2) && shape.length < ETS_SIZE_LIMIT;
}

static bool is_a_segment(ets_shape shape, uint64_t segment)
{
    return segment < ETS_SIZE_LIMIT >> shape.log2;
}

/* 63 - log2 bits of a segment's number, log2 - 10 to a level, rounded up. */
static unsigned most_levels(ets_shape shape)
{
    return 52 / (shape.log2 - 10);
}

static bool has_levels(ets_shape shape, unsigned levels)
{
    uint64_t last = ets_last_segment(shape);
    return levels <= most_levels(shape) && ets_ancestor(shape, last, levels) == 0 &&
           (levels == 0 || ets_ancestor(shape, last, levels - 1) > 0);
}

unsigned stub_ets_most_levels(ets_shape shape)
{
    CHECK(ets_log2_ok(shape.log2));
    return most_levels(shape);
}

unsigned stub_ets_levels(ets_shape shape)
{
    unsigned levels = nondet_unsigned();
    CHECK(shape_ok(shape));
    ASSUME(has_levels(shape, levels));
    return levels;
}

unsigned stub_ets_full_levels(ets_shape shape, uint64_t segment)
{
    CHECK(shape_ok(shape) && is_a_segment(shape, segment));
    return (unsigned)any_up_to(most_levels(shape));
}

uint64_t stub_ets_segment_position(ets_shape shape, uint64_t segment)
{
    CHECK(shape_ok(shape) && is_a_segment(shape, segment));
    return nondet_u64();
}

uint64_t stub_ets_node_position(ets_shape shape, unsigned level, uint64_t index)
{
    CHECK(shape_ok(shape) && level <= most_levels(shape) + 1);
    return nondet_u64();
}

uint64_t stub_ets_stored_size(ets_shape shape)
{
    CHECK(shape_ok(shape));
    return nondet_u64();
}

bool stub_ets_fit_length(ets_shape *shape, uint64_t size)
{
    CHECK(ets_log2_ok(shape->log2));
    shape->length = any_up_to(ETS_SIZE_LIMIT - 1);
    return any_bool();
}

#endif
