/* The batch scheduler's run of one slot's step on a serial kernel. It only passes buffers on. */
#define BUFFERS_ARE_TOKENS
#include "slots.h"

PROOF_FOR(ets_run_alone, 1, 0, 1)
{
    ets_message m;
    ets_stack stack;
    make_message(&m, hashes[CASE]);
    ets_batch_slot slot = any_loaded_slot();
    ets_run_alone(&serial_kernel, &slot, &stack);
    CHECK(slot_ok(&slot));
    REACH(slot.step.out != NULL);
}
