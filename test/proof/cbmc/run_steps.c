/* The loop that runs one message's steps. */
#define BUFFERS_ARE_TOKENS
#include "steps.h"

#define LOOP_run_steps_1                                                                           \
    CHANGES(PROGRESS(m), flow.out, flow.in, flow.len, step)                                        \
    INVARIANT(onetime_ok(&m->onetime) && flow_ok(&flow))                                           \
    INVARIANT(IMPLIES(AT_ENTRY(m->onetime.later[0].left) == 0 &&                                   \
                          AT_ENTRY(m->onetime.later[1].left) == 0,                                 \
                      ad_at_most(&m->onetime, AT_ENTRY(m->onetime.ad.left))))

#include "cipher/message.c"

PROOF_FOR(run_steps, 1, 0, 1)
{
    ets_message m;
    make_message(&m, hashes[CASE]);
    m.kernel = &serial_kernel;
    const ets_onetime before = m.onetime;
    run_steps(&m, any_flow(), chain_len);
    CHECK(onetime_ok(&m.onetime));
    CHECK(IMPLIES(ad_at_most(&before, SIZE_MAX), ad_at_most(&m.onetime, before.ad.left)));
    REACH(m.onetime.chain.index != before.chain.index);
}
