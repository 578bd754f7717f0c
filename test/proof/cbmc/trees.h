/* What is true of a tree that a writer or a scanner builds, and stubs for its two big steps. */
#ifndef TREES_H
#define TREES_H

#define ON_WRITE scramble_header
static void scramble_header(const void *p, size_t len);

#include "objects.h"

#include "object/tree.c"

#ifndef LIMIT_OF_LENGTH
#define LIMIT_OF_LENGTH CHECK
#endif

static ets_tree *the_tree;
static const uint8_t *binding_tag; /* where a finished tree has put it */

/* Checks a tree's outlet, and does whatever any number of calls of it might. */
static void use_outlet(ets_outlet outlet);

static bool tree_ok(void)
{
    return has_memory() && the_tree->length < ETS_SIZE_LIMIT &&
           the_tree->levels_used <= most_levels(shape_of_object()) + 1 &&
           the_tree->buffer_used <= buffer_room();
}

/* Before it has memory, and after its end. */
static bool tree_is_empty(void)
{
    return object->mark.address == 0 && the_tree->length == 0 && the_tree->levels_used == 0 &&
           the_tree->buffer_used == 0;
}

static void make_tree(ets_tree *tree)
{
    the_tree = tree;
    make_object(&tree->object);
    ASSUME(tree_ok());
}

/* Any function of the caller's. It may start another context on the same memory. */
static int callers_function(void *argument, const uint8_t *bytes, size_t len)
{
    reads(bytes, len);
    taken |= any_bool();
    return (int)nondet_unsigned();
}

bool stub_ets_equal_secret(const uint8_t *a, const uint8_t *b, size_t len)
{
    return stub_ets_equal(a, b, len);
}

static bool put_out_nodes(ets_tree *tree, ets_outlet outlet)
{
    CHECK(tree == the_tree && tree_ok());
    tree->levels_used = (unsigned)any_up_to(most_levels(shape_of_object()) + 1);
    use_outlet(outlet);
    return any_bool();
}

bool stub_ets_tree_grow(ets_tree *tree, size_t len, ets_outlet outlet)
{
    LIMIT_OF_LENGTH(len < ETS_SIZE_LIMIT - tree->length);
    tree->length += len;
    return put_out_nodes(tree, outlet);
}

bool stub_ets_tree_finish(ets_tree *tree, ets_outlet outlet, uint8_t *tag)
{
    CHECK(!__CPROVER_same_object(tag, object->memory));
    writes(tag, ETS_OBJECT_TAG_LEN);
    bool done = put_out_nodes(tree, outlet);
    binding_tag = done ? tag : NULL;
    return done;
}

#endif
