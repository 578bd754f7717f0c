/* A BLAKE2b `word` of WORD_BYTES / 8 integers, with AVX-512's rotate instruction. */
#include "kernels/word_vector.h"

ETS_INLINE word rotate(word x, unsigned n)
{
    return x >> n | x << (64 - n);
}
