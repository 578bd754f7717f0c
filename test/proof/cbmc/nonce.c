/* Layers 1 and 2: one step from any state, for any lengths of data and AD. */
#include "steps.h"

void stub_ets_read_ad(ets_onetime *s, size_t len, size_t c)
{
    CHECK(onetime_ok(s) && len <= 2 * c && c == chain_len);
    size_t left = s->ad.left;
    bool added = !ad_at_most(s, left);
    s->ad = any_span();
    s->later[0] = any_span();
    s->later[1] = any_span();
    s->terminated = any_bool();
    ASSUME(added || ad_at_most(s, left));
}

PROOF_FOR(ets_read_ad, 4, 0, 1)
{
    ets_message m;
    make_message(&m, hashes[CASE]);
    const ets_onetime before = m.onetime;

    ets_read_ad(&m.onetime, any_up_to(2 * chain_len), chain_len);

    CHECK(onetime_ok(&m.onetime) && m.onetime.fill == before.fill && m.onetime.hash == before.hash);
    CHECK(IMPLIES(ad_at_most(&before, SIZE_MAX), ad_at_most(&m.onetime, before.ad.left)));
    REACH(before.ad.left == 1 && before.later[1].left == 1 && m.onetime.terminated &&
          !before.terminated && before.later[0].left == 1);
}

PROOF_FOR(ets_nonce_next, 3, 0, 2)
{
    ets_message m;
    make_message(&m, hashes[CASE]);
    ets_flow flow = any_flow();
    ets_step step = {0};
    const ets_onetime before = m.onetime;
    const ets_flow given = flow;

    bool more = ets_nonce_next(&m.onetime, &m.frame, &flow, &step, chain_len);

    CHECK(onetime_ok(&m.onetime) && m.onetime.hash == before.hash);
    CHECK(flow_ok(&flow) && flow.decrypt == given.decrypt && flow.last == given.last);
    CHECK(IMPLIES(ad_at_most(&before, SIZE_MAX), ad_at_most(&m.onetime, before.ad.left)));
    CHECK(more ? step_ok(&step) : step.count == 0);
    REACH(more && step.out != NULL && step.ad != NULL && step.count > UINT32_MAX);
    REACH(more && step.out == NULL && step.count > UINT32_MAX);
    REACH(!more && flow.last);
}
