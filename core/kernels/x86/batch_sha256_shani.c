/* Two messages, so that one's rounds run while the other's wait. */
#include "sha256_shani.h"

static void run(const ets_lane_io *io, size_t count, bool chunks, ets_stack *stack)
{
    half chain[MAX_WAYS];
    half head[MAX_WAYS];
    half field[MAX_WAYS];
    ets_stack_note(stack);
    ENTER();
    ETS_UNROLL
    for (size_t j = 0; j < MAX_WAYS; j++) {
        chain[j] = to_chain(load_half(io[j].chain->bytes));
        head[j] = load_half(io[j].head);
    }
    for (size_t at = 0; at < count * sizeof(half); at += sizeof(half)) {
        ETS_UNROLL
        for (size_t j = 0; j < MAX_WAYS; j++)
            field[j] = load_half(io[j].in + at);
        ETS_UNROLL
        for (size_t j = 0; j < MAX_WAYS; j++) {
            half output = xor_half(field[j], from_chain(chain[j]));
            if (chunks)
                store_half(io[j].out + at, output);
            if (io[j].decrypt)
                field[j] = output;
        }
        compress_ways(chain, head, field, MAX_WAYS);
    }
    ETS_UNROLL
    for (size_t j = 0; j < MAX_WAYS; j++)
        store_half(io[j].chain->bytes, from_chain(chain[j]));
}

const ets_batch_kernel ets_batch_sha256_shani = {run, MAX_WAYS};
