/* SHA-512 with BMI2 rounds in general registers, beside a vector schedule. */
#include "sha512_pairs.h"

typedef uint64_t word;
#define load_word  ets_load_be64
#define store_word ets_store_be64

#include "half_words.h"
#include "sha2_round.h"

ETS_INLINE half compress(half chain, half head, half field, uint64_t index, bool flag)
{
    (void)index;
    (void)flag;
    pair w[8];
    half v = chain;
    ETS_UNROLL
    for (size_t i = 0; i < 4; i++) {
        w[i] = (pair){head.w[2 * i], head.w[2 * i + 1]};
        w[i + 4] = (pair){field.w[2 * i], field.w[2 * i + 1]};
    }
    ETS_UNROLL
    for (size_t i = 0; i < 40; i++) {
        uint64_t wk[2];
        schedule(w, i, &wk);
        sha2_round(v.w, wk[0]);
        sha2_round(v.w, wk[1]);
    }
    ETS_UNROLL
    for (size_t i = 0; i < 8; i++)
        chain.w[i] += v.w[i];
    return chain;
}

#define KERNEL ets_sha512_avx2
#include "serial_body.h"
