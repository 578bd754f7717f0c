/* Layer 5's messages: any run of segments, a node, and the binding tag. */
#include "proof.h"

static size_t watched;      /* any segment of the run */
static bool watched_passed; /* it was decrypted under its own number, and matched its own tag */
static const uint8_t *watched_nonce;
static size_t wiped_from;

#define LOOP_run_segments_1                                                                        \
    CHANGES(done, *good, watched_passed, watched_nonce, wiped_from)                                \
    INVARIANT(done % ETS_BEST_RUN == 0 && done < count + ETS_BEST_RUN)                             \
    INVARIANT(*good == ets_min(done << shape.log2, len) &&                                         \
              IMPLIES(watched < ets_min(done, count), watched_passed))                             \
    DECREASES(count + ETS_BEST_RUN - done)

#define LOOP_run_segments_2                                                                        \
    CHANGES(i, items, watched_nonce)                                                               \
    INVARIANT(i <= run)                                                                            \
    INVARIANT(i <= WATCHED_ITEM ||                                                                 \
              (is_segment(items[WATCHED_ITEM], done | WATCHED_ITEM, nonces[WATCHED_ITEM]) &&       \
               IMPLIES(watched == (done | WATCHED_ITEM), watched_nonce == nonces[WATCHED_ITEM])))  \
    DECREASES(run - i)
#define WATCHED_ITEM (watched % ETS_BEST_RUN)

#include "ets.h"

static bool is_segment(ets_item item, size_t number, const uint8_t *nonce);

#include "objects.h"

#include "jobs.h"

static struct {
    uint64_t first;
    uint8_t *out;
    const uint8_t *in;
    size_t len;
    uint8_t *made;
    const uint8_t *kept;
} given;

static bool handles(void *to, const void *from, size_t len)
{
    if (from == NULL && __CPROVER_same_object(to, given.out)) {
        CHECK(OFFSET(to) <= given.len && len == given.len - OFFSET(to));
        wiped_from = OFFSET(to);
        return true;
    }
    if (from == NULL || !__CPROVER_same_object(from, object->memory))
        return false;
    CHECK(__CPROVER_w_ok(to, len) && in_buffer(from, len));
    return true;
}

PROOF(mark_in_memory, 1)
{
    ets_object o;
    make_keyed_object(&o);
    ASSUME(o.memory_len >= sizeof o.mark);
    mark_in_memory(&o);
    REACH(o.memory_len == sizeof o.mark);
}

PROOF(ets_object_memory, 1)
{
    unsigned log2 = nondet_unsigned();
    size_t len = ets_object_memory(log2);
    CHECK((len > 0) == ets_log2_ok(log2));
    REACH(len > 0);
}

void stub_make_nonce(const ets_object *o, uint8_t *nonce, unsigned level, uint64_t index)
{
    CHECK(o == object && __CPROVER_w_ok(nonce, NONCE_LEN));
    if (level == 0 && index == given.first + watched)
        watched_nonce = nonce;
    else if (nonce == watched_nonce)
        watched_nonce = NULL;
}

PROOF(make_nonce, 1)
{
    ets_object o;
    make_keyed_object(&o);
    make_nonce(&o, any_buffer(NONCE_LEN), nondet_unsigned(), nondet_u64());
    REACH(true);
}

ets_status stub_ets_run_job(const ets_job *job)
{
    CHECK(job_ok(job));
    return ETS_OK;
}

PROOF(ets_object_tag_node, 1)
{
    ets_object o;
    make_object(&o);
    unsigned level = 1 + (unsigned)any_up_to(most_levels(shape_of_object()) - 1);
    size_t len = any_up_to(ets_node_room(shape_of_object()));
    given.out = NULL;
    ets_object_tag_node(&o, level, nondet_u64(), len, any_buffer(ETS_OBJECT_TAG_LEN));
    REACH(level == most_levels(shape_of_object()));
}

