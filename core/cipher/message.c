#include "message.h"

static ets_lanes *lanes_of(ets_message *m)
{
    return (ets_lanes *)(void *)((uint8_t *)m + m->lanes_offset);
}

static bool has_lanes(const ets_message *m)
{
    return m->scheme->layer == ETS_LAYER_LANES;
}

static void start_lanes(void *message)
{
    ets_message *m = message;
    ets_lanes_start(lanes_of(m), &m->onetime.chain.stack, &m->frame);
}

static void start_onetime(ets_message *m, const ets_setup *setup)
{
    ets_onetime *s = &m->onetime;
    m->frame.phase = ETS_BARE;
    memset(s->key, 0, sizeof s->key);
    ets_copy_secret(s->key, setup->key, setup->key_len);
    ets_onetime_start(s, setup->key_len, setup->tag_len, ETS_MAX_CHAIN);
}

ets_status ets_message_init(ets_message *m, const ets_setup *setup)
{
    const ets_scheme *scheme = ets_scheme_of(setup->cipher);
    ets_status status = ets_check_setup(scheme, setup);
    if (status != ETS_OK) {
        m->scheme = NULL;
        return status;
    }
    ets_message_bind(m, scheme, setup);
    m->kernel = ets_pick_serial(scheme->hash->function);
    if (scheme->layer == ETS_LAYER_ONETIME) {
        start_onetime(m, setup);
    } else if (scheme->layer == ETS_LAYER_NONCE) {
        ETS_FOR_CHAIN_LEN(scheme->hash, ets_message_frame, m, setup, ETS_ROLE_KEY, ETS_ROLE_TAG);
    } else {
        /* On a cache line, for speed alone: the kernels take any alignment. */
        m->lanes_offset = sizeof *m + ((0 - (uintptr_t)(m + 1)) & 63);
        ets_message_frame(m, setup, ETS_ROLE_LANES_OUTER_KEY, ETS_ROLE_LANES_TAG, ETS_MAX_CHAIN);
        ets_stack_run(&m->onetime.chain.stack, start_lanes, m);
    }
    return ETS_OK;
}

/* The work of one call that touches secrets. */
typedef struct {
    ets_message *m;
    ets_flow flow;
    const ets_ending *ending; /* if the flow is the last */
    bool authentic;
} call;

ETS_INLINE void run_steps(ets_message *m, ets_flow flow, size_t c)
{
    ets_onetime *s = &m->onetime;
    ets_step step;
    while (ets_nonce_next(s, &m->frame, &flow, &step, c))
        ets_run_step(m->kernel, s, &step, flow.decrypt);
}

static void work(void *argument)
{
    call *k = argument;
    ets_message *m = k->m;
    ets_stack *stack = &m->onetime.chain.stack;
    ets_flow flow = k->flow;
    ets_stack_note(stack); /* a short piece may reach no kernel */
    if (has_lanes(m)) {
        ets_lanes_update(lanes_of(m), stack, flow.out, flow.in, flow.len, flow.decrypt);
        if (!flow.last)
            return;
        ets_onetime_add_ad(&m->onetime, ets_lanes_final(lanes_of(m), stack));
        flow.len = 0;
    }
    ETS_FOR_CHAIN_LEN(m->scheme->hash, run_steps, m, flow);
    if (flow.last)
        k->authentic = ets_message_conclude(m, k->ending);
}

ets_status ets_message_end(ets_message *m, ets_status status)
{
    ets_wipe(m, ets_message_size(m));
    m->scheme = NULL;
    return status;
}

ets_status ets_message_admit(ets_message *m, const uint8_t *out, const uint8_t *in, size_t len)
{
    if (m->scheme == NULL)
        return ETS_ERR_STATE;
    ets_status status = ets_check_buffers(out, in, len, m->ad, m->ad_len);
    return status == ETS_OK ? status : ets_message_end(m, status);
}

ets_status ets_message_update(ets_message *m, uint8_t *out, const uint8_t *in, size_t len)
{
    ets_status status = ets_message_admit(m, out, in, len);
    if (status == ETS_OK && len > 0)
        ets_stack_run(&m->onetime.chain.stack, work,
                      &(call){.m = m, .flow = {out, in, len, m->decrypt, false}});
    return status;
}

ets_status ets_message_finish(ets_message *m, uint8_t *out, const uint8_t *in, size_t len,
                              const ets_ending *ending)
{
    call k = {m, {out, in, len, m->decrypt, true}, ending, false};
    ets_stack_run(&m->onetime.chain.stack, work, &k);
    return ets_message_end(m, k.authentic ? ETS_OK : ETS_ERR_AUTH);
}

ets_status ets_message_final(ets_message *m, bool decrypt, const ets_ending *ending)
{
    if (m->scheme == NULL)
        return ETS_ERR_STATE;
    if (m->decrypt != decrypt)
        return ETS_ERR_DIRECTION;
    if (ending->long_tag != NULL && m->scheme->layer == ETS_LAYER_ONETIME)
        return ETS_ERR_CIPHER;
    if (!ets_tag_len_ok(m->scheme, ending->len) ||
        (m->tag_len != ETS_TAG_LEN_LATER && m->tag_len != ending->len))
        return ETS_ERR_TAG_LEN;
    if (ending->new_tag == NULL && ending->kept_tag == NULL)
        return ETS_ERR_NULL;
    return ets_message_finish(m, NULL, NULL, 0, ending);
}
