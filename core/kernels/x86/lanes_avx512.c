/* Two sets fill the 32 registers exactly: G works in place, and reads the block from memory. */
#define WORD_BYTES 64
#include "word_avx512.h"

#define SETS 2

#if defined(__clang__)

/* Clang makes slower code of the rounds below, as it spills registers. */
#include "kernels/lanes_rounds.h"

#else

#include "in_order.h"
#include "kernels/blake2b_round.h"

#include <immintrin.h>

enum {
    STEPS = 7, /* in half of G */
    PHASES = 4 /* in a round: both halves of the columns' G's, and then of the diagonals' */
};

/* A rotation by 32, which takes a quarter of the rotations off the units that shift. */
ETS_INLINE word swap_halves(word x)
{
    return (word)_mm512_shuffle_epi32((__m512i)x, _MM_PERM_CDAB);
}

/* One step of four independent G's. */
ETS_INLINE void advance(word v[16], const uint8_t *block, size_t round, size_t phase, size_t step)
{
    bool second = phase % 2;
    ETS_UNROLL
    for (size_t i = 0; i < 4; i++) {
        size_t g = phase / 2 * 4 + i;
        size_t row = blake2b_sigma[round][2 * g + second];
        word *a = &v[g_word(g, 0)], *b = &v[g_word(g, 1)];
        word *c = &v[g_word(g, 2)], *d = &v[g_word(g, 3)];
        /* clang-format off */
        switch (step) {
        case 0:  put(a, *a + load_word(block + row * ETS_ROW)); break;
        case 1:  put(a, *a + *b); break;
        case 2:  put(d, *d ^ *a); break;
        case 3:  put(d, second ? rotate(*d, 16) : swap_halves(*d)); break;
        case 4:  put(c, *c + *d); break;
        case 5:  put(b, *b ^ *c); break;
        default: put(b, rotate(*b, second ? 63 : 24)); break;
        }
        /* clang-format on */
    }
}

/* The second set runs a step behind the first, so that they never rotate at once. */
ETS_INLINE void rounds(word v[SETS][16], ets_lane_set *set, size_t at)
{
    const uint8_t *block = set->block + at;
    advance(v[0], block, 0, 0, 0);
    ETS_UNROLL
    for (size_t round = 0; round < 12; round++) {
        ETS_RELOAD(set->block);
        ETS_UNROLL
        for (size_t phase = 0; phase < PHASES; phase++) {
            size_t next = round * PHASES + phase + 1;
            ETS_UNROLL
            for (size_t step = 0; step < STEPS; step++) {
                if (step + 1 < STEPS)
                    advance(v[0], block, round, phase, step + 1);
                else if (next / PHASES < 12)
                    advance(v[0], block, next / PHASES, (phase + 1) % PHASES, 0);
                advance(v[1], block + sizeof(word), round, phase, step);
            }
        }
    }
}

#endif

#define KERNEL ets_lanes_avx512
#include "kernels/lanes_in_registers.h"

#include "kernels/lanes_body.h"
