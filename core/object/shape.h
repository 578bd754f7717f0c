/* Layer 5's geometry: where everything in an object is. No other file knows. */
#ifndef ETS_SHAPE_H
#define ETS_SHAPE_H

#include "base/bytes.h"
#include "ets.h"

enum {
    ETS_TRAILER_LEN = 2 * ETS_OBJECT_TAG_LEN /* top, and the copy of the binding tag */
};

/* Every object is shorter. */
#define ETS_SIZE_LIMIT (UINT64_C(1) << 63)

/* Level 0 is the segments, and the levels above are nodes. */
typedef struct {
    unsigned log2;   /* s */
    uint64_t length; /* L, below ETS_SIZE_LIMIT */
} ets_shape;

ETS_INLINE bool ets_log2_ok(unsigned log2)
{
    return log2 >= ETS_MIN_SEGMENT_LOG2 && log2 <= ETS_MAX_SEGMENT_LOG2;
}

/* S and W, and the bytes of a full node. */
ETS_INLINE size_t ets_segment_room(ets_shape shape)
{
    return (size_t)1 << shape.log2;
}

ETS_INLINE size_t ets_width(ets_shape shape)
{
    return ets_segment_room(shape) / 1024;
}

ETS_INLINE size_t ets_node_room(ets_shape shape)
{
    return ets_width(shape) * ETS_OBJECT_TAG_LEN;
}

/* How many segments `len` bytes fill or begin. */
ETS_INLINE size_t ets_segments_in(ets_shape shape, size_t len)
{
    return len == 0 ? 0 : ((len - 1) >> shape.log2) + 1;
}

/* The index of the node at `level` that is above `segment`; at level 0, `segment` itself. */
ETS_INLINE uint64_t ets_ancestor(ets_shape shape, uint64_t segment, unsigned level)
{
    return segment >> (level * (shape.log2 - 10));
}

/* Which of its parent's tags is that of the segment or node `index`. */
ETS_INLINE size_t ets_slot(ets_shape shape, uint64_t index)
{
    return (size_t)index & (ets_width(shape) - 1);
}

/* How many segments from this one on may lie side by side, before a node comes between. */
ETS_INLINE size_t ets_run_room(ets_shape shape, uint64_t segment)
{
    return ets_width(shape) - ets_slot(shape, segment);
}

uint64_t ets_last_segment(ets_shape shape);

/* How many levels of nodes there are; and at most, whatever the length. */
unsigned ets_levels(ets_shape shape);
unsigned ets_most_levels(ets_shape shape);

/* How many levels have a full node straight after `segment`. */
unsigned ets_full_levels(ets_shape shape, uint64_t segment);

/* The bytes in `count` segments from `first` on, or in as many as there are. */
size_t ets_run_len(ets_shape shape, uint64_t first, size_t count);
size_t ets_node_len(ets_shape shape, unsigned level, uint64_t index);

uint64_t ets_segment_position(ets_shape shape, uint64_t segment);
uint64_t ets_node_position(ets_shape shape, unsigned level, uint64_t index);
uint64_t ets_stored_size(ets_shape shape);

/* Sets the length that gives `size`. False if none does. */
bool ets_fit_length(ets_shape *shape, uint64_t size);

#endif
