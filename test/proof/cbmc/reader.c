/*
 * The reader, for any length and any answers of the storage. Beyond safety: each byte that it
 * releases is that of its position, in a segment that matched a tag from the right place in a node
 * that itself matched, and so on up to the kept tag; and nothing wrote to any of them in between.
 */
#include "proof.h"

/* The proofs follow any one level of the tree, and any one byte of the caller's. */
static unsigned watched_level;
static const uint8_t *watched_byte;

/* What has matched its tag, and not been written to since. */
static struct {
    uint64_t node; /* the index of that in the watched level's place, plus 1; or 0 */
    size_t node_len;
    uint64_t segment; /* the same for the buffer */
    size_t segment_len;
    bool byte;       /* the watched byte is plaintext... */
    uint64_t origin; /* ...of this position in the data, plus its offset in the caller's buffer */
    bool byte_is_zero;
    const uint8_t *top; /* NULL, or a top that matched the kept tag with this header and length */
    uint64_t length;
    size_t by_given_tags; /* bytes, for ets_reader_decrypt() */
} checked;

/* The latest tag that was computed, and of what: a node, or at level 0 a top. */
static struct {
    const uint8_t *tag, *top;
    unsigned level;
    uint64_t index, len;
} computed;

static void forget(const void *p, size_t len);
static bool reader_ok(void);
static bool released(uint64_t offset, const uint8_t *out, size_t len);
#define ON_WRITE forget

#include "objects.h"

#define LOOP_load_path_1                                                                           \
    CHANGES(r->trusted)                                                                            \
    INVARIANT(AT_ENTRY(r->trusted) <= r->trusted && r->trusted <= r->levels + 1)                   \
    DECREASES(64 - r->trusted)
#define LOOP_load_path_2                                                                           \
    CHANGES(r->trusted, checked.node, checked.node_len, checked.segment, computed, taken)          \
    INVARIANT(reader_ok() && !taken) DECREASES(r->trusted)
#define LOOP_ets_reader_read_1                                                                     \
    CHANGES(status, *done, r->path, r->trusted, r->buffered, r->buffer_used, checked, taken)       \
    INVARIANT(reader_ok() && *done <= len && released(offset, out, *done))                         \
    INVARIANT(IMPLIES(status == ETS_OK, !taken)) DECREASES(status == ETS_OK, len - *done)

#include "object/reader.c"

static struct {
    reader r;
    uint8_t rest[sizeof(ets_reader) - sizeof(reader)];
} context;
static reader *const it = &context.r;
static const uint8_t *kept_tag;
static struct {
    const void *to, *from;
    size_t len;
} copied; /* by the latest memcpy */

static size_t place_of(unsigned level)
{
    return MARK_ROOM + ((size_t)(level - 1) << (object->header[7] - 5));
}

static bool touches(const void *p, size_t len, size_t at, size_t room)
{
    return __CPROVER_same_object(p, object->memory) && OFFSET(p) < at + room &&
           at < OFFSET(p) + len;
}

static void forget(const void *p, size_t len)
{
    if (__CPROVER_same_object(p, object->memory) && object->mark.address != 0) {
        if (touches(p, len, place_of(watched_level), ets_node_room(shape_of_object())))
            checked.node = 0;
        if (touches(p, len, MARK_ROOM + nodes_len(shape_of_object()), OBJECT_LIMIT))
            checked.segment = 0;
        if (computed.level > 0)
            computed.tag = NULL;
    } else if (WITHIN(watched_byte, 1, p, len)) {
        checked.byte = false;
        checked.byte_is_zero = false;
    } else if (__CPROVER_same_object(p, computed.tag)) {
        computed.tag = NULL;
    } else if (object->mark.address == 0 &&
               (__CPROVER_same_object(p, object) || __CPROVER_same_object(p, computed.top))) {
        scramble_header(p, len);
        computed.tag = NULL;
        checked.top = NULL;
    }
}

static bool released(uint64_t offset, const uint8_t *out, size_t len)
{
    return IMPLIES(WITHIN(watched_byte, 1, out, len),
                   checked.byte && checked.origin == offset - OFFSET(out));
}

static bool is_checked_node(unsigned level, uint64_t index, size_t len)
{
    return level != watched_level || (checked.node == index + 1 && checked.node_len >= len);
}

static int storage(void *argument, uint64_t position, uint8_t *out, size_t len)
{
    writes(out, len);
    taken |= any_bool();
    return (int)nondet_unsigned();
}

