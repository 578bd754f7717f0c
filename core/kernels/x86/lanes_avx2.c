/*
 * The state of four lanes alone would fill the sixteen registers. So the states of all sixteen
 * lanes stay in memory, and their G's pass through the registers in a pipeline: four at a time,
 * each a quarter of a G behind the last. That spreads the loads and stores among the arithmetic.
 */
#include "word_avx2.h"

#include "in_order.h"
#include "kernels/blake2b_round.h"

#define SETS 4

enum {
    STAGES = 4,
    STEPS = 5,             /* in a stage */
    HALF_ROUND = 4 * SETS, /* G's: the columns of every state, or the diagonals */
    ROUND = 2 * HALF_ROUND
};

/* The first half-round reads the chain itself, and the last XORs its results into the chain. */
typedef enum {
    FIRST,
    MIDDLE,
    LAST
} position;

typedef struct {
    word (*v)[16];
    ets_lane_set *set;
    position position;
} states;

/* A G is numbered in the order in which it runs: a pair of states, and then the other pair. */
ETS_INLINE size_t state_of(size_t n)
{
    return n % HALF_ROUND / 8 * 2 + n % 2;
}

ETS_INLINE size_t g_of(size_t n)
{
    return n % ROUND / HALF_ROUND * 4 + n % 8 / 2;
}

ETS_INLINE word input(states s, size_t n, size_t row)
{
    size_t i = g_word(g_of(n), row);
    size_t column = state_of(n) * sizeof(word);
    if (s.position != FIRST)
        return s.v[state_of(n)][i];
    if (i < 8)
        return load_word(s.set->chain + i * ETS_ROW + column);
    word iv = (word){0} + blake2b_iv[i - 8];
    if (i == 12 || i == 14)
        return iv ^ load_word((i == 12 ? s.set->index : s.set->flag) + column);
    return iv;
}

ETS_INLINE void output(states s, size_t n, size_t row, word x)
{
    size_t i = g_word(g_of(n), row);
    uint8_t *chain = s.set->chain + i % 8 * ETS_ROW + state_of(n) * sizeof(word);
    if (s.position == LAST)
        store_word(chain, load_word(chain) ^ x);
    else
        s.v[state_of(n)][i] = x;
}

/* blake2b_sigma in bytes, so that the loop need not scale it. */
#define FOUR(a, b, c, d) (a) * ETS_ROW, (b)*ETS_ROW, (c)*ETS_ROW, (d)*ETS_ROW
#define AS_OFFSETS(a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p)                                 \
    {FOUR(a, b, c, d), FOUR(e, f, g, h), FOUR(i, j, k, l), FOUR(m, n, o, p)},
static const uint16_t offsets[12][16] = {BLAKE2B_SIGMA(AS_OFFSETS)};

ETS_INLINE word message(states s, size_t round, size_t n, size_t half)
{
    size_t offset = offsets[round + n / ROUND][2 * g_of(n) + half];
    return load_word(s.set->block + offset + state_of(n) * sizeof(word));
}

typedef struct {
    word a, b, c, d;
} registers;

/* One step of G number `n`. A word is read as late, and written as early, as it can be. */
ETS_INLINE void advance(states s, size_t round, size_t n, registers *r, size_t step)
{
    /* clang-format off */
    switch (step) {
    case 0:  put(&r->a, input(s, n, 0) + message(s, round, n, 0)); break;
    case 1:  put(&r->b, input(s, n, 1)); break;
    case 2:  put(&r->a, r->a + r->b); break;
    case 3:  put(&r->d, input(s, n, 3) ^ r->a); break;
    case 4:  put(&r->d, rotate(r->d, 32)); break;
    case 5:  put(&r->c, input(s, n, 2) + r->d); break;
    case 6:  put(&r->b, r->b ^ r->c); break;
    case 7:  put(&r->b, rotate(r->b, 24)); break;
    case 8:  put(&r->a, r->a + message(s, round, n, 1)); break;
    case 9:  put(&r->a, r->b + r->a); break;
    case 10: put(&r->d, r->d ^ r->a); break;
    case 11: output(s, n, 0, r->a); break;
    case 12: put(&r->d, rotate(r->d, 16)); break;
    case 13: put(&r->c, r->c + r->d); break;
    case 14: output(s, n, 3, r->d); break;
    case 15: put(&r->b, r->c ^ r->b); break;
    case 16: output(s, n, 2, r->c); break;
    case 17: put(&r->b, rotate(r->b, 63)); break;
    case 18: output(s, n, 1, r->b); break;
    default: break;
    }
    /* clang-format on */
}

/* The G's from `begin` to `end`, counted from the start of `round`. */
ETS_INLINE void run_gs(states s, size_t round, size_t begin, size_t end)
{
    registers in_flight[STAGES];
    ETS_UNROLL
    for (size_t newest = begin; newest < end + STAGES - 1; newest++) {
        ETS_RELOAD(*(word(*)[SETS][16])s.v);
        ETS_RELOAD(*s.set);
        ETS_UNROLL
        for (size_t i = 0; i < (size_t)STEPS * STAGES; i++) {
            size_t stage = i % STAGES;
            size_t n = newest - stage;
            if (newest >= begin + stage && n < end)
                advance(s, round, n, &in_flight[n % STAGES], stage * STEPS + i / STAGES);
        }
    }
}

ETS_INLINE void compress(ets_lane_set *set, size_t at)
{
    word v[SETS][16];
    (void)at; /* the four groups are all sixteen lanes */
    run_gs((states){v, set, FIRST}, 0, 0, HALF_ROUND);
    /* One round fits the cache of decoded instructions. */
    ETS_NO_UNROLL
    for (size_t round = 0; round < 11; round++)
        run_gs((states){v, set, MIDDLE}, round, HALF_ROUND, HALF_ROUND + ROUND);
    run_gs((states){v, set, LAST}, 11, HALF_ROUND, ROUND);
    for (size_t column = 0; column < ETS_ROW; column += sizeof(word))
        store_word(set->index + column, load_word(set->index + column) + 1);
}

#define KERNEL ets_lanes_avx2
#include "kernels/lanes_body.h"
