/* However many items a batch has, it fills no more lanes than its kernel and its arrays have. */
#include "owners.h"

#include "cipher/batch.c"

static size_t filled;

void stub_ets_run_slots(ets_function function, size_t live, ets_refill_fn *fill, void *owner,
                        ets_stack *stack, size_t c)
{
    CHECK(fits_the_kernel(live));
    ((schedule *)owner)->used = any_up_to(live);
    filled = live;
}

void stub_ets_wipe(void *p, size_t len)
{
    CHECK(len <= ETS_MAX_BATCH_LANES * sizeof(ets_message));
}

PROOF(run_in_lanes, 1)
{
    ets_batch batch;
    const ets_scheme *scheme = ets_scheme_of(batch.cipher);
    size_t count = nondet_size();
    const ets_batch_kernel *kernel = stub_ets_pick_batch(ETS_FN_SHA256, count);
    ASSUME(is_layer_2(scheme) && kernel != NULL);
    run_in_lanes(&batch, scheme, kernel, NULL, count);
    REACH(count > UINT32_MAX && filled == ETS_MAX_BATCH_LANES);
}