static bool reader_ok(void)
{
    if (!has_memory() || it->shape.log2 != object->header[7] || !shape_ok(it->shape) ||
        !has_levels(it->shape, it->levels) || it->read != storage || it->trusted == 0 ||
        it->trusted > it->levels + 1 || it->path > ets_last_segment(it->shape) ||
        it->buffer_used > ets_segment_room(it->shape) ||
        it->buffered > ets_last_segment(it->shape) + 1)
        return false;
    if (taken)
        return true;
    if (it->buffered > 0 && (checked.segment != it->buffered ||
                             checked.segment_len != ets_run_len(it->shape, it->buffered - 1, 1)))
        return false;
    if (watched_level < it->trusted || watched_level > it->levels + 1)
        return true;
    uint64_t index = ets_ancestor(it->shape, it->path, watched_level);
    return is_checked_node(watched_level, index, ets_node_len(it->shape, watched_level, index));
}

/* `count` tags are used, for the segments or nodes at `level` from `index` on. */
static void use_tags(const uint8_t *tags, unsigned level, uint64_t index, size_t count)
{
    size_t at = ets_slot(it->shape, index) * ETS_OBJECT_TAG_LEN;
    CHECK(!taken && level <= it->levels && tags == object->memory + place_of(level + 1) + at);
    CHECK(is_checked_node(level + 1, ets_ancestor(it->shape, index, 1),
                          at + count * ETS_OBJECT_TAG_LEN));
}

void stub_ets_object_tag_node(const ets_object *o, unsigned level, uint64_t index, size_t len,
                              uint8_t *tag)
{
    tag_any_node(o, level, len, tag);
    computed.tag = tag;
    computed.level = level;
    computed.index = index;
    computed.len = len;
}

void stub_ets_object_bind(const ets_object *o, uint64_t length, const uint8_t *top, uint8_t *tag)
{
    bind_any_top(o, top, tag);
    computed.tag = tag;
    computed.top = top;
    computed.level = 0;
    computed.len = length;
}

bool stub_ets_equal_secret(const uint8_t *a, const uint8_t *b, size_t len)
{
    bool same = stub_ets_equal(a, b, len);
    if (a != computed.tag || len != ETS_OBJECT_TAG_LEN || !same)
        return same;
    if (computed.level > 0)
        use_tags(b, computed.level, computed.index, 1);
    if (computed.level == watched_level) {
        checked.node = computed.index + 1;
        checked.node_len = computed.len;
    } else if (computed.level == 0 && b == kept_tag) {
        checked.top = computed.top;
        checked.length = computed.len;
    }
    return true;
}

ets_status stub_ets_object_check_segments(const ets_object *o, uint64_t first, uint8_t *out,
                                          const uint8_t *in, size_t len, const uint8_t *tags,
                                          size_t *good)
{
    ets_status status = run_any_segments(o, out, in, len, tags);
    *good = nondet_size();
    ASSUME(is_good_part(status, *good, len));
    if (tags == kept_tag)
        checked.by_given_tags = *good;
    if (*good == 0 || tags == kept_tag)
        return status;
    use_tags(tags, 0, first, ets_segments_in(it->shape, *good));
    if (out == ets_object_buffer(object)) {
        checked.segment = first + 1;
        checked.segment_len = *good;
    } else if (WITHIN(watched_byte, 1, out, *good)) {
        checked.byte = true;
        checked.origin = (first << LOG2) - OFFSET(out);
    }
    return status;
}

static bool handles(void *to, const void *from, size_t len)
{
    if (to == &context && len == sizeof context && from == NULL) {
        *it = (reader){0};
        return true;
    }
    if (writes_the_mark(to, from, len))
        return true;
    if (from == NULL) {
        stub_memset(to, 0, len);
        if (WITHIN(watched_byte, 1, to, len))
            checked.byte_is_zero = true;
        return true;
    }
    copies(to, from, len);
    copied.to = to;
    copied.from = from;
    copied.len = len;
    if (from == checked.top && len == ETS_OBJECT_TAG_LEN && object->mark.address != 0 &&
        to == object->memory + place_of(it->levels + 1) && watched_level == it->levels + 1) {
        checked.node = 1;
        checked.node_len = len;
    } else if (WITHIN(watched_byte, 1, to, len) && checked.segment > 0 && !taken &&
               WITHIN(from, len, ets_object_buffer(object), checked.segment_len)) {
        checked.byte = true;
        checked.origin = ((checked.segment - 1) << LOG2) +
                         (OFFSET(from) - OFFSET(ets_object_buffer(object))) - OFFSET(to);
    }
    return true;
}