PROOF(ets_object_bind, 1)
{
    ets_object o;
    make_keyed_object(&o);
    given.out = NULL;
    ASSUME(has_header());
    ets_object_bind(&o, nondet_u64(), any_buffer(ETS_OBJECT_TAG_LEN),
                    any_buffer(ETS_OBJECT_TAG_LEN));
    REACH(o.ad_len > UINT32_MAX);
}

static bool is_segment(ets_item item, size_t number, const uint8_t *nonce)
{
    size_t at = number << LOG2;
    size_t tag_at = number * ETS_OBJECT_TAG_LEN;
    return (at < given.len || number == 0) && item.len == ets_min(given.len - at, 1 << LOG2) &&
           item.out == given.out + at && item.in == given.in + at &&
           item.new_tag == (given.made != NULL ? given.made + tag_at : NULL) &&
           item.kept_tag == (given.kept != NULL ? given.kept + tag_at : NULL) &&
           item.nonce == nonce && item.nonce_len == NONCE_LEN && item.ad_len == 0;
}

/* The contract of the loop that fills the items leaves any status in each: those are the verdicts.
 */
ets_status stub_ets_run_batch(const ets_batch *batch, ets_item *items, size_t count)
{
    ets_status status = ETS_OK;
    ets_item item;
    CHECK(count > 0 && count <= ETS_BEST_RUN);
    CHECK(batch->key == object->key && batch->key_len == object->key_len);
    CHECK(batch->cipher == ets_object_cipher(object) && batch->tag_len == ETS_OBJECT_TAG_LEN);
    CHECK(batch->tags == (given.made != NULL ? ETS_TAGS_WRITE : ETS_TAGS_CHECK));
    for (size_t i = 0; i < ETS_BEST_RUN; i++) {
        if (i < count && items[i].status != ETS_OK)
            status = ETS_ERR_AUTH;
        if (i == WATCHED_ITEM)
            item = items[i];
    }
    if (WATCHED_ITEM < count) {
        size_t number = OFFSET(item.in) >> LOG2;
        CHECK(is_segment(item, number, item.nonce) && __CPROVER_r_ok(item.nonce, NONCE_LEN));
        if (number == watched)
            watched_passed = item.status == ETS_OK && item.nonce == watched_nonce;
    }
    return status;
}

static void give_segments(ets_object *o)
{
    make_object(o);
    given.out = any_buffer_or_null(given.len);
    given.in = any_bool() ? given.out : any_buffer_or_null(given.len);
    given.made = NULL;
    given.kept = NULL;
    watched_passed = false;
    wiped_from = given.len;
}

PROOF(run_segments__without_an_object, 1)
{
    const ets_object ended = {0};
    size_t good;
    CHECK(run_segments(&ended, ETS_DECRYPT, given.first, given.out, given.in, given.len, given.made,
                       given.kept, &good) == ETS_ERR_STATE);
    REACH(good == 0);
}

PROOF_FOR(ets_object_tag_segments, 17, 11, 22)
{
    ets_object o;
    give_segments(&o);
    given.made = any_buffer_or_null(tags_len(given.len));
    ets_status status = ets_object_tag_segments(&o, (ets_direction)nondet_unsigned(), given.first,
                                                given.out, given.in, given.len, given.made);
    REACH(status == ETS_OK && given.len > UINT32_MAX);
}

/* What is called good is whole segments, each of which passed. */
PROOF_FOR(ets_object_check_segments, 17, 11, 22)
{
    ets_object o;
    size_t good;
    give_segments(&o);
    given.kept = any_buffer_or_null(tags_len(given.len));

    ets_status status = ets_object_check_segments(&o, given.first, given.out, given.in, given.len,
                                                  given.kept, &good);

    CHECK(is_good_part(status, good, given.len));
    CHECK(IMPLIES(watched < ets_segments_in(shape_of_object(), good), watched_passed));
    CHECK(IMPLIES(status == ETS_ERR_AUTH, wiped_from == good));
    REACH(status == ETS_ERR_AUTH && good > UINT32_MAX);
}
