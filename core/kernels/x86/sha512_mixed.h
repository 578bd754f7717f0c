/*
 * SHA-512 with BMI2 rounds in general registers, beside a vector schedule. The including file
 * defines KERNEL, and WIDE_CORE for a CPU that runs more instructions at once than these rounds
 * have to offer.
 */
#include "sha512_pairs.h"

typedef uint64_t scalar, word;
#define load_word  ets_load_be64
#define store_word ets_store_be64

#include "kernels/half_words.h"
#include "kernels/sha2_round.h"

ETS_INLINE void sixteen_rounds(word v[8], pair w[8], const uint64_t *k, bool more)
{
    ETS_UNROLL
    for (size_t i = 0; i < 8; i++) {
        uint64_t wk[2];
        schedule(w, i, k + 2 * i, more, &wk);
        sha2_round(v, wk[0]);
        sha2_round(v, wk[1]);
    }
}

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
#ifdef WIDE_CORE
    ETS_UNROLL
#else
    /* Fitting the decoded-instruction cache gains more than precomputing from the head would. */
    ETS_NO_UNROLL
#endif
    for (size_t t = 0; t < 64; t += 16)
        sixteen_rounds(v.w, w, sha512_k + t, true);
    sixteen_rounds(v.w, w, sha512_k + 64, false);
    ETS_UNROLL
    for (size_t i = 0; i < 8; i++)
        chain.w[i] += v.w[i];
    return chain;
}

#include "kernels/serial_body.h"
