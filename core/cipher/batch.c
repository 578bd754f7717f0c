/* The batch interface for whole messages. */
#include "batch.h"
#include "oneshot.h"
#include "scheduler.h"

typedef struct {
    const ets_batch *batch;
    const ets_scheme *scheme;
    ets_item *next, *end;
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

/* What a batch asks of an item beyond the rules for a single message. */
ETS_INLINE ets_status check_item(const ets_batch *b, const ets_item *item)
{
    if (b->tags != ETS_TAGS_CHECK_AND_LENGTHEN)
        return ETS_OK;
    if (item->new_tag == NULL)
        return ETS_ERR_NULL;
    return ets_overlap(item->out, item->len, item->new_tag, ETS_LONG_TAG_LEN) ? ETS_ERR_OVERLAP
                                                                              : ETS_OK;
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
    while (s->next < s->end) {
        ets_item *item = s->next++;
        const ets_job j = job_for(s->batch, item);
        item->status = check_item(s->batch, item);
        if (item->status == ETS_OK)
            item->status = check_job(s->scheme, &j);
        if (item->status != ETS_OK)
            continue;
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
                                      size_t lanes, ets_item *items, size_t count)
{
    schedule s;
    s.batch = batch;
    s.scheme = scheme;
    s.next = items;
    s.end = items + count;
    s.lanes = ets_min(lanes, count);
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
    if (kernel != NULL)
        run_in_lanes(batch, scheme, kernel->lanes, items, count);
    /* A one-time key is not for a batch. */
    bool allowed = scheme != NULL && scheme->layer != ETS_LAYER_ONETIME;
    ets_status first = allowed ? ETS_OK : ETS_ERR_CIPHER;
    for (size_t i = 0; i < count; i++) {
        if (kernel == NULL) {
            const ets_job j = job_for(batch, &items[i]);
            items[i].status = allowed ? check_item(batch, &items[i]) : ETS_ERR_CIPHER;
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
