/* However many pieces a batch has, it fills no more lanes than its kernel and its arrays have. */
#include "owners.h"

#include "cipher/stream_batch.c"

static size_t filled;

void stub_ets_run_slots(ets_function function, size_t live, ets_refill_fn *fill, void *owner,
                        ets_stack *stack, size_t c)
{
    CHECK(fits_the_kernel(live));
    filled = live;
}

PROOF(offer_lanes, 1)
{
    schedule s;
    size_t count = nondet_size();
    s.scheme = ets_scheme_of((ets_cipher)nondet_unsigned());
    filled = 0;
    offer_lanes(&s, count);
    REACH(count > UINT32_MAX && filled == ETS_MAX_BATCH_LANES);
}