static void watch(void)
{
    object = &it->object;
    watched_level = 1 + (unsigned)any_up_to(63);
    watched_byte = any_buffer(1);
    kept_tag = any_buffer(ETS_OBJECT_TAG_LEN);
    computed.tag = NULL;
    computed.top = NULL;
    checked.top = NULL;
}

static void make_reader(void)
{
    watch();
    make_object(object);
    it->shape.log2 = LOG2;
    it->read = storage;
    ASSUME(reader_ok());
}

/* NULL, or a reader at any point of its life. */
static ets_reader *any_reader(void)
{
    make_reader();
    return any_bool() ? NULL : (ets_reader *)&context;
}

static bool context_ok(void)
{
    return object->key_len == 0 ? it->trusted == 0 && object->memory_len == 0 : reader_ok();
}

static uint8_t *watch_a_byte_of(uint8_t *out, size_t len)
{
    if (out != NULL && len > 0 && !__CPROVER_same_object(out, object->memory))
        watched_byte = out + any_up_to(len - 1);
    return out;
}

/* The segment size is the storage's choice, so this proof is for all at once. */
PROOF(ets_reader_open, 1)
{
    ets_object_setup setup;
    ets_object_info info = {0};
    watch();
    checked.node = 0;
    ets_reader *given = any_bool() ? NULL : (ets_reader *)&context;

    ets_status status =
        ets_reader_open(given, any_object_setup(&setup), any_bool() ? NULL : kept_tag, nondet_u64(),
                        any_bool() ? NULL : storage, NULL, any_bool() ? NULL : &info);

    CHECK(given == NULL || (context_ok() && (object->key_len > 0) == (status == ETS_OK)));
    CHECK(status == ETS_OK ? info.length == checked.length && it->shape.length == checked.length
                           : info.length == 0);
    REACH(status == ETS_OK && watched_level == it->levels + 1 && it->levels == 52);
    REACH(status == ETS_ERR_MEMORY);
}

ets_status stub_load_path(reader *r, uint64_t segment)
{
    ets_status status = (ets_status)nondet_unsigned();
    CHECK(r == it && reader_ok() && !taken && segment <= ets_last_segment(r->shape));
    r->path = segment;
    r->trusted = nondet_unsigned();
    checked.node = nondet_u64();
    checked.node_len = nondet_size();
    taken = any_bool();
    ASSUME(reader_ok() && IMPLIES(status == ETS_OK, r->trusted == 1 && !taken));
    return status;
}

PROOF_FOR(load_path, 1, 11, 22)
{
    make_reader();
    const reader before = *it;
    uint64_t segment = any_up_to(ets_last_segment(it->shape));
    ASSUME(!taken);

    ets_status status = load_path(it, segment);

    CHECK(reader_ok() && it->path == segment && it->buffered == before.buffered);
    CHECK(IMPLIES(status == ETS_OK, it->trusted == 1 && !taken));
    REACH(status == ETS_OK && before.trusted > 2 && watched_level == 2);
    REACH(status == ETS_ERR_SHARED);
}

static bool can_read(uint64_t offset, const uint8_t *out, size_t len)
{
    return reader_ok() && !taken && offset < it->shape.length && len > 0 &&
           len <= it->shape.length - offset && in_buffer(out, len) &&
           !__CPROVER_same_object(out, object->memory);
}

static bool has_read(ets_status status, uint64_t offset, const uint8_t *out, size_t len,
                     size_t good)
{
    return reader_ok() && good <= len && released(offset, out, good) &&
           IMPLIES(status == ETS_OK, good > 0 && !taken);
}

ets_status stub_read_some(reader *r, uint64_t offset, uint8_t *out, size_t len, size_t *good)
{
    ets_status status = (ets_status)nondet_unsigned();
    CHECK(r == it && can_read(offset, out, len));
    r->path = nondet_u64();
    r->trusted = nondet_unsigned();
    r->buffered = checked.segment = nondet_u64();
    r->buffer_used = nondet_size();
    checked.segment_len = nondet_size();
    checked.node = nondet_u64();
    checked.node_len = nondet_size();
    if (WITHIN(watched_byte, 1, out, len)) {
        checked.byte = any_bool();
        checked.origin = nondet_u64();
        checked.byte_is_zero = any_bool();
    }
    taken = any_bool();
    *good = nondet_size();
    ASSUME(has_read(status, offset, out, len, *good));
    return status;
}

