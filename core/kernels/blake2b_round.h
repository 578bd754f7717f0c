/*
 * BLAKE2b's mixing function, on whatever the including file calls a `word`: a scalar, or a vector
 * of them. That file also defines rotate(), to the right.
 */
#include "blake2b_constants.h"

/* Half of G: `second` picks the second pair of rotations. */
ETS_INLINE void half_g(word *a, word *b, word *c, word *d, word m, bool second)
{
    *a = *a + m + *b;
    *d = rotate(*d ^ *a, second ? 16 : 32);
    *c = *c + *d;
    *b = rotate(*b ^ *c, second ? 63 : 24);
}

/* Which word of a row of the state G number `g` mixes: 0 to 3 are columns, 4 to 7 diagonals. */
ETS_INLINE size_t g_word(size_t g, size_t row)
{
    return 4 * row + (g + row * (g / 4)) % 4;
}

/* Half of a round's G number `g`. */
ETS_INLINE void mix(word v[16], size_t g, word m, bool second)
{
    half_g(&v[g_word(g, 0)], &v[g_word(g, 1)], &v[g_word(g, 2)], &v[g_word(g, 3)], m, second);
}
