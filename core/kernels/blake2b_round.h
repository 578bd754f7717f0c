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

/* Half of a round's G number `g`: 0 to 3 mix the columns of `v`, and 4 to 7 its diagonals. */
ETS_INLINE void mix(word v[16], size_t g, word m, bool second)
{
    size_t slant = g / 4;
    half_g(&v[g % 4], &v[4 + (g + slant) % 4], &v[8 + (g + 2 * slant) % 4],
           &v[12 + (g + 3 * slant) % 4], m, second);
}
