/* The batch interface for messages in progress. */
#include "scheduler.h"

typedef struct {
    const ets_scheme *scheme;
    ets_piece *pieces;
    size_t next, count;
    size_t lanes;
    ets_stack stack;
} schedule;

/* Whether the piece was admitted, and is for the lanes. */
static bool is_for_lanes(const ets_piece *p, const ets_scheme *scheme)
{
    return p->status == ETS_OK && p->len > 0 && scheme != NULL &&
           ets_message_of(p->ctx)->scheme == scheme && ets_message_of(p->ctx)->first_piece == p;
}

ETS_INLINE bool refill(void *owner, ets_batch_slot *slot, size_t c)
{
    schedule *s = owner;
    (void)c;
    while (s->next < s->count) {
        const ets_piece *p = &s->pieces[s->next++];
        if (is_for_lanes(p, s->scheme)) {
            slot->m = ets_message_of(p->ctx);
            slot->flow = (ets_flow){p->out, p->in, p->len, slot->m->decrypt, false};
            return true;
        }
    }
    return false;
}

static void work(void *argument)
{
    schedule *s = argument;
    const ets_hash *hash = s->scheme->hash;
    ETS_FOR_CHAIN_LEN(hash, ets_run_slots, hash->function, s->lanes, refill, s, &s->stack);
}

static bool share_a_buffer(const ets_piece *a, const ets_piece *b)
{
    return ets_overlap(a->out, a->len, b->out, b->len) ||
           ets_overlap(a->out, a->len, b->in, b->len) || ets_overlap(a->in, a->len, b->out, b->len);
}

/*
 * The lanes run before the other pieces, and in no order. So they may have only each message's
 * first piece, and must stop at a piece that depends on the one before it.
 */
static void mark_first_pieces(const ets_piece *pieces, size_t count)
{
    size_t independent = count > 0;
    while (independent < count && !share_a_buffer(&pieces[independent - 1], &pieces[independent]))
        independent++;
    while (count-- > 0) {
        ets_message *m = ets_message_of(pieces[count].ctx);
        if (m != NULL && m->scheme != NULL)
            m->first_piece = count < independent ? &pieces[count] : NULL;
    }
}

/* Checks every piece, and counts those for the lanes, which share the first layer 2 cipher. */
static size_t admit(schedule *s)
{
    size_t count = 0;
    for (size_t i = 0; i < s->count; i++) {
        ets_piece *p = &s->pieces[i];
        ets_message *m = ets_message_of(p->ctx);
        p->status = m == NULL ? ETS_ERR_NULL : ets_message_admit(m, p->out, p->in, p->len);
        if (m != NULL && p->status == ETS_OK && s->scheme == NULL &&
            m->scheme->layer == ETS_LAYER_NONCE)
            s->scheme = m->scheme;
        count += is_for_lanes(p, s->scheme);
    }
    return count;
}

/* Runs those `count` pieces, or else leaves them to be run one by one. */
static void offer_lanes(schedule *s, size_t count)
{
    const ets_batch_kernel *kernel =
        s->scheme != NULL ? ets_pick_batch(s->scheme->hash->function, count) : NULL;
    if (kernel == NULL) {
        s->scheme = NULL;
        return;
    }
    s->lanes = ets_min(kernel->lanes, count);
    ets_stack_run(&s->stack, work, s);
}

ets_status ets_update_batch(ets_piece *pieces, size_t count)
{
    if (pieces == NULL)
        return count == 0 ? ETS_OK : ETS_ERR_NULL;
    schedule s = {.pieces = pieces, .count = count};
    ets_status first = ETS_OK;
    mark_first_pieces(pieces, count);
    offer_lanes(&s, admit(&s));
    for (size_t i = 0; i < count; i++) {
        ets_piece *p = &pieces[i];
        if (p->status == ETS_OK && !is_for_lanes(p, s.scheme))
            p->status = ets_update(p->ctx, p->out, p->in, p->len);
        if (first == ETS_OK)
            first = p->status;
    }
    return first;
}
