/* What is true of a message between its steps, and of a step; and the serial kernels' stub. */
#ifndef STEPS_H
#define STEPS_H

#include "footprints.h"

#include "cipher/hash.c"
#include "cipher/message.h"

/* The message that the proof is about, and its hash's chain length. */
static ets_message *message;
static size_t chain_len;

static bool in_message(const ets_message *m, const void *p, size_t len)
{
    return IN_ARRAY(p, len, m->onetime.chain.bytes) | IN_ARRAY(p, len, m->onetime.key) |
           IN_ARRAY(p, len, m->onetime.chunk) | IN_ARRAY(p, len, m->onetime.block) |
           IN_ARRAY(p, len, m->frame.bytes);
}

static bool is_bytes(const void *p, size_t len)
{
    return in_buffer(p, len) | in_message(message, p, len) | IN_ARRAY(p, len, ets_hash_sha256.iv) |
           IN_ARRAY(p, len, ets_hash_sha512.iv) | IN_ARRAY(p, len, ets_hash_blake2b.iv);
}

static bool onetime_ok(const ets_onetime *s)
{
    return (s->fill <= chain_len) & is_buffer(s->ad.next, s->ad.left) &
           is_buffer(s->later[0].next, s->later[0].left) &
           is_buffer(s->later[1].next, s->later[1].left);
}

static bool flow_ok(const ets_flow *flow)
{
    return is_buffer(flow->in, flow->len) & is_buffer(flow->out, flow->len);
}

static size_t chunks_len(size_t count)
{
    return chain_len == 32 ? count * 32 : count * 64;
}

static bool step_ok(const ets_step *step)
{
    size_t len = chunks_len(step->count);
    if (step->count == 0 || step->count >= OBJECT_LIMIT)
        return false;
    if (step->out != NULL)
        return in_buffer(step->in, len) & in_buffer(step->out, len) &
               ((step->ad == NULL) | in_buffer(step->ad, len));
    return in_buffer(step->in, 2 * len) |
           ((step->count == 1) &
            ((step->in == message->onetime.block) | (step->in == message->frame.bytes)));
}

static ets_span any_span(void)
{
    size_t len = nondet_size();
    return (ets_span){any_data(len), len};
}

static void refill_flow(ets_flow *flow)
{
    ets_span in = any_span();
    flow->in = in.next;
    flow->len = in.left;
    flow->out = any_data(in.left);
}

static ets_flow any_flow(void)
{
    ets_flow flow = {.decrypt = any_bool(), .last = any_bool()};
    refill_flow(&flow);
    return flow;
}

static ets_step any_step(void)
{
    const uint8_t *in = any_bool()   ? any_buffer(nondet_size())
                        : any_bool() ? message->onetime.block
                                     : message->frame.bytes;
    ets_step step = {nondet_size(), in, any_buffer_or_null(nondet_size()),
                     any_buffer_or_null(nondet_size()), any_bool()};
    ASSUME(step_ok(&step));
    return step;
}

/* Sets all that changes from step to step to anything that onetime_ok() allows. */
#define PROGRESS(m)                                                                                \
    (m)->onetime.fill, (m)->onetime.ad, (m)->onetime.later[0], (m)->onetime.later[1],              \
        (m)->onetime.terminated, (m)->onetime.in_tail, (m)->onetime.padded,                        \
        (m)->onetime.chain.index, (m)->onetime.chain.stack, (m)->frame.phase

static void any_progress(ets_onetime *s, ets_frame *frame)
{
    s->fill = any_up_to(chain_len);
    s->ad = any_span();
    s->later[0] = any_span();
    s->later[1] = any_span();
    s->terminated = any_bool();
    s->in_tail = any_bool();
    s->padded = any_bool();
    s->chain.index = nondet_u64();
    frame->phase = (ets_phase)nondet_unsigned();
}

static void make_message(ets_message *m, const ets_hash *hash)
{
    message = m;
    message->onetime.hash = hash;
    chain_len = hash->chain_len;
    any_progress(&message->onetime, &message->frame);
}

static const ets_hash *const hashes[] = {&ets_hash_sha256, &ets_hash_sha512, &ets_hash_blake2b};

/* A message has fewer than 2^64 blocks. */
static void count_blocks(ets_chain *chain, size_t count)
{
    CHECK(count > 0 && count < OBJECT_LIMIT && chain == &message->onetime.chain);
    ASSUME(chain->index + count > chain->index);
    chain->index += count;
    ets_stack_note(&chain->stack);
}

static void kernel_blocks(ets_chain *chain, const uint8_t *blocks, size_t count, bool flag)
{
    reads(blocks, 2 * chunks_len(count));
    count_blocks(chain, count);
}

static void kernel_chunks(ets_chain *chain, const uint8_t *key, const uint8_t *ad, uint8_t *out,
                          const uint8_t *in, size_t count, bool decrypt)
{
    reads(key, chain_len);
    reads(ad, ad != NULL ? chunks_len(count) : 0);
    reads(in, chunks_len(count));
    writes(out, chunks_len(count));
    count_blocks(chain, count);
}

static const ets_serial_kernel serial_kernel = {kernel_blocks, kernel_chunks};

const ets_serial_kernel *stub_ets_pick_serial(ets_function function)
{
    CHECK(function == message->onetime.hash->function);
    return &serial_kernel;
}

/* Unless AD was added to it, a message has only less and less of its own left. */
static bool ad_at_most(const ets_onetime *s, size_t len)
{
    return (s->ad.left <= len) & (s->later[0].left == 0) & (s->later[1].left == 0);
}

bool stub_ets_nonce_next(ets_onetime *s, ets_frame *frame, ets_flow *flow, ets_step *step, size_t c)
{
    CHECK(s == &message->onetime && frame == &message->frame && c == chain_len);
    CHECK(onetime_ok(&message->onetime) && flow_ok(flow));
    size_t left = message->onetime.ad.left;
    bool added = !ad_at_most(&message->onetime, left);
    any_progress(&message->onetime, &message->frame);
    refill_flow(flow);
    ASSUME(added || ad_at_most(&message->onetime, left));
    if (any_bool())
        return false;
    *step = any_step();
    return true;
}

#endif
