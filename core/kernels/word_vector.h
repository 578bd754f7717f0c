/* A `word` that is WORD_BYTES of `scalar`s, on a little-endian CPU. Those are SCALAR, or 64-bit. */
#include "kernel.h"

#ifndef SCALAR
#define SCALAR uint64_t
#endif
typedef SCALAR scalar;
typedef scalar word __attribute__((vector_size(WORD_BYTES)));

ETS_INLINE word load_word(const uint8_t *p)
{
    word x;
    memcpy(&x, p, sizeof x);
    return x;
}

ETS_INLINE void store_word(uint8_t *p, word x)
{
    memcpy(p, &x, sizeof x);
}
