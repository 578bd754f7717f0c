/*
 * Runs the steps of several layer 2 messages side by side. Each lane takes the next message as soon
 * as its own is done, so lengths may be mixed. The last few finish on narrower kernels.
 */
#ifndef ETS_SCHEDULER_H
#define ETS_SCHEDULER_H

#include "message.h"

/* A place for one message at a time, and so one lane of the kernel. */
typedef struct {
    ets_message *m; /* NULL before the first message */
    ets_flow flow;
    ets_step step;
    void *item; /* for the owner */
} ets_batch_slot;

/* Ends the slot's message, if it has one, and gives it another. False if there is none. */
typedef bool ets_refill_fn(void *owner, ets_batch_slot *slot, size_t c);

/* Describes a step to the kernel. Returns how much of it can be run in one go. */
ETS_INLINE size_t ets_describe_step(ets_batch_slot *slot, ets_lane_io *io, size_t c)
{
    ets_onetime *s = &slot->m->onetime;
    const ets_step *step = &slot->step;
    if (step->out == NULL) {
        /* The block is dead once it is read, so it can take the output that nobody wants. */
        *io = (ets_lane_io){&s->chain, step->in, step->in + c, s->block, false, step->flag};
        return 1;
    }
    *io = (ets_lane_io){&s->chain, s->key, step->in, step->out, slot->flow.decrypt, false};
    if (step->ad == NULL)
        return step->count;
    ets_copy_short(s->block, step->ad, c);
    ets_xor(s->block, s->key, c);
    io->head = s->block;
    return 1;
}

ETS_INLINE void ets_consume_step(ets_batch_slot *slot, size_t count, size_t c)
{
    ets_step *step = &slot->step;
    slot->m->onetime.chain.index += count;
    step->count -= count;
    if (step->count == 0)
        return;
    if (step->out == NULL) {
        step->in += 2 * c;
        return;
    }
    step->in += count * c;
    step->out += count * c;
    if (step->ad != NULL)
        step->ad += c;
}

ETS_INLINE void ets_run_side_by_side(const ets_batch_kernel *kernel, ets_batch_slot *slots,
                                     size_t used, ets_stack *stack, size_t c)
{
    ets_lane_io io[ETS_MAX_BATCH_LANES];
    size_t count = SIZE_MAX;
    bool chunks = false;
    for (size_t i = 0; i < used; i++) {
        count = ets_min(count, ets_describe_step(&slots[i], &io[i], c));
        chunks |= slots[i].step.out != NULL;
    }
    for (size_t i = used; i < kernel->lanes; i++)
        io[i] = io[0];
    kernel->run(io, count, chunks, stack);
    for (size_t i = 0; i < used; i++)
        ets_consume_step(&slots[i], count, c);
}

/* Sees that the slot has a step to run. False if there are no more messages. */
ETS_INLINE bool ets_load_slot(ets_batch_slot *slot, ets_refill_fn *refill, void *owner, size_t c)
{
    if (slot->step.count > 0)
        return true;
    while (slot->m == NULL ||
           !ets_nonce_next(&slot->m->onetime, &slot->m->frame, &slot->flow, &slot->step, c))
        if (!refill(owner, slot, c))
            return false;
    return true;
}

ETS_INLINE void ets_run_alone(const ets_serial_kernel *kernel, ets_batch_slot *slot,
                              ets_stack *stack)
{
    ets_onetime *s = &slot->m->onetime;
    s->chain.stack = *stack;
    ets_run_step(kernel, s, &slot->step, slot->flow.decrypt);
    *stack = s->chain.stack;
    slot->step.count = 0;
}

/* For work under ets_stack_run(stack). `live` is how many lanes to fill. */
ETS_INLINE void ets_run_slots(ets_function function, size_t live, ets_refill_fn *refill,
                              void *owner, ets_stack *stack, size_t c)
{
    ets_batch_slot slots[ETS_MAX_BATCH_LANES];
    const ets_serial_kernel *serial = ets_pick_serial(function);
    const ets_batch_kernel *kernel = NULL;
    size_t picked_for = 0;
    ets_stack_note(stack);
    for (size_t i = 0; i < live; i++) {
        slots[i].m = NULL;
        slots[i].step.count = 0;
    }
    for (;;) {
        for (size_t i = 0; i < live;) {
            if (ets_load_slot(&slots[i], refill, owner, c))
                i++;
            else
                slots[i] = slots[--live];
        }
        if (live == 0)
            return;
        if (picked_for != live)
            kernel = ets_pick_batch(function, live);
        picked_for = live;
        if (kernel != NULL)
            ets_run_side_by_side(kernel, slots, ets_min(live, kernel->lanes), stack, c);
        else
            ets_run_alone(serial, &slots[0], stack);
    }
}

#endif
