/* SHA-512 with the ARMv8.2 SHA512 instructions, two rounds at a time. */
#include "kernels/kernel.h"
#include "kernels/sha512_constants.h"

#include <arm_neon.h>

typedef uint64x2_t pair;

ETS_INLINE pair load_pair(const uint8_t *p)
{
    return vreinterpretq_u64_u8(vrev64q_u8(vld1q_u8(p)));
}

ETS_INLINE void store_pair(uint8_t *p, pair x)
{
    vst1q_u8(p, vrev64q_u8(vreinterpretq_u8_u64(x)));
}

#include "kernels/half_pairs.h"

ETS_INLINE pair straddle(pair low, pair high)
{
    return vextq_u64(low, high, 1);
}

ETS_INLINE half compress(half chain, half head, half field, uint64_t index, bool flag)
{
    (void)index;
    (void)flag;
    pair w[8] = {head.p[0],  head.p[1],  head.p[2],  head.p[3],
                 field.p[0], field.p[1], field.p[2], field.p[3]};
    pair ab = chain.p[0];
    pair cd = chain.p[1];
    pair ef = chain.p[2];
    pair gh = chain.p[3];
    ETS_UNROLL
    for (size_t i = 0; i < 40; i++) {
        pair wk = w[i % 8] + vld1q_u64(sha512_k + 2 * i);
        /* T1 of the second round and of the first, in that order. */
        pair t1 = vsha512hq_u64(gh + straddle(wk, wk), straddle(ef, gh), straddle(cd, ef));
        pair next_ab = vsha512h2q_u64(t1, cd, ab);
        gh = ef;
        ef = cd + t1;
        cd = ab;
        ab = next_ab;
        if (i < 32)
            w[i % 8] = vsha512su1q_u64(vsha512su0q_u64(w[i % 8], w[(i + 1) % 8]), w[(i + 7) % 8],
                                       straddle(w[(i + 4) % 8], w[(i + 5) % 8]));
    }
    return (half){{chain.p[0] + ab, chain.p[1] + cd, chain.p[2] + ef, chain.p[3] + gh}};
}

#define KERNEL ets_sha512_armv8
#include "kernels/serial_body.h"
