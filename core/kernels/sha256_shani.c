/* SHA-256 with the x86 SHA extensions. */
#include "kernel.h"
#include "sha256_constants.h"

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

ETS_INLINE half compress(half chain, half head, half field, uint64_t index, bool flag)
{
    (void)index;
    (void)flag;
    __m128i w[4] = {head.lo, head.hi, field.lo, field.hi};
    half v = chain;
    ETS_UNROLL
    for (size_t i = 0; i < 16; i++) {
        __m128i wk = _mm_add_epi32(w[i % 4], load(sha256_k + 4 * i));
        v.hi = _mm_sha256rnds2_epu32(v.hi, v.lo, wk);
        v.lo = _mm_sha256rnds2_epu32(v.lo, v.hi, _mm_shuffle_epi32(wk, 0x0e));
        if (i < 12) {
            __m128i last = w[(i + 3) % 4];
            __m128i part = _mm_add_epi32(_mm_sha256msg1_epu32(w[i % 4], w[(i + 1) % 4]),
                                         _mm_alignr_epi8(last, w[(i + 2) % 4], 4));
            w[i % 4] = _mm_sha256msg2_epu32(part, last);
        }
    }
    return (half){_mm_add_epi32(chain.lo, v.lo), _mm_add_epi32(chain.hi, v.hi)};
}

#define KERNEL ets_sha256_shani
#include "serial_body.h"
