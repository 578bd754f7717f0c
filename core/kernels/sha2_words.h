/*
 * SHA-2 with a `word` for each of its words: a `scalar`, or a vector with a message in each lane.
 * The including file defines those two, load_word, store_word and CONSTANTS. Neither index nor flag
 * is used.
 */
#include "half_words.h"
#include "sha2_round.h"

ETS_INLINE word sigma0(word x)
{
    return sizeof(scalar) == 4 ? rotate(x, 7) ^ rotate(x, 18) ^ x >> 3
                               : rotate(x, 1) ^ rotate(x, 8) ^ x >> 7;
}

ETS_INLINE word sigma1(word x)
{
    return sizeof(scalar) == 4 ? rotate(x, 17) ^ rotate(x, 19) ^ x >> 10
                               : rotate(x, 19) ^ rotate(x, 61) ^ x >> 6;
}

ETS_INLINE half compress_words(half chain, half head, half field)
{
    word w[16];
    half v = chain;
    ETS_UNROLL
    for (size_t t = 0; t < 8; t++) {
        w[t] = head.w[t];
        w[t + 8] = field.w[t];
    }
    ETS_UNROLL
    for (size_t t = 0; t < 16; t++)
        sha2_round(v.w, w[t] + CONSTANTS[t]);
    /* Sixteen rounds at a time, with the schedule in memory, beats unrolling them all. */
    ETS_NO_UNROLL
    for (const scalar *k = CONSTANTS + 16; k < CONSTANTS + ETS_COUNT(CONSTANTS); k += 16) {
        ETS_UNROLL
        for (size_t t = 0; t < 16; t++) {
            ETS_RELOAD(w);
            w[t] += sigma0(w[(t + 1) % 16]) + w[(t + 9) % 16] + sigma1(w[(t + 14) % 16]);
            sha2_round(v.w, w[t] + k[t]);
        }
    }
    ETS_UNROLL
    for (size_t i = 0; i < 8; i++)
        chain.w[i] += v.w[i];
    return chain;
}

#define compress(chain, head, field, index, flag)                                                  \
    ((void)(index), (void)(flag), compress_words(chain, head, field))
