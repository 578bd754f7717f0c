/*
 * The sixteen-lane kernel for every instruction set. The including file defines:
 *
 *   KERNEL       the name of the ets_lanes_kernel to define
 *   word         one 64-bit word from each of several lanes, on which + and ^ work
 *   load_word, store_word
 *   SETS         how many such groups of lanes to interleave, to hide the instructions' latency
 *   compress     one step of that many groups: see lanes_in_registers.h
 */

static ETS_NOINLINE void step(ets_lane_set *set, ets_stack *stack)
{
    ets_stack_note(stack);
    for (size_t at = 0; at < ETS_ROW; at += SETS * sizeof(word))
        compress(set, at);
}

ETS_INLINE void mix_word(ets_lane_set *set, size_t at, uint8_t *out, word input, bool decrypt)
{
    word output = input ^ load_word(set->chain + at);
    store_word(out, output);
    store_word(set->block + ETS_STRIPE + at, decrypt ? output : input);
}

static void stripes(ets_lane_set *set, ets_stack *stack, uint8_t *out, const uint8_t *in,
                    size_t count, bool decrypt)
{
    for (; count > 0; count--, in += ETS_STRIPE, out += ETS_STRIPE) {
        for (size_t at = 0; at < ETS_STRIPE; at += sizeof(word))
            mix_word(set, at, out + at, load_word(in + at), decrypt);
        step(set, stack);
    }
}

/* Ragged ends are whole words that overlap their neighbours. They are read first, as `out` may be
 * `in`. */
static void part(ets_lane_set *set, ets_stack *stack, size_t at, uint8_t *out, const uint8_t *in,
                 size_t len, bool decrypt)
{
    ets_stack_note(stack);
    if (len < sizeof(word)) {
        ets_mix(out, in, set->chain + at, set->block + ETS_STRIPE + at, len, decrypt);
        return;
    }
    size_t end = len - sizeof(word);
    word first = load_word(in);
    word last = load_word(in + end);
    for (size_t i = sizeof(word) - at % sizeof(word); i < end; i += sizeof(word))
        mix_word(set, at + i, out + i, load_word(in + i), decrypt);
    mix_word(set, at, out, first, decrypt);
    mix_word(set, at + end, out + end, last, decrypt);
}

const ets_lanes_kernel KERNEL = {step, stripes, part};
