/* The nodes and trailer of an object of any length. */
#include "proof.h"

static bool tree_ok(void);

#define LOOP_end_nodes_1                                                                           \
    CHANGES(level, tree->levels_used, taken)                                                       \
    INVARIANT(level >= 1 && level < 64 && tree_ok()) DECREASES(64 - level)

#include "trees.h"

static bool handles(void *to, const void *from, size_t len)
{
    return false;
}

static void use_outlet(ets_outlet outlet)
{
    CHECK(outlet.write == callers_function);
}

void stub_ets_object_tag_node(const ets_object *o, unsigned level, uint64_t index, size_t len,
                              uint8_t *tag)
{
    tag_any_node(o, level, len, tag);
}

void stub_ets_object_bind(const ets_object *o, uint64_t length, const uint8_t *top, uint8_t *tag)
{
    bind_any_top(o, top, tag);
}

PROOF(ets_tree_grow, 1)
{
    ets_tree tree;
    make_tree(&tree);
    const ets_tree before = tree;
    size_t len = any_up_to(ETS_SIZE_LIMIT - 1 - tree.length);
    ets_tree_grow(&tree, len, (ets_outlet){callers_function, NULL});
    CHECK(tree_ok() && tree.length == before.length + len &&
          tree.buffer_used == before.buffer_used);
    REACH(tree.levels_used > before.levels_used + 2);
}

PROOF(ets_tree_finish, 1)
{
    ets_tree tree;
    make_tree(&tree);
    const ets_tree before = tree;
    bool finished = ets_tree_finish(&tree, (ets_outlet){callers_function, NULL},
                                    any_buffer(ETS_OBJECT_TAG_LEN));
    CHECK(tree_ok() && tree.length == before.length && tree.buffer_used == before.buffer_used);
    REACH(finished && tree.length == 0);
    REACH(finished && tree.length == ETS_SIZE_LIMIT - 1);
}