PROOF_FOR(read_some, 1, 11, 22)
{
    make_reader();
    uint64_t offset = nondet_u64();
    size_t len = nondet_size();
    size_t good = 0;
    uint8_t *out = watch_a_byte_of(any_buffer(len), len);
    ASSUME(can_read(offset, out, len));

    ets_status status = read_some(it, offset, out, len, &good);

    CHECK(has_read(status, offset, out, len, good));
    REACH(status == ETS_OK && offset > ETS_SIZE_LIMIT / 2 && it->buffered > 0);
    REACH(status == ETS_ERR_AUTH && good > 0);
}

PROOF_FOR(ets_reader_read, 1, 11, 22)
{
    ets_reader *given = any_reader();
    uint64_t offset = nondet_u64();
    size_t len = nondet_size();
    size_t done = 0;
    uint8_t *out = watch_a_byte_of(any_argument(len), len);

    ets_status status = ets_reader_read(given, offset, out, len, any_bool() ? NULL : &done);

    CHECK(context_ok() && done <= len && released(offset, out, done));
    if (status != ETS_OK && done > 0 && WITHIN(watched_byte, 1, out, len))
        CHECK(OFFSET(watched_byte) < done || OFFSET(watched_byte) >= it->shape.length - offset ||
              checked.byte_is_zero);
    REACH(status == ETS_OK && done > UINT32_MAX && done < len);
    REACH(status == ETS_ERR_AUTH && done > 0);
}

/* The tags that it gives are from the checked node. */
PROOF_FOR(ets_reader_locate, 1, 11, 22)
{
    ets_reader *given = any_reader();
    uint64_t first = nondet_u64();
    size_t most = any_up_to(OBJECT_LIMIT);
    uint8_t *tags = any_argument(most * ETS_OBJECT_TAG_LEN);
    ets_run run;

    ets_status status = ets_reader_locate(given, first, most, any_bool() ? NULL : &run, tags);

    CHECK(context_ok());
    if (status == ETS_OK) {
        CHECK(copied.to == tags &&
              copied.len == ets_segments_in(it->shape, run.len) * ETS_OBJECT_TAG_LEN);
        use_tags(copied.from, 0, first, ets_segments_in(it->shape, run.len));
    }
    REACH(status == ETS_OK && first > UINT32_MAX && run.len > 1 << LOG2);
}

/* Here the tags are the caller's to keep, as the binding tag is. */
PROOF_FOR(ets_reader_decrypt, 1, 11, 22)
{
    ets_reader *given = any_reader();
    size_t len = nondet_size();
    size_t done = 0;
    kept_tag = any_buffer_or_null(tags_len(len));
    checked.by_given_tags = 0;

    ets_status status =
        ets_reader_decrypt(given, nondet_u64(), any_argument(len), any_argument(len), len, kept_tag,
                           any_bool() ? NULL : &done);

    CHECK(context_ok() && done <= len);
    CHECK(done <= checked.by_given_tags && IMPLIES(status == ETS_OK, done == len));
    REACH(status == ETS_OK && done > UINT32_MAX);
}

PROOF(ets_reader_close, 1)
{
    ets_reader *given = any_reader();
    const reader before = *it;
    ets_reader_close(given);
    CHECK(given == NULL || (context_ok() && object->key_len == 0));
    REACH(given != NULL && before.buffer_used > 0 && !taken);
}

PROOF(ets_reader_close__is_final, 1)
{
    ets_reader *ended = (ets_reader *)&context;
    size_t len = nondet_size();
    size_t done;
    ets_run run;
    watch();
    *it = (reader){0};
    CHECK(ets_reader_read(ended, nondet_u64(), any_buffer(len), len, &done) == ETS_ERR_STATE);
    CHECK(ets_reader_locate(ended, nondet_u64(), len, &run, any_buffer(1)) == ETS_ERR_STATE);
    ets_status status = ets_reader_decrypt(ended, nondet_u64(), any_buffer(len), any_buffer(len),
                                           len, kept_tag, &done);
    ets_reader_close(ended);
    CHECK(context_ok() && (status != ETS_OK || len == 0));
    REACH(len > 0);
}
