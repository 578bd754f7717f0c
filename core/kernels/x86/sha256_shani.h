/* SHA-256 with the x86 SHA extensions, for one chain or a few at once. */
#include "kernels/kernel.h"
#include "kernels/sha256_constants.h"

#include <immintrin.h>

typedef struct {
    __m128i lo, hi;
} half;

ETS_INLINE __m128i load(const void *p)
{
    return _mm_loadu_si128(p);
}

ETS_INLINE __m128i swap_bytes(__m128i x)
{
    return _mm_shuffle_epi8(x, _mm_setr_epi8(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12));
}

ETS_INLINE half load_half(const uint8_t *p)
{
    return (half){swap_bytes(load(p)), swap_bytes(load(p + 16))};
}

ETS_INLINE void store_half(uint8_t *p, half h)
{
    _mm_storeu_si128((void *)p, swap_bytes(h.lo));
    _mm_storeu_si128((void *)(p + 16), swap_bytes(h.hi));
}

ETS_INLINE half xor_half(half a, half b)
{
    return (half){a.lo ^ b.lo, a.hi ^ b.hi};
}

/* The instructions want the words a to h as (f, e, b, a) and (h, g, d, c). */
#define CHAIN_ORDER

ETS_INLINE half to_chain(half h)
{
    return (half){_mm_shuffle_epi32(_mm_unpacklo_epi64(h.hi, h.lo), 0xb1),
                  _mm_shuffle_epi32(_mm_unpackhi_epi64(h.hi, h.lo), 0xb1)};
}

ETS_INLINE half from_chain(half h)
{
    return (half){_mm_shuffle_epi32(_mm_unpackhi_epi64(h.lo, h.hi), 0xb1),
                  _mm_shuffle_epi32(_mm_unpacklo_epi64(h.lo, h.hi), 0xb1)};
}

/*
 * These instructions have only the old encoding, which is slow while the upper halves of the vector
 * registers are in use. OpenSSL 3.0's Poly1305 leaves them so.
 */
#ifdef __AVX__
#define ENTER() _mm256_zeroupper()
#endif

enum {
    MAX_WAYS = 2
};

ETS_INLINE void compress_ways(half *chain, const half *head, const half *field, size_t ways)
{
    __m128i words[MAX_WAYS][4];
    half v[MAX_WAYS];
    ETS_UNROLL
    for (size_t j = 0; j < ways; j++) {
        v[j] = chain[j];
        words[j][0] = head[j].lo;
        words[j][1] = head[j].hi;
        words[j][2] = field[j].lo;
        words[j][3] = field[j].hi;
    }
    ETS_UNROLL
    for (size_t i = 0; i < 16; i++) {
        ETS_UNROLL
        for (size_t j = 0; j < ways; j++) {
            __m128i *w = words[j];
            __m128i wk = _mm_add_epi32(w[i % 4], load(sha256_k + 4 * i));
            v[j].hi = _mm_sha256rnds2_epu32(v[j].hi, v[j].lo, wk);
            v[j].lo = _mm_sha256rnds2_epu32(v[j].lo, v[j].hi, _mm_shuffle_epi32(wk, 0x0e));
            if (i < 12) {
                __m128i last = w[(i + 3) % 4];
                __m128i part = _mm_add_epi32(_mm_sha256msg1_epu32(w[i % 4], w[(i + 1) % 4]),
                                             _mm_alignr_epi8(last, w[(i + 2) % 4], 4));
                w[i % 4] = _mm_sha256msg2_epu32(part, last);
            }
        }
    }
    ETS_UNROLL
    for (size_t j = 0; j < ways; j++)
        chain[j] = (half){_mm_add_epi32(chain[j].lo, v[j].lo), _mm_add_epi32(chain[j].hi, v[j].hi)};
}

ETS_INLINE half compress(half chain, half head, half field, uint64_t index, bool flag)
{
    (void)index;
    (void)flag;
    compress_ways(&chain, &head, &field, 1);
    return chain;
}
