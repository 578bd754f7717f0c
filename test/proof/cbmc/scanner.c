/* The scanner, for any bytes in pieces of any lengths. */
#include "proof.h"

static bool buffer_ok(void);
static bool scanner_ok(void);

#define PROGRESS s->at, s->tree.length, s->tree.levels_used, taken

#define LOOP_take_body_1                                                                           \
    CHANGES(PROGRESS, s->failure)                                                                  \
    INVARIANT(buffer_ok())                                                                         \
    DECREASES(s->failure == ETS_OK, s->fill - s->at)
#define LOOP_take_body_2 CHANGES(moved) INVARIANT(moved <= s->fill) DECREASES(s->fill - moved)
#define LOOP_ets_scanner_update_1                                                                  \
    CHANGES(PROGRESS, in, len, s->failure, s->size, s->fill, s->tree.buffer_used,                  \
            s->tree.object.header, s->tree.object.mark)                                            \
    INVARIANT(scanner_ok() && len < ETS_SIZE_LIMIT - s->size && IS_END_OF(in, len, AT_ENTRY(in)))  \
    DECREASES(len)
#define LOOP_take_end_1 CHANGES(PROGRESS) INVARIANT(buffer_ok()) DECREASES(s->fill - s->at)

/* The scanner refuses 2^63 bytes. That it decrypts no more bytes than it is given is not shown. */
#define LIMIT_OF_LENGTH ASSUME

static bool compares(const void *a, const void *b, size_t len);
#define COMPARES compares

#include "trees.h"

#include "object/scanner.c"

static struct {
    scanner s;
    uint8_t rest[sizeof(ets_scanner) - sizeof(scanner)];
} context;
static scanner *const it = &context.s;

static const void *matched; /* what was found equal to the binding tag */

static struct {
    const uint8_t *stored, *computed;
    size_t len;
    bool were_equal;
} node; /* that compare() is given */

static bool compares(const void *a, const void *b, size_t len)
{
    if (any_bool())
        return false;
    if (a == binding_tag && len == ETS_OBJECT_TAG_LEN)
        matched = b;
    if (a == node.stored && b == node.computed && len == node.len)
        node.were_equal = true;
    return true;
}

static bool handles(void *to, const void *from, size_t len)
{
    if (to != &context || len != sizeof context || from != NULL)
        return writes_the_mark(to, from, len);
    *it = (scanner){0};
    return true;
}

static bool buffer_ok(void)
{
    return tree_ok() && it->at <= it->fill && it->fill <= buffer_room();
}

/* Between calls. It has memory once it has a good header. */
static bool scanner_ok(void)
{
    if (it->size >= ETS_SIZE_LIMIT || it->at != 0)
        return false;
    if (object->mark.address == 0)
        return has_key() && tree_is_empty() && it->fill == 0 &&
               (it->size < ETS_OBJECT_HEADER_LEN || it->failure != ETS_OK);
    return buffer_ok() && it->size >= ETS_OBJECT_HEADER_LEN &&
           (it->fill < best_len(ets_longest_tail(shape_of_object()) + 1) || it->failure != ETS_OK);
}

static bool context_ok(void)
{
    return object->key_len == 0 ? tree_is_empty() : scanner_ok();
}

static void make_buffer(void)
{
    make_tree(&it->tree);
    it->hold.write = any_bool() ? NULL : callers_function;
    ASSUME(buffer_ok());
}

static void make_new_scanner(void)
{
    the_tree = &it->tree;
    make_keyed_object(&the_tree->object);
    ASSUME(object->mark.address == 0 && scanner_ok());
}

/* NULL, or a scanner at any point of its life. */
static ets_scanner *any_scanner(void)
{
    the_tree = &it->tree;
    make_keyed_object(&the_tree->object);
    it->hold.write = any_bool() ? NULL : callers_function;
    ASSUME(scanner_ok());
    return any_bool() ? NULL : (ets_scanner *)&context;
}

PROOF(ets_scanner_start, 1)
{
    ets_object_setup setup;
    the_tree = &it->tree;
    object = &the_tree->object;
    ets_scanner *given = any_bool() ? NULL : (ets_scanner *)&context;
    ets_status status = ets_scanner_start(given, any_object_setup(&setup), callers_function, NULL);
    CHECK(given == NULL || (context_ok() && (object->key_len > 0) == (status == ETS_OK)));
    REACH(status == ETS_OK);
}

static void use_outlet(ets_outlet outlet)
{
    CHECK(outlet.write == compare && outlet.argument == it && buffer_ok());
    it->at += any_up_to(it->fill - it->at);
}

/* A node or a trailer passes only if all of it equals the next stored bytes. */
PROOF_FOR(compare, 1, 11, 22)
{
    make_buffer();
    const scanner before = *it;
    size_t len = nondet_size();
    node.stored = ets_object_buffer(object) + it->at;
    node.computed = any_buffer(len);
    node.len = len;
    node.were_equal = false;
    int result = compare(it, node.computed, len);
    CHECK(IMPLIES(result == 0, node.were_equal && it->at == before.at + len));
    CHECK(it->at >= before.at && it->at <= it->fill && it->fill == before.fill);
    REACH(result == 0 && len > 0);
}

