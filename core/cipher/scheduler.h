/*
 * Runs the steps of several layer 2 messages side by side. Each lane takes the next message as soon
 * as its own is done, so lengths may be mixed. The last few finish on narrower kernels.
 */
#ifndef ETS_LOOM_H
#define ETS_LOOM_H

#include "message.h"

typedef struct {
    ets_message *m; /* NULL before the first message */
    ets_flow flow;
    ets_step step;
    void *tag; /* for the owner */
} ets_thread;

/* Ends the thread's message, if it has one, and gives it another. False if there is none. */
typedef bool ets_rethread_fn(void *owner, ets_thread *t, size_t c);

/* Describes a step to the kernel. Returns how much of it can be run in one go. */
ETS_INLINE size_t ets_describe_step(ets_thread *t, ets_strand *strand, size_t c)
{
    ets_onetime *s = &t->m->onetime;
    const ets_step *step = &t->step;
    if (step->out == NULL) {
        /* The block is dead once it is read, so it can take the output that nobody wants. */
        *strand = (ets_strand){&s->chain, step->in, step->in + c, s->block, false, step->flag};
        return 1;
    }
    *strand = (ets_strand){&s->chain, s->key, step->in, step->out, t->flow.decrypt, false};
    if (step->ad == NULL)
        return step->count;
    ets_copy_short(s->block, step->ad, c);
    ets_xor(s->block, s->key, c);
    strand->head = s->block;
    return 1;
}

ETS_INLINE void ets_consume_step(ets_thread *t, size_t count, size_t c)
{
    ets_step *step = &t->step;
    t->m->onetime.chain.index += count;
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

ETS_INLINE void ets_weave_once(const ets_batch_kernel *kernel, ets_thread *threads, size_t used,
                               ets_stack *stack, size_t c)
{
    ets_strand strands[ETS_MAX_STRANDS];
    size_t count = SIZE_MAX;
    bool chunks = false;
    for (size_t i = 0; i < used; i++) {
        count = ets_min(count, ets_describe_step(&threads[i], &strands[i], c));
        chunks |= threads[i].step.out != NULL;
    }
    for (size_t i = used; i < kernel->lanes; i++)
        strands[i] = strands[0];
    kernel->run(strands, count, chunks, stack);
    for (size_t i = 0; i < used; i++)
        ets_consume_step(&threads[i], count, c);
}

/* Sees that the thread has a step to run. False if there are no more messages. */
ETS_INLINE bool ets_load_thread(ets_thread *t, ets_rethread_fn *rethread, void *owner, size_t c)
{
    if (t->step.count > 0)
        return true;
    while (t->m == NULL || !ets_nonce_next(&t->m->onetime, &t->m->frame, &t->flow, &t->step, c))
        if (!rethread(owner, t, c))
            return false;
    return true;
}

ETS_INLINE void ets_run_alone(const ets_serial_kernel *kernel, ets_thread *t, ets_stack *stack)
{
    ets_onetime *s = &t->m->onetime;
    s->chain.stack = *stack;
    ets_run_step(kernel, s, &t->step, t->flow.decrypt);
    *stack = s->chain.stack;
    t->step.count = 0;
}

/* For work under ets_stack_run(stack). `live` is how many lanes to fill. */
ETS_INLINE void ets_weave(ets_function function, size_t live, ets_rethread_fn *rethread,
                          void *owner, ets_stack *stack, size_t c)
{
    ets_thread threads[ETS_MAX_STRANDS];
    const ets_serial_kernel *serial = ets_pick_serial(function);
    const ets_batch_kernel *kernel = NULL;
    size_t picked_for = 0;
    ets_stack_note(stack);
    for (size_t i = 0; i < live; i++) {
        threads[i].m = NULL;
        threads[i].step.count = 0;
    }
    for (;;) {
        for (size_t i = 0; i < live;) {
            if (ets_load_thread(&threads[i], rethread, owner, c))
                i++;
            else
                threads[i] = threads[--live];
        }
        if (live == 0)
            return;
        if (picked_for != live)
            kernel = ets_pick_batch(function, live);
        picked_for = live;
        if (kernel != NULL)
            ets_weave_once(kernel, threads, ets_min(live, kernel->lanes), stack, c);
        else
            ets_run_alone(serial, &threads[0], stack);
    }
}

#endif
