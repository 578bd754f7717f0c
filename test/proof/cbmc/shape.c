/* Layer 5's geometry, for every segment size and length: no shift is too wide, and the loops end.
 */
#include "shapes.h"

#define LOOP_ets_levels_1                                                                          \
    CHANGES(level)                                                                                 \
    INVARIANT(level <= most_levels(shape) && (level == 0 || last_at(shape, level - 1) > 0))        \
    DECREASES(64 - level)
#define LOOP_ets_full_levels_1                                                                     \
    CHANGES(level) INVARIANT(level <= most_levels(shape)) DECREASES(64 - level)
#define LOOP_ets_segment_position_1                                                                \
    CHANGES(level, position) INVARIANT(level <= most_levels(shape)) DECREASES(64 - level)
#define LOOP_ets_node_position_1                                                                   \
    CHANGES(below, position) INVARIANT(below > 0 && below < 64) DECREASES(64 - below)
#define LOOP_ets_fit_length_1                                                                      \
    CHANGES(bit, *shape)                                                                           \
    INVARIANT(bit < ETS_SIZE_LIMIT && shape_ok(*shape) && shape->log2 == AT_ENTRY(shape->log2))    \
    DECREASES(bit)

#include "object/shape.c"

static ets_shape any_shape(void)
{
    ets_shape shape;
    ASSUME(shape_ok(shape));
    return shape;
}

static uint64_t any_segment(ets_shape shape)
{
    uint64_t segment = nondet_u64();
    ASSUME(is_a_segment(shape, segment));
    return segment;
}

PROOF(ets_levels, 1)
{
    ets_shape shape = any_shape();
    unsigned levels = ets_levels(shape);
    CHECK(has_levels(shape, levels));
    REACH(levels == 52);
}

PROOF(ets_most_levels, 1)
{
    ets_shape shape = {any_shape().log2, nondet_u64()};
    CHECK(ets_most_levels(shape) == most_levels(shape));
    REACH(shape.log2 == ETS_MAX_SEGMENT_LOG2);
}

PROOF(ets_full_levels, 1)
{
    ets_shape shape = any_shape();
    unsigned levels = ets_full_levels(shape, any_segment(shape));
    CHECK(levels <= most_levels(shape));
    REACH(levels == 52);
}

PROOF(ets_segment_position, 1)
{
    ets_shape shape = any_shape();
    uint64_t segment = any_segment(shape);
    ets_segment_position(shape, segment);
    REACH(segment > UINT32_MAX);
}

PROOF(ets_node_position, 1)
{
    ets_shape shape = any_shape();
    unsigned level = (unsigned)any_up_to(most_levels(shape) + 1);
    ets_node_position(shape, level, nondet_u64());
    REACH(level == 53);
}

PROOF(ets_stored_size, 1)
{
    ets_shape shape = any_shape();
    ets_stored_size(shape);
    REACH(shape.length == ETS_SIZE_LIMIT - 1);
}

PROOF(ets_fit_length, 1)
{
    const ets_shape given = any_shape();
    ets_shape shape = given;
    bool fits = ets_fit_length(&shape, nondet_u64());
    CHECK(shape_ok(shape) && shape.log2 == given.log2);
    REACH(fits && shape.length > UINT32_MAX);
}
