#define WORD_BYTES 16
#include "kernels/word_vector.h"

#include <arm_neon.h>

ETS_INLINE word rotate(word x, unsigned n)
{
    const word by16 = {0x0100070605040302, 0x09080f0e0d0c0b0a};
    const word by24 = {0x0201000706050403, 0x0a09080f0e0d0c0b};
    if (n == 32)
        return (word)vrev64q_u32((uint32x4_t)x);
    if (n == 63)
        return (word)vsriq_n_u64((uint64x2_t)(x + x), (uint64x2_t)x, 63);
    return (word)vqtbl1q_u8((uint8x16_t)x, (uint8x16_t)(n == 16 ? by16 : by24));
}

#define SETS   1
#define KERNEL ets_lanes_neon
#include "kernels/lanes_rounds.h"

#include "kernels/lanes_in_registers.h"

#include "kernels/lanes_body.h"
