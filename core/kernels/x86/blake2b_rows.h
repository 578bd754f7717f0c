/*
 * One BLAKE2b chain with each row of the state in a 256-bit vector. The including file defines
 * KERNEL, and a `word` of four integers with load_word, store_word and rotate.
 */
#include "kernels/blake2b_round.h"

#include <immintrin.h>

typedef struct {
    word lo, hi;
} half;

ETS_INLINE half load_half(const uint8_t *p)
{
    return (half){load_word(p), load_word(p + 32)};
}

ETS_INLINE void store_half(uint8_t *p, half h)
{
    store_word(p, h.lo);
    store_word(p + 32, h.hi);
}

ETS_INLINE half xor_half(half a, half b)
{
    return (half){a.lo ^ b.lo, a.hi ^ b.hi};
}

#define PERMUTE(x, order) ((word)_mm256_permute4x64_epi64((__m256i)(x), order))

ETS_INLINE __m256i spread(const uint64_t *m, size_t i)
{
    return _mm256_set1_epi64x((long long)m[i]);
}

/* The message words for four G's; element 0 is for G number `first` of them. */
ETS_INLINE word gather(const uint64_t *m, const uint8_t *order, size_t first)
{
    __m256i low = _mm256_blend_epi32(spread(m, order[2 * first]),
                                     spread(m, order[2 * ((first + 1) % 4)]), 0x0c);
    __m256i high = _mm256_blend_epi32(spread(m, order[2 * ((first + 2) % 4)]),
                                      spread(m, order[2 * ((first + 3) % 4)]), 0xc0);
    return (word)_mm256_blend_epi32(low, high, 0xf0);
}

ETS_INLINE half compress(half chain, half head, half field, uint64_t index, bool flag)
{
    uint64_t m[16];
    store_half((uint8_t *)m, head);
    store_half((uint8_t *)(m + 8), field);
    half iv = load_half((const uint8_t *)blake2b_iv);
    word a = chain.lo;
    word b = chain.hi;
    word c = iv.lo;
    word d = {index, 0, 0 - (uint64_t)flag, 0};
    d ^= iv.hi;
    ETS_UNROLL
    for (size_t round = 0; round < 12; round++) {
        const uint8_t *order = blake2b_sigma[round];
        ETS_RELOAD(m);
        half_g(&a, &b, &c, &d, gather(m, order, 0), false);
        half_g(&a, &b, &c, &d, gather(m, order + 1, 0), true);
        /* Row b is ready last, so it stays put while the other rows rotate around it. */
        a = PERMUTE(a, 0x93);
        c = PERMUTE(c, 0x39);
        d = PERMUTE(d, 0x4e);
        half_g(&a, &b, &c, &d, gather(m, order + 8, 3), false);
        half_g(&a, &b, &c, &d, gather(m, order + 9, 3), true);
        a = PERMUTE(a, 0x39);
        c = PERMUTE(c, 0x93);
        d = PERMUTE(d, 0x4e);
    }
    return (half){chain.lo ^ a ^ c, chain.hi ^ b ^ d};
}

#include "kernels/serial_body.h"
