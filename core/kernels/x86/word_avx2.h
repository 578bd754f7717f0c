/* A BLAKE2b `word` of four integers. AVX2 cannot rotate, but whole bytes can be shuffled. */
#define WORD_BYTES 32
#include "kernels/word_vector.h"

#include <immintrin.h>

ETS_INLINE word rotate(word x, unsigned n)
{
    const word by16 = {0x0100070605040302, 0x09080f0e0d0c0b0a, 0x0100070605040302,
                       0x09080f0e0d0c0b0a};
    const word by24 = {0x0201000706050403, 0x0a09080f0e0d0c0b, 0x0201000706050403,
                       0x0a09080f0e0d0c0b};
    if (n == 32)
        return (word)_mm256_shuffle_epi32((__m256i)x, 0xb1);
    if (n == 63)
        return x >> 63 | (x + x);
    word order = n == 16 ? by16 : by24;
#if defined(__clang__)
    __asm__("" : "+x"(order)); /* if Clang can see it, one shuffle becomes four */
#endif
    return (word)_mm256_shuffle_epi8((__m256i)x, (__m256i)order);
}
