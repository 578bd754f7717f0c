/*
 * Batches of whole messages. Each item's pointers are NULL or as long as it says, so what is
 * shown is that they are passed on unchanged, with those lengths, and only after the checks.
 */
#include "owners.h"

#include "cipher/batch.c"
#include "object/object.h"

/* CBMC cannot follow an array of structs of any length. An object's batches have no more. */
#define MOST ETS_BEST_RUN

static ets_item all[MOST];
static size_t all_count;
static const ets_batch *the_batch;

static size_t watched; /* any item */
static ets_item given; /* what the caller put there */

static bool vouched; /* its own message ended in success, which message.c shows the meaning of */

static const ets_item *latest; /* that check_item() was given */
static ets_item passed;        /* its contents */
static bool has_passed, is_watched;

static bool is_unchanged(void)
{
    const ets_item it = all[watched];
    return it.out == given.out && it.in == given.in && it.len == given.len &&
           it.nonce == given.nonce && it.nonce_len == given.nonce_len && it.ad == given.ad &&
           it.ad_len == given.ad_len && it.new_tag == given.new_tag &&
           it.kept_tag == given.kept_tag;
}

static bool all_are_ok(void)
{
    bool ok = true;
    for (size_t i = 0; i < MOST; i++)
        ok &= (i >= all_count) | (all[i].status == ETS_OK);
    return ok;
}

static void make_items(const ets_batch *batch)
{
    all_count = any_up_to(MOST);
    the_batch = batch;
    watched = any_up_to(MOST - 1);
    given = all[watched];
    vouched = false;
}

static bool is_setup_of(const ets_setup *s, const ets_item *item)
{
    return s->cipher == the_batch->cipher && s->key == the_batch->key &&
           s->key_len == the_batch->key_len && s->tag_len == the_batch->tag_len &&
           s->nonce == item->nonce && s->nonce_len == item->nonce_len && s->ad == item->ad &&
           s->ad_len == item->ad_len;
}

static bool is_ending_of(const ets_ending *e, const ets_item *item)
{
    ets_tag_use use = the_batch->tags;
    return e->len == the_batch->tag_len &&
           e->new_tag == (use == ETS_TAGS_WRITE ? item->new_tag : NULL) &&
           e->kept_tag == (use == ETS_TAGS_WRITE ? NULL : item->kept_tag) &&
           e->long_tag == (use == ETS_TAGS_CHECK_AND_LENGTHEN ? item->new_tag : NULL);
}

/* It reads the items, and follows none of their pointers. */
PROOF_FOR(check_item, 1, 0, 1)
{
    ets_batch batch;
    ets_item items[CASE + 1];
    ets_status status = check_item(&batch, items, CASE + 1, CASE);
    CHECK(IMPLIES(status == ETS_OK, !writes_over(&batch, &items[CASE], items, sizeof items)));
    REACH(status == ETS_OK);
}

static void before_item(size_t i);

ets_status stub_check_item(const ets_batch *b, const ets_item *items, size_t count, size_t i)
{
    CHECK(items == all && count == all_count && i < count);
    before_item(i);
    latest = &all[i];
    is_watched = i == watched;
    passed = all[i];
    has_passed = any_bool();
    return has_passed ? ETS_OK : ETS_ERR_OVERLAP;
}

/* A slot's next message, from the rest of a batch. */

static schedule *owner;
static ets_item finished; /* the slot's earlier item */
static const ets_message *ended, *framed;

static bool is_in_use(const ets_message *m)
{
    return WITHIN(m, sizeof *m, owner->messages, owner->used * sizeof *m) &&
           owner->used <= ETS_MAX_BATCH_LANES;
}

/* What the rest of a message's life needs of its item. */
static bool is_admitted(const ets_item *item)
{
    const ets_job j = job_for(the_batch, item);
    return ets_check_ending(owner->scheme, &j) == ETS_OK &&
           (item->len == 0 || (item->in != NULL && item->out != NULL));
}

void stub_ets_message_bind(ets_message *m, const ets_scheme *scheme, const ets_setup *setup)
{
    CHECK(is_in_use(m) && scheme == owner->scheme);
}

void stub_ets_message_frame(ets_message *m, const ets_setup *setup, ets_role key_role,
                            ets_role tag_role, size_t c)
{
    CHECK(is_in_use(m) && c == owner->scheme->hash->chain_len);
    CHECK(has_passed && is_setup_of(setup, &passed));
    CHECK(ets_check_setup(owner->scheme, setup) == ETS_OK);
    framed = m;
}

bool stub_ets_message_conclude(const ets_message *m, const ets_ending *ending)
{
    CHECK(is_in_use(m) && is_ending_of(ending, &finished));
    CHECK(m == ended);
    vouched = any_bool();
    return vouched;
}

void stub_ets_wipe(void *p, size_t len)
{
    if (p == owner->messages)
        CHECK(len <= sizeof owner->messages);
    else
        CHECK(p != NULL && p == finished.out && len == finished.len);
}

static bool is_one_round;
static const ets_batch_slot *the_slot;
static size_t used_before;

static void check_statuses(void)
{
    CHECK(is_unchanged() && IMPLIES(all[watched].status == ETS_OK, given.status == ETS_OK));
    CHECK(IMPLIES(ended != NULL && finished.status == ETS_OK, vouched));
}

/* By induction: a refused item leaves refill() as the next case finds it. */
static void before_item(size_t i)
{
    if (!is_one_round || i == CASE)
        return;
    check_statuses();
    CHECK(i == CASE + 1 && the_slot->m == ended && owner->used == used_before);
    ASSUME(false);
}

