/*
 * The loops of every serial kernel. The including file defines:
 *
 *   KERNEL       the name of the ets_serial_kernel to define
 *   half         half a block, or a chain, as words; sizeof(half) is c
 *   load_half, store_half, xor_half
 *   compress(half chain, half head, half field, uint64_t index, bool flag)
 *
 * A kernel that keeps its chain in another word order defines CHAIN_ORDER, to_chain and from_chain.
 * One that must prepare the CPU defines ENTER().
 * Everything is inlined, so the chain stays in registers and ets_stack_note() sees the whole frame.
 */

#ifndef ENTER
#define ENTER() (void)0
#endif

#ifndef CHAIN_ORDER
#define to_chain(words)   (words)
#define from_chain(chain) (chain)
#endif

static void run_blocks(ets_chain *state, const uint8_t *blocks, size_t count, bool flag)
{
    ets_stack_note(&state->stack);
    ENTER();
    half chain = to_chain(load_half(state->bytes));
    uint64_t index = state->index;
    for (; count > 0; count--, blocks += 2 * sizeof(half))
        chain = compress(chain, load_half(blocks), load_half(blocks + sizeof(half)), index++, flag);
    store_half(state->bytes, from_chain(chain));
    state->index = index;
}

ETS_INLINE void chunk_loop(ets_chain *state, const uint8_t *key, const uint8_t *ad, uint8_t *out,
                           const uint8_t *in, size_t count, bool decrypt)
{
    const half keyed = load_half(key);
    half chain = to_chain(load_half(state->bytes));
    uint64_t index = state->index;
    for (size_t at = 0; at < count * sizeof(half); at += sizeof(half)) {
        half head = ad != NULL ? xor_half(keyed, load_half(ad + at)) : keyed;
        half input = load_half(in + at);
        half output = xor_half(input, from_chain(chain));
        store_half(out + at, output);
        chain = compress(chain, head, decrypt ? output : input, index++, false);
    }
    store_half(state->bytes, from_chain(chain));
    state->index = index;
}

static void run_chunks(ets_chain *state, const uint8_t *key, const uint8_t *ad, uint8_t *out,
                       const uint8_t *in, size_t count, bool decrypt)
{
    ets_stack_note(&state->stack);
    ENTER();
#if !defined(__OPTIMIZE_SIZE__)
    /*
     * With no AD left, the head is the same in every block. A copy of the loop that knows this
     * computes what depends on the head alone, such as part of SHA-2's schedule, only once.
     */
    if (ad == NULL) {
        if (decrypt)
            chunk_loop(state, key, NULL, out, in, count, true);
        else
            chunk_loop(state, key, NULL, out, in, count, false);
        return;
    }
#endif
    chunk_loop(state, key, ad, out, in, count, decrypt);
}

const ets_serial_kernel KERNEL = {run_blocks, run_chunks};
