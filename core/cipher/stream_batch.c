/* The batch interface for messages in progress. */
#include "scheduler.h"

typedef struct {
    const ets_scheme *scheme;
    ets_piece *next, *end;
    size_t lanes;
    ets_stack stack;
} loom;

/* Whether the piece was admitted, and is for the lanes. */
static bool woven(const ets_piece *p, const ets_scheme *scheme)
{
    return p->status == ETS_OK && p->len > 0 && scheme != NULL &&
           ets_message_of(p->ctx)->scheme == scheme;
}

ETS_INLINE bool rethread(void *owner, ets_thread *t, size_t c)
{
    loom *l = owner;
    (void)c;
    while (l->next < l->end) {
        const ets_piece *p = l->next++;
        if (woven(p, l->scheme)) {
            t->m = ets_message_of(p->ctx);
            t->flow = (ets_flow){p->out, p->in, p->len, t->m->decrypt, false};
            return true;
        }
    }
    return false;
}

static void work(void *argument)
{
    loom *l = argument;
    const ets_hash *hash = l->scheme->hash;
    ETS_FOR_CHAIN_LEN(hash, ets_weave, hash->function, l->lanes, rethread, l, &l->stack);
}

/* Checks every piece, and chooses lanes, if any, for those that share the first layer 2 cipher. */
static bool admit(loom *l)
{
    size_t count = 0;
    for (ets_piece *p = l->next; p < l->end; p++) {
        ets_message *m = ets_message_of(p->ctx);
        p->status = m == NULL ? ETS_ERR_NULL : ets_message_admit(m, p->out, p->in, p->len);
        if (m != NULL && p->status == ETS_OK && l->scheme == NULL &&
            m->scheme->layer == ETS_LAYER_NONCE)
            l->scheme = m->scheme;
        count += woven(p, l->scheme);
    }
    const ets_batch_kernel *kernel =
        l->scheme != NULL ? ets_pick_batch(l->scheme->hash->function, count) : NULL;
    if (kernel != NULL)
        l->lanes = ets_min(kernel->lanes, count);
    else
        l->scheme = NULL;
    return kernel != NULL;
}

ets_status ets_update_batch(ets_piece *pieces, size_t count)
{
    if (pieces == NULL)
        return count == 0 ? ETS_OK : ETS_ERR_NULL;
    loom l = {.next = pieces, .end = pieces + count};
    ets_status first = ETS_OK;
    if (admit(&l))
        ets_stack_run(&l.stack, work, &l);
    for (ets_piece *p = pieces; p < pieces + count; p++) {
        if (p->status == ETS_OK && !woven(p, l.scheme))
            p->status = ets_update(p->ctx, p->out, p->in, p->len);
        if (first == ETS_OK)
            first = p->status;
    }
    return first;
}
