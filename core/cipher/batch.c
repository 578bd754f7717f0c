/* The batch interface for whole messages. */
#include "batch.h"
#include "oneshot.h"
#include "scheduler.h"

typedef struct {
    const ets_batch *batch;
    const ets_scheme *scheme;
    ets_item *items;
    size_t next, count;
    size_t lanes, used;
    ets_stack stack;
    ets_message messages[ETS_MAX_BATCH_LANES]; /* each lane reuses its own */
} schedule;

ETS_INLINE ets_job job_for(const ets_batch *b, const ets_item *item)
{
    bool write = b->tags == ETS_TAGS_WRITE;
    return (ets_job){{b->cipher, b->direction, b->tag_len, b->key, b->key_len, item->nonce,
                      item->nonce_len, item->ad, item->ad_len},
                     item->out,
                     item->in,
                     item->len,
                     {write ? item->new_tag : NULL, write ? NULL : item->kept_tag, b->tag_len,
                      b->tags == ETS_TAGS_CHECK_AND_LENGTHEN ? item->new_tag : NULL},
                     {NULL, 0}};
}

/* What an item has in `new_tag` and `kept_tag`: 0 bytes of one that the batch does not use. */
ETS_INLINE size_t new_tag_len(const ets_batch *b)
{
    return b->tags == ETS_TAGS_WRITE   ? b->tag_len
           : b->tags == ETS_TAGS_CHECK ? 0
                                       : ETS_LONG_TAG_LEN;
}

ETS_INLINE size_t kept_tag_len(const ets_batch *b)
{
    return b->tags == ETS_TAGS_WRITE ? 0 : b->tag_len;
}

ETS_INLINE bool writes_over(const ets_batch *b, const ets_item *item, const void *bytes, size_t len)
{
    return ets_overlap(item->out, item->len, bytes, len) ||
           ets_overlap(item->new_tag, new_tag_len(b), bytes, len);
}

ETS_INLINE bool writes_over_inputs(const ets_batch *b, const ets_item *item, const ets_item *other)
{
    return writes_over(b, item, other->in, other->len) ||
           writes_over(b, item, other->nonce, other->nonce_len) ||
           writes_over(b, item, other->ad, other->ad_len) ||
           writes_over(b, item, other->kept_tag, kept_tag_len(b));
}

/*
 * What a batch asks of an item beyond the rules for a single message. All pairs would take
 * quadratic time; a buffer that is used for every item, or a wrong stride, shows in neighbours.
 */
static ets_status check_item(const ets_batch *b, const ets_item *items, size_t count, size_t i)
{
    const ets_item *item = &items[i];
    const ets_item *before = item - (i > 0);
    if (new_tag_len(b) > 0 && item->new_tag == NULL)
        return ETS_ERR_NULL;
    bool overlap =
        ets_overlap(item->out, item->len, item->new_tag, new_tag_len(b)) ||
        writes_over(b, item, b->key, b->key_len) ||
        writes_over(b, item, items, count * sizeof *items) ||
        (i > 0 && (writes_over(b, item, before->out, before->len) ||
                   writes_over(b, item, before->new_tag, new_tag_len(b)) ||
                   writes_over_inputs(b, item, before) || writes_over_inputs(b, before, item)));
    return overlap ? ETS_ERR_OVERLAP : ETS_OK;
}

ETS_INLINE ets_status check_job(const ets_scheme *scheme, const ets_job *j)
{
    ets_status status = ets_check_ending(scheme, j);
    if (status == ETS_OK)
        status = ets_check_setup(scheme, &j->setup);
    return status == ETS_OK ? ets_check_buffers(j->out, j->in, j->len, j->setup.ad, j->setup.ad_len)
                            : status;
}

