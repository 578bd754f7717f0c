#include "tree.h"

/* The place, in the node above it, for the tag of segment or node `index` at `level`. */
static uint8_t *tag_place(ets_tree *tree, unsigned level, uint64_t index)
{
    if (tree->levels_used <= level)
        tree->levels_used = level + 1;
    return ets_object_node(&tree->object, level + 1) +
           ets_slot(ets_tree_shape(tree), index) * ETS_OBJECT_TAG_LEN;
}

uint8_t *ets_tree_next_tags(ets_tree *tree)
{
    return tag_place(tree, 0, ets_tree_next_segment(tree));
}

/* Ends the nodes above the latest segment, from level `low` to `high`. */
static bool end_nodes(ets_tree *tree, unsigned low, unsigned high, ets_outlet outlet)
{
    ets_shape shape = ets_tree_shape(tree);
    for (unsigned level = low; level <= high; level++) {
        uint64_t index = ets_ancestor(shape, ets_last_segment(shape), level);
        size_t len = ets_node_len(shape, level, index);
        if (outlet.write(outlet.argument, ets_object_node(&tree->object, level), len) != 0)
            return false;
        ets_object_tag_node(&tree->object, level, index, len, tag_place(tree, level, index));
    }
    return true;
}

static unsigned full_levels(const ets_tree *tree)
{
    ets_shape shape = ets_tree_shape(tree);
    return ets_full_levels(shape, ets_last_segment(shape));
}

bool ets_tree_grow(ets_tree *tree, size_t len, ets_outlet outlet)
{
    tree->length += len;
    return end_nodes(tree, 1, full_levels(tree), outlet);
}

bool ets_tree_finish(ets_tree *tree, ets_outlet outlet, uint8_t *tag)
{
    uint8_t *nothing = ets_object_buffer(&tree->object);
    if (tree->length == 0)
        (void)ets_object_tag_segments(&tree->object, ETS_ENCRYPT, 0, nothing, nothing, 0,
                                      ets_tree_next_tags(tree));
    unsigned levels = ets_levels(ets_tree_shape(tree));
    if (!end_nodes(tree, full_levels(tree) + 1, levels, outlet))
        return false;
    /* The node above top is idle, and has room for the two. */
    uint8_t *trailer = tag_place(tree, levels, 0);
    ets_object_bind(&tree->object, tree->length, trailer, trailer + ETS_OBJECT_TAG_LEN);
    if (outlet.write(outlet.argument, trailer, ETS_TRAILER_LEN) != 0)
        return false;
    ets_copy_secret(tag, trailer + ETS_OBJECT_TAG_LEN, ETS_OBJECT_TAG_LEN);
    return true;
}

void ets_tree_wipe(ets_tree *tree)
{
    /* Until a level is used, the header may be anything. */
    size_t node_room = tree->levels_used > 0 ? ets_node_room(ets_tree_shape(tree)) : 0;
    ets_object_release(&tree->object, tree->levels_used * node_room, tree->buffer_used);
}
