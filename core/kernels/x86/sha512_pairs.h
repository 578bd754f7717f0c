/* SHA-512's schedule on x86, two words to a vector. */
#include "kernels/kernel.h"
#include "kernels/sha512_constants.h"

#include <immintrin.h>

typedef uint64_t pair __attribute__((vector_size(16)));

ETS_INLINE pair rotate_pair(pair x, unsigned n)
{
    return x >> n | x << (64 - n);
}

ETS_INLINE pair straddle(pair low, pair high)
{
    return (pair)_mm_alignr_epi8((__m128i)high, (__m128i)low, 8);
}

/*
 * Writes pair `i` of the ring `w`, plus the two constants at `k`, to `wk`. If `more` of the
 * schedule is needed, the pair's place goes to the words 16 further on.
 */
ETS_INLINE void schedule(pair w[8], size_t i, const uint64_t *k, bool more, uint64_t (*wk)[2])
{
    pair sum = w[i % 8] + (pair)_mm_loadu_si128((const void *)k);
    memcpy(*wk, &sum, sizeof sum);
    /* Through memory: a load is free where moving a word out of a vector is not. */
    ETS_RELOAD(*wk);
    if (more) {
        pair x = straddle(w[i % 8], w[(i + 1) % 8]);
        pair y = w[(i + 7) % 8];
        w[i % 8] += rotate_pair(x, 1) ^ rotate_pair(x, 8) ^ x >> 7;
        w[i % 8] += straddle(w[(i + 4) % 8], w[(i + 5) % 8]);
        w[i % 8] += rotate_pair(y, 19) ^ rotate_pair(y, 61) ^ y >> 6;
    }
}
