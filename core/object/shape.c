#include "shape.h"

uint64_t ets_last_segment(ets_shape shape)
{
    return shape.length == 0 ? 0 : (shape.length - 1) >> shape.log2;
}

static uint64_t last_at(ets_shape shape, unsigned level)
{
    return ets_ancestor(shape, ets_last_segment(shape), level);
}

unsigned ets_levels(ets_shape shape)
{
    unsigned level = 0;
    while (last_at(shape, level) > 0)
        level++;
    return level;
}

unsigned ets_most_levels(ets_shape shape)
{
    return ets_levels((ets_shape){shape.log2, ETS_SIZE_LIMIT - 1});
}

unsigned ets_full_levels(ets_shape shape, uint64_t segment)
{
    unsigned level = 0;
    while (ets_slot(shape, ets_ancestor(shape, segment, level)) == ets_width(shape) - 1)
        level++;
    return level;
}

size_t ets_run_len(ets_shape shape, uint64_t first, size_t count)
{
    uint64_t left = shape.length - (first << shape.log2);
    uint64_t room = (uint64_t)count << shape.log2;
    return (size_t)(left < room ? left : room);
}

size_t ets_node_len(ets_shape shape, unsigned level, uint64_t index)
{
    if (index < last_at(shape, level))
        return ets_node_room(shape);
    return (ets_slot(shape, last_at(shape, level - 1)) + 1) * ETS_OBJECT_TAG_LEN;
}

uint64_t ets_segment_position(ets_shape shape, uint64_t segment)
{
    uint64_t position = ETS_OBJECT_HEADER_LEN + (segment << shape.log2);
    for (unsigned level = 1; ets_ancestor(shape, segment, level) > 0; level++)
        position += ets_ancestor(shape, segment, level) * ets_node_room(shape);
    return position;
}

uint64_t ets_node_position(ets_shape shape, unsigned level, uint64_t index)
{
    uint64_t segment = ets_last_segment(shape);
    if (index < last_at(shape, level))
        segment = ((index + 1) << (level * (shape.log2 - 10))) - 1;
    uint64_t position = ets_segment_position(shape, segment) + ets_run_len(shape, segment, 1);
    for (unsigned below = 1; below < level; below++)
        position += ets_node_len(shape, below, ets_ancestor(shape, segment, below));
    return position;
}

uint64_t ets_stored_size(ets_shape shape)
{
    return ets_node_position(shape, ets_levels(shape) + 1, 0) + ETS_TRAILER_LEN;
}

bool ets_fit_length(ets_shape *shape, uint64_t size)
{
    if (size >= ETS_SIZE_LIMIT)
        return false;
    /* The size grows with the length, so the longest that fits is found bit by bit. */
    shape->length = 0;
    for (uint64_t bit = ETS_SIZE_LIMIT >> 1; bit > 0; bit >>= 1) {
        ets_shape longer = {shape->log2, shape->length | bit};
        if (bit < size && ets_stored_size(longer) <= size)
            *shape = longer;
    }
    return ets_stored_size(*shape) == size;
}
