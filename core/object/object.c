#include "object.h"
#include "cipher/batch.h"
#include "cipher/oneshot.h"

#include <stdatomic.h>

static const uint8_t magic[6] = {'E', 't', 'S', 'o', 'b', 'j'};

enum {
    SALT_AT = ETS_OBJECT_HEADER_LEN - ETS_OBJECT_SALT_LEN,
    NONCE_LEN = ETS_OBJECT_SALT_LEN + 8,
    BINDING_LEVEL = 255,
    MARK_ROOM = 64, /* which keeps what follows on a cache line */
    WIPE_ALL_AT = MARK_ROOM - 1
};

static size_t nodes_len(ets_shape shape)
{
    return (ets_most_levels(shape) + 1) * ets_node_room(shape);
}

size_t ets_longest_tail(ets_shape shape)
{
    return ets_most_levels(shape) * ets_node_room(shape) + ETS_TRAILER_LEN;
}

/* A scanner needs the most: a segment, a tail and a byte. The rest of the second has the mark. */
size_t ets_object_memory(unsigned log2)
{
    ets_shape shape = {log2, 0};
    if (!ets_log2_ok(log2))
        return 0;
    return nodes_len(shape) + 2 * ets_segment_room(shape) + ets_longest_tail(shape);
}

ets_status ets_object_init(ets_object *object, const ets_object_setup *setup)
{
    object->key_len = 0;
    if (setup == NULL || setup->key == NULL || setup->memory == NULL ||
        (setup->ad == NULL && setup->ad_len > 0))
        return ETS_ERR_NULL;
    if (ets_check_key_len(ETS_BLAKE2B, setup->key_len) != ETS_OK)
        return ETS_ERR_KEY_LEN;
    if (ets_overlap(setup->memory, setup->memory_len, setup->ad, setup->ad_len) ||
        ets_overlap(setup->memory, setup->memory_len, object, sizeof *object))
        return ETS_ERR_OVERLAP;
    ets_copy_secret(object->key, setup->key, setup->key_len);
    object->key_len = setup->key_len;
    object->ad = setup->ad;
    object->ad_len = setup->ad_len;
    object->memory = setup->memory;
    object->memory_len = setup->memory_len;
    return ETS_OK;
}

static ets_status check_choices(const ets_object *object, ets_cipher cipher, unsigned log2)
{
    if (ets_check_nonce_len(cipher, NONCE_LEN) != ETS_OK)
        return ETS_ERR_CIPHER;
    return ets_log2_ok(log2) ? ets_check_key_len(cipher, object->key_len) : ETS_ERR_RANGE;
}

ets_status ets_object_make_header(ets_object *object, ets_cipher cipher, unsigned log2,
                                  const uint8_t *salt)
{
    memcpy(object->header, magic, sizeof magic);
    object->header[6] = (uint8_t)cipher;
    object->header[7] = (uint8_t)log2;
    memcpy(object->header + SALT_AT, salt, ETS_OBJECT_SALT_LEN);
    return check_choices(object, cipher, log2);
}

bool ets_object_header_ok(const ets_object *object)
{
    return ets_equal(object->header, magic, sizeof magic) &&
           check_choices(object, ets_object_cipher(object), object->header[7]) == ETS_OK;
}

ets_status ets_object_claim(ets_object *object)
{
    /* Small CPUs cannot add atomically. Threads that draw one number differ in their address. */
    static atomic_uint claims;
    if (object->memory_len < ets_object_memory(object->header[7]))
        return ETS_ERR_MEMORY;
    unsigned serial = atomic_load_explicit(&claims, memory_order_relaxed) + 1;
    atomic_store_explicit(&claims, serial, memory_order_relaxed);
    object->mark = (ets_owner_mark){(uintptr_t)object, serial};
    memcpy(object->memory, &object->mark, sizeof object->mark);
    object->memory[WIPE_ALL_AT] = false;
    return ETS_OK;
}

static ets_owner_mark mark_in_memory(const ets_object *object)
{
    ets_owner_mark found;
    memcpy(&found, object->memory, sizeof found);
    return found;
}

ets_status ets_object_unless_lost(const ets_object *object, ets_status status)
{
    if (object->mark.address == 0)
        return status;
    ets_owner_mark found = mark_in_memory(object);
    bool ours = found.address == object->mark.address && found.serial == object->mark.serial;
    return ours ? status : ETS_ERR_SHARED;
}

void ets_object_release(const ets_object *object, size_t nodes_used, size_t buffer_used)
{
    if (object->mark.address == 0)
        return;
    /* What we left in memory that is now another's, that one must wipe. */
    if (ets_object_unless_lost(object, ETS_OK) != ETS_OK && mark_in_memory(object).address != 0) {
        object->memory[WIPE_ALL_AT] = true;
        return;
    }
    if (object->memory[WIPE_ALL_AT])
        ets_wipe(object->memory, object->memory_len);
    ets_wipe(object->memory, MARK_ROOM + nodes_used);
    ets_wipe(ets_object_buffer(object), buffer_used);
}

uint8_t *ets_object_node(const ets_object *object, unsigned level)
{
    return object->memory + MARK_ROOM + (level - 1) * ets_node_room(ets_object_shape(object, 0));
}

uint8_t *ets_object_buffer(const ets_object *object)
{
    return object->memory + MARK_ROOM + nodes_len(ets_object_shape(object, 0));
}