static bool has_taken_run(ets_status status, const scanner *before)
{
    return buffer_ok() && it->at >= before->at + (status == ETS_OK);
}

ets_status stub_take_run(scanner *s, size_t len)
{
    const scanner before = *it;
    ets_status status = (ets_status)nondet_unsigned();
    CHECK(s == it && buffer_ok() && len > 0 && len <= s->fill - s->at);
    put_out_nodes(&s->tree, (ets_outlet){compare, s});
    s->tree.length = nondet_u64();
    taken |= any_bool();
    ASSUME(has_taken_run(status, &before));
    return status;
}

PROOF_FOR(take_run, 1, 11, 22)
{
    make_buffer();
    const scanner before = *it;
    size_t len = any_up_to(it->fill - it->at);
    ASSUME(len > 0);
    ets_status status = take_run(it, len);
    CHECK(has_taken_run(status, &before) && it->fill == before.fill && it->size == before.size);
    REACH(status == ETS_OK && len > 2 << LOG2);
}

/* take_header() and take_body() leave it to their caller to count what they took. */
static bool has_taken(size_t part, size_t len)
{
    it->size += part;
    bool ok = part > 0 && part <= len && scanner_ok();
    it->size -= part;
    return ok;
}

static size_t take_any(scanner *s, const uint8_t *in, size_t len)
{
    size_t part = nondet_size();
    CHECK(s == it && scanner_ok() && s->failure == ETS_OK && len < ETS_SIZE_LIMIT - s->size);
    CHECK(len > 0 && in_buffer(in, len) && !__CPROVER_same_object(in, object->memory));
    scramble_header(object->header, sizeof object->header);
    object->mark.address = nondet_size();
    s->tree.length = nondet_u64();
    s->tree.levels_used = nondet_unsigned();
    s->tree.buffer_used = nondet_size();
    s->failure = (ets_status)nondet_unsigned();
    s->fill = nondet_size();
    taken = any_bool();
    ASSUME(has_taken(part, len));
    return part;
}

size_t stub_take_header(scanner *s, const uint8_t *in, size_t len)
{
    CHECK(s->size < ETS_OBJECT_HEADER_LEN);
    return take_any(s, in, len);
}

size_t stub_take_body(scanner *s, const uint8_t *in, size_t len)
{
    CHECK(s->size >= ETS_OBJECT_HEADER_LEN);
    return take_any(s, in, len);
}

/* The segment size is the storage's choice, so this proof is for all at once. */
PROOF(take_header, 1)
{
    make_new_scanner();
    size_t len = 1 + any_up_to(OBJECT_LIMIT);
    ASSUME(it->failure == ETS_OK);
    size_t part = take_header(it, any_buffer(len), len);
    CHECK(has_taken(part, len));
    REACH(object->mark.address != 0 && object->header[7] == ETS_MAX_SEGMENT_LOG2);
}

PROOF_FOR(take_body, 1, 11, 22)
{
    make_buffer();
    size_t len = 1 + any_up_to(OBJECT_LIMIT);
    ASSUME(scanner_ok() && it->failure == ETS_OK && len < ETS_SIZE_LIMIT - it->size);
    const uint64_t length = it->tree.length;
    size_t part = take_body(it, any_buffer(len), len);
    CHECK(has_taken(part, len));
    REACH(it->failure == ETS_OK && it->tree.length > length && it->fill > 0);
}

PROOF_FOR(ets_scanner_update, 1, 11, 22)
{
    ets_scanner *given = any_scanner();
    size_t len = nondet_size();
    ets_status status = ets_scanner_update(given, any_argument(len), len);
    CHECK(context_ok());
    REACH(status == ETS_OK && len > UINT32_MAX);
}

PROOF_FOR(ets_scanner_finish, 1, 11, 22)
{
    ets_scanner *given = any_scanner();
    const size_t waiting = it->fill;
    const uint8_t *tag = any_argument(ETS_OBJECT_TAG_LEN);
    matched = binding_tag = NULL;
    ets_status status = ets_scanner_finish(given, tag);
    CHECK(IMPLIES(status == ETS_OK, tag != NULL && matched == tag));
    CHECK(given == NULL || (context_ok() && object->key_len == 0));
    REACH(status == ETS_OK && waiting > 1 << LOG2);
}

PROOF(ets_scanner_abort, 1)
{
    ets_scanner *given = any_scanner();
    const size_t used = the_tree->buffer_used;
    ets_scanner_abort(given);
    CHECK(given == NULL || (context_ok() && object->key_len == 0));
    REACH(given != NULL && used > 0 && !taken);
}

PROOF(ets_scanner_abort__is_final, 1)
{
    ets_scanner *ended = (ets_scanner *)&context;
    size_t len = nondet_size();
    uint8_t *p = any_buffer(len);
    the_tree = &it->tree;
    object = &the_tree->object;
    *it = (scanner){0};
    CHECK(ets_scanner_update(ended, p, len) == ETS_ERR_STATE);
    CHECK(ets_scanner_finish(ended, p) == ETS_ERR_STATE && context_ok());
    REACH(len > 0);
}