/* CASE is the number of the next item. */
PROOF_FOR(refill, 3, 0, 15)
{
    ets_batch batch;
    schedule s;
    ets_batch_slot slot;
    make_items(&batch);
    owner = &s;
    s.batch = &batch;
    s.scheme = ets_scheme_of(batch.cipher);
    s.items = all;
    s.count = all_count;
    s.next = CASE;
    ASSUME(is_layer_2(s.scheme) && s.next <= s.count && s.used <= ETS_MAX_BATCH_LANES);
    ASSUME(is_admitted(&finished) && !__CPROVER_same_object(finished.out, &s));
    const bool is_new = any_bool();
    const size_t used = s.used;
    ASSUME(is_new ? used < ETS_MAX_BATCH_LANES : used > 0);
    slot.m = is_new ? NULL : &s.messages[any_up_to(used - 1)];
    slot.item = &finished;
    ended = slot.m;
    is_one_round = true;
    the_slot = &slot;
    used_before = used;

    bool filled = refill(&s, &slot, s.scheme->hash->chain_len);

    CHECK(s.next <= s.count && s.used == used + (is_new && filled));
    check_statuses();
    if (filled) {
        CHECK(slot.m == framed && slot.item == latest && is_admitted(&passed));
        CHECK(slot.flow.in == passed.in && slot.flow.out == passed.out &&
              slot.flow.len == passed.len);
    }
    REACH(filled && is_new);
    REACH(!filled && !is_new);
}

/* The whole batch. */

void stub_ets_run_slots(ets_function function, size_t live, ets_refill_fn *fill, void *given_owner,
                        ets_stack *stack, size_t c)
{
    owner = given_owner;
    CHECK(owner->scheme == ets_scheme_of(the_batch->cipher) && is_layer_2(owner->scheme));
    CHECK(function == owner->scheme->hash->function && c == owner->scheme->hash->chain_len);
    CHECK(owner->batch == the_batch && (owner->items == all || all_count == 0) &&
          owner->count == all_count);
    CHECK(fill == refill && fits_the_kernel(live) && owner->used == 0 && owner->next == 0);
    CHECK(watched >= all_count || all[watched].status != ETS_OK);
    for (size_t i = 0; i < MOST; i++) {
        if (i < all_count)
            all[i].status = (ets_status)nondet_unsigned();
    }
    vouched = all[watched].status == ETS_OK;
    owner->used = any_up_to(live);
}

ets_status stub_ets_run_job(const ets_job *j)
{
    CHECK(has_passed && is_setup_of(&j->setup, &passed) && is_ending_of(&j->ending, &passed));
    CHECK(j->in == passed.in && j->out == passed.out && j->len == passed.len);
    CHECK(j->more_ad.left == 0);
    ets_status status = (ets_status)nondet_unsigned();
    vouched |= is_watched && status == ETS_OK;
    return status;
}

/* CASE is the watched item. */
PROOF_FOR(ets_run_batch, 17, 0, 15)
{
    ets_batch batch;
    make_items(&batch);
    watched = CASE;
    given = all[CASE];
    is_one_round = false;
    ets_status status = ets_run_batch(&batch, all, all_count);
    CHECK(is_unchanged() && IMPLIES(status == ETS_OK, all_are_ok()));
    CHECK(IMPLIES(watched < all_count && all[watched].status == ETS_OK, vouched));
    CHECK(
        IMPLIES(ets_check_nonce_len(batch.cipher, 1) == ETS_OK && all_are_ok(), status == ETS_OK));
    REACH(status == ETS_OK && all_count == MOST);
}

PROOF(ets_run_batch__without_items, 17)
{
    ets_batch batch;
    make_items(&batch);
    all_count = 0;
    is_one_round = false;
    size_t count = nondet_size();
    ets_status status = ets_run_batch(&batch, NULL, count);
    CHECK((status == ETS_ERR_NULL) == (count > 0));
    REACH(status == ETS_OK);
}

/* The public calls only say what the batch is, and pass on its verdict. */

static ets_status verdict;

ets_status stub_ets_run_batch(const ets_batch *batch, ets_item *items, size_t count)
{
    CHECK(items == all && count == all_count && batch->tags == the_batch->tags);
    CHECK(batch->key == the_batch->key && batch->key_len == the_batch->key_len);
    CHECK(batch->tag_len == the_batch->tag_len && batch->cipher == the_batch->cipher);
    CHECK(batch->direction == (batch->tags == ETS_TAGS_WRITE ? ETS_ENCRYPT : ETS_DECRYPT));
    return verdict = (ets_status)nondet_unsigned();
}

static void call(ets_status (*function)(ets_cipher, ets_item *, size_t, size_t, const uint8_t *,
                                        size_t),
                 ets_tag_use tags)
{
    ets_batch b;
    b.tags = tags;
    make_items(&b);
    verdict = ETS_ERR_STATE;
    ets_status status = function(b.cipher, all, all_count, b.tag_len, b.key, b.key_len);
    CHECK(status == verdict);
    REACH(status == ETS_OK);
}

PROOF(ets_encrypt_batch, 1)
{
    call(ets_encrypt_batch, ETS_TAGS_WRITE);
}

PROOF(ets_decrypt_batch, 1)
{
    call(ets_decrypt_batch, ETS_TAGS_CHECK);
}

PROOF(ets_decrypt_batch_long, 1)
{
    call(ets_decrypt_batch_long, ETS_TAGS_CHECK_AND_LENGTHEN);
}
