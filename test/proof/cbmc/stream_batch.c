/* A batch of CASE pieces, whose contexts are in any state and may be shared in any way. */
#include "owners.h"

#include "cipher/stream_batch.c"

/* One more each, since C has no empty arrays. */
static ets_piece room[CASE + 1], given[CASE + 1];
static ets_piece *const pieces = room + 1;
static ets_message *messages[CASE + 1];

/* A piece's pointers are NULL or as long as it says, so these are safe to pass on. */
static bool is_a_piece(const void *ctx, const uint8_t *out, const uint8_t *in, size_t len)
{
    bool found = false;
    for (size_t i = 0; i < CASE; i++)
        found |= (ctx == given[i].ctx) & (out == given[i].out) & (in == given[i].in) &
                 (len == given[i].len);
    return found;
}

static ets_message *any_message(void)
{
    ets_message *m = NULL;
    for (size_t i = 0; i < CASE; i++)
        m = any_bool() ? messages[i] : m;
    return m;
}

ets_status stub_ets_message_admit(ets_message *m, const uint8_t *out, const uint8_t *in, size_t len)
{
    CHECK(m != NULL && is_a_piece(m, out, in, len));
    if (m->scheme != NULL && (len == 0 || (in != NULL && out != NULL)) && any_bool())
        return ETS_OK;
    m->scheme = NULL;
    return ETS_ERR_STATE;
}

ets_status stub_ets_update(ets_ctx *ctx, uint8_t *out, const uint8_t *in, size_t len)
{
    return ctx == NULL ? ETS_ERR_NULL : stub_ets_message_admit(ets_message_of(ctx), out, in, len);
}

/* No message is given to two lanes, which would repeat its keystream. */
void stub_ets_run_slots(ets_function function, size_t live, ets_refill_fn *fill, void *owner,
                        ets_stack *stack, size_t c)
{
    const schedule *s = owner;
    const ets_scheme *scheme = s->scheme;
    const ets_message *watched = any_message();
    size_t times = 0;
    CHECK(is_layer_2(scheme) && fill == refill && fits_the_kernel(live));
    CHECK(s->pieces == pieces && s->next == 0 && s->count == CASE);
    CHECK(function == scheme->hash->function && c == scheme->hash->chain_len);
    for (size_t i = 0; i < CASE; i++) {
        schedule rest = {scheme, pieces, i, CASE};
        ets_batch_slot slot;
        if (!refill(&rest, &slot, c))
            continue;
        CHECK(slot.m->scheme == scheme && slot.flow.in != NULL && slot.flow.out != NULL);
        CHECK(is_a_piece(slot.m, slot.flow.out, slot.flow.in, slot.flow.len));
        times += slot.m == watched && rest.next == i + 1;
    }
    CHECK(times <= 1);
}

PROOF_FOR(ets_update_batch, 5, 0, 4)
{
    for (size_t i = 0; i < CASE; i++) {
        messages[i] = __CPROVER_allocate(sizeof(ets_message), 0);
        messages[i]->scheme = ets_scheme_of((ets_cipher)nondet_unsigned());
    }
    for (size_t i = 0; i < CASE; i++) {
        pieces[i].ctx = (ets_ctx *)any_message();
        given[i] = pieces[i];
    }
    CHECK(ets_update_batch(NULL, CASE) == (CASE > 0 ? ETS_ERR_NULL : ETS_OK));
    REACH(ets_update_batch(pieces, CASE) == ETS_OK);
}
