/* The batch scheduler's loop on one slot, through any number of messages. */
#define BUFFERS_ARE_TOKENS
#include "proof.h"

static size_t first_messages; /* given to a slot that had none */

#define LOOP_ets_load_slot_1                                                                       \
    CHANGES(PROGRESS(message), *slot, first_messages)                                              \
    INVARIANT(onetime_ok(&message->onetime) && slot->step.count == 0)                              \
    INVARIANT(slot->m == NULL ? AT_ENTRY(slot->m) == NULL && first_messages == 0                   \
                              : slot_ok(slot) && first_messages == (AT_ENTRY(slot->m) == NULL))

#include "slots.h"

/* What batch.c and stream_batch.c show of theirs. */
static bool refill(void *owner, ets_batch_slot *slot, size_t c)
{
    CHECK(owner == &owner_and_item && c == chain_len && (slot->m == NULL || slot_ok(slot)));
    if (any_bool())
        return false;
    first_messages += slot->m == NULL;
    any_progress(&message->onetime, &message->frame);
    *slot = (ets_batch_slot){message, any_flow(), slot->step, &owner_and_item};
    return true;
}

PROOF_FOR(ets_load_slot, 1, 0, 1)
{
    ets_message m;
    make_message(&m, hashes[CASE]);
    ets_batch_slot slot = any_loaded_slot();
    const bool is_new = any_bool();
    if (is_new || any_bool())
        slot.step.count = 0;
    if (is_new)
        slot.m = NULL;
    first_messages = 0;

    bool loaded = ets_load_slot(&slot, refill, &owner_and_item, chain_len);

    CHECK(IMPLIES(loaded, slot_ok(&slot) && slot.step.count > 0) && first_messages <= is_new);
    REACH(loaded && is_new);
    REACH(!loaded && first_messages == 1);
}
