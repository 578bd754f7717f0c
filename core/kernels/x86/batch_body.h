/*
 * The loop of every kernel that puts one message in each lane of a vector. The including file
 * defines:
 *
 *   KERNEL          the name of the ets_batch_kernel to define
 *   scalar, word    one word of the hash, and a vector of them
 *   half, compress  as for serial_body.h, but with an index and a flag for each lane
 *   BIG_ENDIAN_WORDS, if the hash has them
 */
#include "transpose.h"

#define LANES (sizeof(word) / sizeof(scalar))

static void run(const ets_lane_io *io, size_t count, bool chunks, ets_stack *stack)
{
    ets_stack_note(stack);
    scalar index[LANES];
    scalar flag[LANES];
    scalar decrypt[LANES];
    word indices;
    word flags;
    word decrypts;
    for (size_t i = 0; i < LANES; i++) {
        index[i] = (scalar)io[i].chain->index;
        flag[i] = 0 - (scalar)io[i].flag;
        decrypt[i] = 0 - (scalar)io[i].decrypt;
    }
    memcpy(&indices, index, sizeof indices);
    memcpy(&flags, flag, sizeof flags);
    memcpy(&decrypts, decrypt, sizeof decrypts);

    const half head = load_rows(io, ROW_HEAD, 0);
    half chain = load_rows(io, ROW_CHAIN, 0);
    for (size_t at = 0; at < count * 8 * sizeof(scalar); at += 8 * sizeof(scalar)) {
        half field = load_rows(io, ROW_IN, at);
        if (chunks) {
            store_rows(io, ROW_OUT, at, xor_half(field, chain));
            ETS_UNROLL
            for (size_t i = 0; i < 8; i++)
                field.w[i] ^= chain.w[i] & decrypts;
        }
        chain = compress(chain, head, field, indices, flags);
        indices += 1;
    }
    store_rows(io, ROW_CHAIN, 0, chain);
}

const ets_batch_kernel KERNEL = {run, LANES};
