/* What the two owners of a scheduler, batch.c and stream_batch.c, share. */
#ifndef OWNERS_H
#define OWNERS_H

#include "proof.h"

#include "cipher/cipher.c"
#include "cipher/hash.c"

static ets_batch_kernel batch_kernel;

const ets_batch_kernel *stub_ets_pick_batch(ets_function function, size_t count)
{
    batch_kernel.lanes = 1 + any_up_to(ETS_MAX_BATCH_LANES - 1);
    return any_bool() ? NULL : &batch_kernel;
}

static bool fits_the_kernel(size_t live)
{
    return live <= batch_kernel.lanes && live <= ETS_MAX_BATCH_LANES;
}

void stub_ets_stack_run(ets_stack *stack, void (*work)(void *job), void *job)
{
    work(job);
}

static bool is_layer_2(const ets_scheme *scheme)
{
    return scheme == &schemes[ETS_SHA256] || scheme == &schemes[ETS_SHA512] ||
           scheme == &schemes[ETS_BLAKE2B];
}

#endif
