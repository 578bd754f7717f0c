/* A BLAKE2b `word` that is one little-endian 64-bit integer. */
#include "kernels/kernel.h"

typedef uint64_t word;
#define load_word  ets_load_le64
#define store_word ets_store_le64

ETS_INLINE word rotate(word x, unsigned n)
{
    return x >> n | x << (64 - n);
}
