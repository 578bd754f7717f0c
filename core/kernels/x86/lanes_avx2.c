/*
 * The state of four lanes alone would fill the sixteen registers, and its four G's are too few to
 * hide their latency. So the states of all sixteen lanes stay in memory, and pass through the
 * registers two G's at a time. No result is needed soon, so the CPU overlaps as many as it can.
 */
#include "word_avx2.h"

#include "kernels/blake2b_round.h"

#define SETS 4

/*
 * Clang would finish one G before it began the other, which stalls a CPU with a small scheduler. An
 * empty asm stops that; but MemorySanitizer takes one for a use of the secrets.
 */
#if defined(__clang__)
#if !__has_feature(memory_sanitizer)
#define KEEP_IN_STEP
#endif
#endif

/* The same word of two states. */
typedef struct {
    word of[2];
} twins;

/* A quarter of G, twice: sum += term + m, and then mixed = (mixed ^ sum) rotated. */
ETS_INLINE void quarter_gs(twins *sum, twins term, twins m, twins *mixed, unsigned by)
{
    ETS_UNROLL
    for (size_t s = 0; s < 2; s++)
        sum->of[s] = sum->of[s] + m.of[s] + term.of[s];
    ETS_UNROLL
    for (size_t s = 0; s < 2; s++)
        mixed->of[s] = rotate(mixed->of[s] ^ sum->of[s], by);
#ifdef KEEP_IN_STEP
    __asm__ volatile("" : "+x"(mixed->of[0]), "+x"(mixed->of[1]));
#endif
}

/* G number `g` of two states. `m` points to its two words of the block, for the first state. */
ETS_INLINE void two_gs(word v[2][16], size_t g, const uint8_t *const m[2])
{
    const twins none = {{{0}, {0}}};
    twins x[4];
    ETS_UNROLL
    for (size_t row = 0; row < 4; row++)
        x[row] = (twins){{v[0][g_word(g, row)], v[1][g_word(g, row)]}};
    ETS_UNROLL
    for (size_t half = 0; half < 2; half++) {
        twins message = {{load_word(m[half]), load_word(m[half] + sizeof(word))}};
        quarter_gs(&x[0], x[1], message, &x[3], half ? 16 : 32);
        quarter_gs(&x[2], x[3], none, &x[1], half ? 63 : 24);
    }
    ETS_UNROLL
    for (size_t row = 0; row < 4; row++) {
        v[0][g_word(g, row)] = x[row].of[0];
        v[1][g_word(g, row)] = x[row].of[1];
    }
}

ETS_INLINE void rounds(word v[SETS][16], ets_lane_set *set, size_t at)
{
    /* One round fits the cache of decoded instructions. */
    ETS_NO_UNROLL
    for (size_t round = 0; round < 12; round++) {
        ETS_UNROLL
        for (size_t i = 0; i < 16; i++) {
            /* The columns of two states, those of the other two, and then their diagonals. */
            size_t g = i / 8 * 4 + i % 4;
            size_t first = i / 4 % 2 * 2;
            const uint8_t *order = blake2b_sigma[round] + 2 * g;
            const uint8_t *block = set->block + at + first * sizeof(word);
            const uint8_t *const m[2] = {block + (size_t)order[0] * ETS_ROW,
                                         block + (size_t)order[1] * ETS_ROW};
            ETS_RELOAD(*(word(*)[SETS][16])v);
            two_gs(v + first, g, m);
        }
    }
    ETS_RELOAD(*(word(*)[SETS][16])v);
}

#define KERNEL ets_lanes_avx2
#include "kernels/lanes_body.h"
