/* The writer, for any lengths in any order of calls, whatever the caller's function does. */
#include "proof.h"

static bool writer_ok(void);

#define LOOP_append_1                                                                              \
    CHANGES(sealed, len, tags, w->tree.length, w->tree.levels_used, taken)                         \
    INVARIANT(tree_ok() && len < ETS_SIZE_LIMIT - w->tree.length)                                  \
    INVARIANT(IS_END_OF(sealed, len, AT_ENTRY(sealed)))                                            \
    INVARIANT(IS_END_OF(tags, ets_segments_in(shape, len) * ETS_OBJECT_TAG_LEN, AT_ENTRY(tags)))   \
    DECREASES(len)
#define LOOP_ets_writer_update_1                                                                   \
    CHANGES(in, len, status, w->fill, w->tree.length, w->tree.levels_used, w->tree.buffer_used,    \
            taken)                                                                                 \
    INVARIANT(writer_ok() && IS_END_OF(in, len, AT_ENTRY(in))) DECREASES(len)

#include "trees.h"

#include "object/writer.c"

static struct {
    writer w;
    uint8_t rest[sizeof(ets_writer) - sizeof(writer)];
} context;
static writer *const it = &context.w;

static bool handles(void *to, const void *from, size_t len)
{
    if (to != &context || len != sizeof context || from != NULL)
        return writes_the_mark(to, from, len);
    *it = (writer){0};
    return true;
}

static void use_outlet(ets_outlet outlet)
{
    CHECK(outlet.write == put && outlet.argument == it && it->outlet.write == callers_function);
    taken |= any_bool();
}

static bool writer_ok(void)
{
    return tree_ok() && it->outlet.write == callers_function && it->fill < best_len(0);
}

static bool context_ok(void)
{
    return object->key_len == 0 ? tree_is_empty() : writer_ok();
}

static void make_writer(void)
{
    make_tree(&it->tree);
    it->outlet.write = callers_function;
    ASSUME(writer_ok());
}

/* NULL, or a writer at any point of its life. */
static ets_writer *any_writer(void)
{
    make_writer();
    return any_bool() ? NULL : (ets_writer *)&context;
}

/* For every segment size at once. */
PROOF(ets_writer_start, 1)
{
    ets_object_setup setup;
    the_tree = &it->tree;
    object = &the_tree->object;
    ets_writer *given = any_bool() ? NULL : (ets_writer *)&context;

    ets_status status = ets_writer_start(
        given, any_object_setup(&setup), (ets_cipher)nondet_unsigned(), nondet_unsigned(),
        any_buffer_or_null(ETS_OBJECT_SALT_LEN), any_bool() ? NULL : callers_function, NULL);

    CHECK(given == NULL || (context_ok() && (object->key_len > 0) == (status == ETS_OK)));
    REACH(status == ETS_OK && object->header[7] == ETS_MAX_SEGMENT_LOG2);
    REACH(status == ETS_ERR_SHARED);
}

ets_status stub_append(writer *w, const uint8_t *sealed, size_t len, const uint8_t *tags)
{
    CHECK(w == it && len > 0 && !__CPROVER_same_object(tags, object->memory));
    reads(sealed, len);
    reads(tags, tags_len(len));
    put_out_nodes(&w->tree, (ets_outlet){put, w});
    w->tree.length = any_up_to(ETS_SIZE_LIMIT - 1);
    return (ets_status)nondet_unsigned();
}

PROOF_FOR(append, 1, 11, 22)
{
    make_writer();
    const writer before = *it;
    size_t len = 1 + any_up_to(OBJECT_LIMIT);
    ets_status status = append(it, any_buffer(len), len, any_buffer(tags_len(len)));
    CHECK(tree_ok() && it->fill == before.fill);
    REACH(status == ETS_OK && len > UINT32_MAX);
}

PROOF_FOR(ets_writer_update, 1, 11, 22)
{
    ets_writer *given = any_writer();
    size_t len = nondet_size();
    ets_status status = ets_writer_update(given, any_argument(len), len);
    CHECK(context_ok());
    REACH(status == ETS_OK && len > UINT32_MAX && it->fill > 1 << LOG2);
}

PROOF(ets_writer_encrypt, 1)
{
    ets_writer *given = any_writer();
    size_t len = nondet_size();
    ets_status status = ets_writer_encrypt(given, nondet_u64(), any_argument(len),
                                           any_argument(len), len, any_argument(tags_len(len)));
    CHECK(context_ok());
    REACH(status == ETS_OK && len > UINT32_MAX);
}

PROOF_FOR(ets_writer_append, 1, 11, 22)
{
    ets_writer *given = any_writer();
    const size_t waiting = it->fill;
    size_t len = nondet_size();
    ets_status status =
        ets_writer_append(given, nondet_u64(), any_argument(len), len, any_argument(tags_len(len)));
    CHECK(context_ok());
    REACH(status == ETS_OK && len > UINT32_MAX && waiting > 0);
}

PROOF(ets_writer_finish, 1)
{
    ets_writer *given = any_writer();
    const size_t waiting = it->fill;
    ets_status status = ets_writer_finish(given, any_argument(ETS_OBJECT_TAG_LEN));
    CHECK(given == NULL || (context_ok() && object->key_len == 0));
    REACH(status == ETS_OK && waiting > 0);
}

PROOF(ets_writer_abort, 1)
{
    ets_writer *given = any_writer();
    const size_t used = the_tree->buffer_used;
    ets_writer_abort(given);
    CHECK(given == NULL || (context_ok() && object->key_len == 0));
    REACH(given != NULL && used > 0 && !taken);
}

PROOF(ets_writer_abort__is_final, 1)
{
    ets_writer *ended = (ets_writer *)&context;
    size_t len = nondet_size();
    uint8_t *p = any_buffer(len);
    the_tree = &it->tree;
    object = &the_tree->object;
    *it = (writer){0};
    CHECK(ets_writer_update(ended, p, len) == ETS_ERR_STATE);
    CHECK(ets_writer_encrypt(ended, nondet_u64(), p, p, len, p) == ETS_ERR_STATE);
    CHECK(ets_writer_append(ended, nondet_u64(), p, len, p) == ETS_ERR_STATE);
    CHECK(ets_writer_finish(ended, p) == ETS_ERR_STATE && context_ok());
    REACH(len > 0);
}
