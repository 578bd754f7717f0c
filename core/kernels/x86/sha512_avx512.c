/*
 * SHA-512 with both halves of a round in one vector.
 *
 * Write a[t] and e[t] for the variables a and e before round t; the other six are their earlier
 * values. Eliminating T1 gives two recurrences of the same shape:
 *
 *   e[t+1] = Sum1(e[t]) +  Ch(e[t], e[t-1], e[t-2]) + a[t-3] + e[t-3] + W[t] + K[t]
 *   a[t+1] = Sum0(a[t]) + Maj(a[t], a[t-1], a[t-2]) + e[t+1] - a[t-3]
 *
 * The vector x[t] = (e[t], a[t-2]) lets a run two rounds late. Then each element needs from the
 * other only x[t-1], swapped, which is off the critical path.
 */
#include "sha512_pairs.h"

ETS_INLINE pair swap_bytes(__m128i x)
{
    const __m128i order = _mm_setr_epi8(7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8);
    return (pair)_mm_shuffle_epi8(x, order);
}

ETS_INLINE pair load_pair(const uint8_t *p)
{
    return swap_bytes(_mm_loadu_si128((const void *)p));
}

ETS_INLINE void store_pair(uint8_t *p, pair x)
{
    _mm_storeu_si128((void *)p, (__m128i)swap_bytes((__m128i)x));
}

#include "kernels/half_pairs.h"

ETS_INLINE pair lows(pair x, pair y)
{
    return (pair){x[0], y[0]};
}

ETS_INLINE pair highs(pair x, pair y)
{
    return (pair){x[1], y[1]};
}

ETS_INLINE pair rotate_each(pair x, unsigned e_by, unsigned a_by)
{
    return (pair)_mm_rorv_epi64((__m128i)x, _mm_set_epi64x(a_by, e_by));
}

/* x[t+1], from `x` pointing at x[t-3] to x[t]. */
ETS_INLINE pair next(const pair x[4], uint64_t wk)
{
    const pair a_only = {0, UINT64_MAX};
    __m128i oldest =
        _mm_mask_add_epi64((__m128i)-x[0], 1, (__m128i)x[0], _mm_set1_epi64x((long long)wk));
    pair early = (pair)oldest + straddle(x[2], x[2]);
    /* Maj(a, b, c) = Ch(a ^ c, b, c) */
    pair selector = x[3] ^ (x[1] & a_only);
    pair choice = x[1] ^ (selector & (x[2] ^ x[1]));
    pair sum = rotate_each(x[3], 14, 28) ^ rotate_each(x[3], 18, 34) ^ rotate_each(x[3], 41, 39);
    return early + choice + sum;
}

ETS_INLINE half compress(half chain, half head, half field, uint64_t index, bool flag)
{
    (void)index;
    (void)flag;
    pair w[8] = {head.p[0],  head.p[1],  head.p[2],  head.p[3],
                 field.p[0], field.p[1], field.p[2], field.p[3]};
    uint64_t wk[2];
    pair x[86]; /* x[t] is at t + 3 */
    x[0] = highs(chain.p[3], chain.p[3]);
    x[1] = chain.p[3];
    x[2] = highs(chain.p[2], chain.p[1]);
    x[3] = lows(chain.p[2], chain.p[1]);
    ETS_UNROLL
    for (size_t t = 0; t < 80; t++) {
        if (t % 2 == 0)
            schedule(w, t / 2, sha512_k + t, t < 64, &wk);
        x[t + 4] = next(x + t, wk[t % 2]);
        if (t < 2)
            x[t + 4][1] = chain.p[0][1 - t];
    }
    /* Two more steps let a catch up. */
    x[84] = next(x + 80, 0);
    x[85] = next(x + 81, 0);
    return (half){{chain.p[0] + highs(x[85], x[84]), chain.p[1] + highs(x[83], x[82]),
                   chain.p[2] + lows(x[83], x[82]), chain.p[3] + lows(x[81], x[80])}};
}

#define KERNEL ets_sha512_avx512
#include "kernels/serial_body.h"