ETS_INLINE bool refill(void *owner, ets_batch_slot *slot, size_t c)
{
    schedule *s = owner;
    if (slot->m != NULL) {
        ets_item *done = slot->item;
        const ets_job j = job_for(s->batch, done);
        done->status = ets_message_conclude(slot->m, &j.ending) ? ETS_OK : ETS_ERR_AUTH;
        if (done->status != ETS_OK && done->len > 0)
            ets_wipe(done->out, done->len);
    }
    while (s->next < s->count) {
        ets_item *item = &s->items[s->next];
        const ets_job j = job_for(s->batch, item);
        ets_status status = check_item(s->batch, s->items, s->count, s->next++);
        if (status == ETS_OK)
            status = check_job(s->scheme, &j);
        if (status != ETS_OK) {
            item->status = status;
            continue;
        }
        if (slot->m == NULL)
            slot->m = &s->messages[s->used++];
        ets_message_bind(slot->m, s->scheme, &j.setup);
        ets_message_frame(slot->m, &j.setup, ETS_ROLE_KEY, ETS_ROLE_TAG, c);
        slot->flow = (ets_flow){j.out, j.in, j.len, slot->m->decrypt, true};
        slot->item = item;
        return true;
    }
    return false;
}

static void work(void *argument)
{
    schedule *s = argument;
    const ets_hash *hash = s->scheme->hash;
    ETS_FOR_CHAIN_LEN(hash, ets_run_slots, hash->function, s->lanes, refill, s, &s->stack);
}

static ETS_NOINLINE void run_in_lanes(const ets_batch *batch, const ets_scheme *scheme,
                                      const ets_batch_kernel *kernel, ets_item *items, size_t count)
{
    schedule s;
    s.batch = batch;
    s.scheme = scheme;
    s.items = items;
    s.next = 0;
    s.count = count;
    s.lanes = ets_min(kernel->lanes, count);
    s.used = 0;
    ets_stack_run(&s.stack, work, &s);
    ets_wipe(s.messages, s.used * sizeof(ets_message));
}

ets_status ets_run_batch(const ets_batch *batch, ets_item *items, size_t count)
{
    const ets_scheme *scheme = ets_scheme_of(batch->cipher);
    const ets_batch_kernel *kernel = NULL;
    if (items == NULL && count > 0)
        return ETS_ERR_NULL;
    if (scheme != NULL && scheme->layer == ETS_LAYER_NONCE)
        kernel = ets_pick_batch(scheme->hash->function, count);
    if (kernel != NULL) {
        /* So only a message's own verdict can make it ETS_OK. */
        for (size_t i = 0; i < count; i++)
            items[i].status = ETS_ERR_STATE;
        run_in_lanes(batch, scheme, kernel, items, count);
    }
    /* A one-time key is not for a batch. */
    bool allowed = scheme != NULL && scheme->layer != ETS_LAYER_ONETIME;
    ets_status first = allowed ? ETS_OK : ETS_ERR_CIPHER;
    for (size_t i = 0; i < count; i++) {
        if (kernel == NULL) {
            const ets_job j = job_for(batch, &items[i]);
            items[i].status = allowed ? check_item(batch, items, count, i) : ETS_ERR_CIPHER;
            if (items[i].status == ETS_OK)
                items[i].status = ets_run_job(&j);
        }
        if (first == ETS_OK)
            first = items[i].status;
    }
    return first;
}

ets_status ets_encrypt_batch(ets_cipher cipher, ets_item *items, size_t count, size_t tag_len,
                             const uint8_t *key, size_t key_len)
{
    return ets_run_batch(&(ets_batch){cipher, ETS_ENCRYPT, ETS_TAGS_WRITE, tag_len, key, key_len},
                         items, count);
}

ets_status ets_decrypt_batch(ets_cipher cipher, ets_item *items, size_t count, size_t tag_len,
                             const uint8_t *key, size_t key_len)
{
    return ets_run_batch(&(ets_batch){cipher, ETS_DECRYPT, ETS_TAGS_CHECK, tag_len, key, key_len},
                         items, count);
}

ets_status ets_decrypt_batch_long(ets_cipher cipher, ets_item *items, size_t count, size_t tag_len,
                                  const uint8_t *key, size_t key_len)
{
    const ets_batch batch = {cipher,  ETS_DECRYPT, ETS_TAGS_CHECK_AND_LENGTHEN,
                             tag_len, key,         key_len};
    return ets_run_batch(&batch, items, count);
}
