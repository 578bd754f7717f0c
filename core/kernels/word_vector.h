/* A `word` that is a vector of WORD_BYTES / 8 64-bit integers, on a little-endian CPU. */
#include "kernel.h"

typedef uint64_t word __attribute__((vector_size(WORD_BYTES)));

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
