/* Builds an object's nodes and trailer in one pass: for a writer to write, or a scanner to compare.
 */
#ifndef ETS_TREE_H
#define ETS_TREE_H

#include "object.h"

typedef struct {
    ets_object object;
    uint64_t length; /* of the segments so far */
    unsigned levels_used;
    size_t buffer_used; /* the most of the lent buffer that its owner has filled */
} ets_tree;

/* Where the nodes go, each at its place in the stream. */
typedef struct {
    ets_write_fn *write;
    void *argument;
} ets_outlet;

ETS_INLINE ets_shape ets_tree_shape(const ets_tree *tree)
{
    return ets_object_shape(&tree->object, tree->length);
}

ETS_INLINE uint64_t ets_tree_next_segment(const ets_tree *tree)
{
    return tree->length >> ets_tree_shape(tree).log2;
}

/* Where the tags of the next segments go. There is room for ets_run_room() of them. */
uint8_t *ets_tree_next_tags(ets_tree *tree);

/* Takes `len` > 0 bytes of segments whose tags are in place. False if the outlet fails. */
bool ets_tree_grow(ets_tree *tree, size_t len, ets_outlet outlet);

/* Puts out all that follows the last segment, and writes the binding tag. */
bool ets_tree_finish(ets_tree *tree, ets_outlet outlet, uint8_t *tag);

/* Wipes what was used of the lent memory. */
void ets_tree_wipe(ets_tree *tree);

#endif
