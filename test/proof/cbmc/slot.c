/* The batch scheduler's work on one slot's step. */
#include "slots.h"

/* A kernel may run any part of what is described, as chunks too. */
PROOF_FOR(ets_describe_step, 1, 0, 1)
{
    ets_message m;
    ets_lane_io io;
    make_message(&m, hashes[CASE]);
    ets_batch_slot slot = any_loaded_slot();

    size_t most = ets_describe_step(&slot, &io, chain_len);

    CHECK(slot_ok(&slot) && io.chain == &m.onetime.chain);
    CHECK(most == 1 || (most == slot.step.count && slot.step.out != NULL && slot.step.ad == NULL));
    size_t len = most == 1 ? chain_len : chunks_len(slot.step.count);
    reads(io.head, chain_len);
    reads(io.in, len);
    writes(io.out, len);
    REACH(most > UINT32_MAX);
    REACH(io.head == m.onetime.block && slot.step.count > 1);
}

PROOF_FOR(ets_consume_step, 1, 0, 1)
{
    ets_message m;
    make_message(&m, hashes[CASE]);
    ets_batch_slot slot = any_loaded_slot();
    size_t count = slot.step.out != NULL && slot.step.ad == NULL ? any_up_to(slot.step.count) : 1;

    ets_consume_step(&slot, count, chain_len);

    CHECK(slot_ok(&slot));
    REACH(count > UINT32_MAX && slot.step.count > 0);
}