size_t ets_object_buffered_run(const ets_object *object, size_t spare)
{
    ets_shape shape = ets_object_shape(object, 0);
    /* X16 fills the vectors with one segment, which then stays in the cache. */
    size_t best = ets_object_cipher(object) == ETS_BLAKE2B_X16 ? 1 : ETS_BEST_RUN;
    return ets_min(best, (object->memory_len - MARK_ROOM - nodes_len(shape) - spare) >> shape.log2);
}

static void make_nonce(const ets_object *object, uint8_t nonce[NONCE_LEN], unsigned level,
                       uint64_t index)
{
    memcpy(nonce, object->header + SALT_AT, ETS_OBJECT_SALT_LEN);
    ets_store_be64(nonce + ETS_OBJECT_SALT_LEN, (uint64_t)level << 56 | index);
}

/* With `kept` tags to check, or else `made` to write. */
static ets_status run_segments(const ets_object *object, ets_direction direction, uint64_t first,
                               uint8_t *out, const uint8_t *in, size_t len, uint8_t *made,
                               const uint8_t *kept, size_t *good)
{
    ets_shape shape = ets_object_shape(object, 0);
    size_t count = len == 0 ? 1 : ets_segments_in(shape, len);
    *good = 0;
    if (object->key_len == 0)
        return ETS_ERR_STATE;
    if (out == NULL || in == NULL || (made == NULL && kept == NULL))
        return ETS_ERR_NULL;
    if ((out != in && ets_overlap(out, len, in, len)) ||
        ets_overlap(out, len, made != NULL ? made : kept, count * ETS_OBJECT_TAG_LEN))
        return ETS_ERR_OVERLAP;
    if (first >= ETS_SIZE_LIMIT >> shape.log2)
        return ETS_ERR_RANGE;
    const ets_batch batch = {
        ets_object_cipher(object), direction,   made != NULL ? ETS_TAGS_WRITE : ETS_TAGS_CHECK,
        ETS_OBJECT_TAG_LEN,        object->key, object->key_len};
    for (size_t done = 0; done < count; done += ETS_BEST_RUN) {
        uint8_t nonces[ETS_BEST_RUN][NONCE_LEN];
        ets_item items[ETS_BEST_RUN];
        size_t run = ets_min(count - done, ETS_BEST_RUN);
        for (size_t i = 0; i < run; i++) {
            size_t at = (done + i) << shape.log2;
            size_t tag_at = (done + i) * ETS_OBJECT_TAG_LEN;
            make_nonce(object, nonces[i], 0, first + done + i);
            items[i] = (ets_item){out + at,
                                  in + at,
                                  ets_min(len - at, ets_segment_room(shape)),
                                  nonces[i],
                                  NONCE_LEN,
                                  NULL,
                                  0,
                                  made != NULL ? made + tag_at : NULL,
                                  kept != NULL ? kept + tag_at : NULL,
                                  ETS_OK};
        }
        ets_status status = ets_run_batch(&batch, items, run);
        size_t passed = 0;
        while (passed < run && items[passed].status == ETS_OK)
            passed++;
        *good = ets_min((done + passed) << shape.log2, len);
        if (status != ETS_OK) {
            ets_wipe(out + *good, len - *good);
            return status;
        }
    }
    return ETS_OK;
}

ets_status ets_object_tag_segments(const ets_object *object, ets_direction direction,
                                   uint64_t first, uint8_t *out, const uint8_t *in, size_t len,
                                   uint8_t *tags)
{
    size_t done = 0;
    return run_segments(object, direction, first, out, in, len, tags, NULL, &done);
}

ets_status ets_object_check_segments(const ets_object *object, uint64_t first, uint8_t *out,
                                     const uint8_t *in, size_t len, const uint8_t *tags,
                                     size_t *good)
{
    return run_segments(object, ETS_DECRYPT, first, out, in, len, NULL, tags, good);
}

/* Every argument was checked with the header, so this cannot fail. */
static void tag_ad(const ets_object *object, unsigned level, uint64_t index, ets_span ad,
                   ets_span more, uint8_t *tag)
{
    uint8_t nonce[NONCE_LEN];
    make_nonce(object, nonce, level, index);
    const ets_setup setup = {ets_object_cipher(object),
                             ETS_ENCRYPT,
                             ETS_OBJECT_TAG_LEN,
                             object->key,
                             object->key_len,
                             nonce,
                             NONCE_LEN,
                             ad.next,
                             ad.left};
    (void)ets_run_job(
        &(ets_job){setup, NULL, NULL, 0, {tag, NULL, ETS_OBJECT_TAG_LEN, NULL}, more});
}

void ets_object_tag_node(const ets_object *object, unsigned level, uint64_t index, size_t len,
                         uint8_t *tag)
{
    tag_ad(object, level, index, (ets_span){ets_object_node(object, level), len},
           (ets_span){NULL, 0}, tag);
}

void ets_object_bind(const ets_object *object, uint64_t length, const uint8_t *top, uint8_t *tag)
{
    uint8_t start[ETS_OBJECT_HEADER_LEN + 8 + ETS_OBJECT_TAG_LEN];
    memcpy(start, object->header, ETS_OBJECT_HEADER_LEN);
    ets_store_be64(start + ETS_OBJECT_HEADER_LEN, length);
    ets_copy_secret(start + ETS_OBJECT_HEADER_LEN + 8, top, ETS_OBJECT_TAG_LEN);
    tag_ad(object, BINDING_LEVEL, 0, (ets_span){start, sizeof start},
           (ets_span){object->ad, object->ad_len}, tag);
    ets_wipe(start, sizeof start);
}
