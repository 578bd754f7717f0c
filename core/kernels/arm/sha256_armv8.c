/* SHA-256 with the ARMv8 SHA2 instructions. */
#include "kernels/kernel.h"
#include "kernels/sha256_constants.h"

#include <arm_neon.h>

typedef struct {
    uint32x4_t lo, hi;
} half;

ETS_INLINE half load_half(const uint8_t *p)
{
    return (half){vreinterpretq_u32_u8(vrev32q_u8(vld1q_u8(p))),
                  vreinterpretq_u32_u8(vrev32q_u8(vld1q_u8(p + 16)))};
}

ETS_INLINE void store_half(uint8_t *p, half h)
{
    vst1q_u8(p, vrev32q_u8(vreinterpretq_u8_u32(h.lo)));
    vst1q_u8(p + 16, vrev32q_u8(vreinterpretq_u8_u32(h.hi)));
}

ETS_INLINE half xor_half(half a, half b)
{
    return (half){a.lo ^ b.lo, a.hi ^ b.hi};
}

ETS_INLINE half compress(half chain, half head, half field, uint64_t index, bool flag)
{
    (void)index;
    (void)flag;
    uint32x4_t w[4] = {head.lo, head.hi, field.lo, field.hi};
    half v = chain;
    ETS_UNROLL
    for (size_t i = 0; i < 16; i++) {
        uint32x4_t wk = w[i % 4] + vld1q_u32(sha256_k + 4 * i);
        v = (half){vsha256hq_u32(v.lo, v.hi, wk), vsha256h2q_u32(v.hi, v.lo, wk)};
        if (i < 12)
            w[i % 4] = vsha256su1q_u32(vsha256su0q_u32(w[i % 4], w[(i + 1) % 4]), w[(i + 2) % 4],
                                       w[(i + 3) % 4]);
    }
    return (half){chain.lo + v.lo, chain.hi + v.hi};
}

#define KERNEL ets_sha256_armv8
#include "kernels/serial_body.h"
