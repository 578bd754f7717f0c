/* BLAKE2b with a `word` for each of its words: a scalar, or a vector with a message in each lane.
 */
#include "blake2b_round.h"
#include "half_words.h"

ETS_INLINE half compress_words(half chain, half head, half field, word index, word flag)
{
    word m[16];
    word v[16];
    ETS_UNROLL
    for (size_t i = 0; i < 8; i++) {
        m[i] = head.w[i];
        m[i + 8] = field.w[i];
        v[i] = chain.w[i];
        v[i + 8] = (word){0} + blake2b_iv[i];
    }
    v[12] ^= index;
    v[14] ^= flag;
    ETS_UNROLL
    for (size_t round = 0; round < 12; round++) {
        ETS_RELOAD(m);
        ETS_UNROLL
        for (size_t i = 0; i < 16; i++)
            mix(v, i / 2, m[blake2b_sigma[round][i]], i % 2);
    }
    ETS_UNROLL
    for (size_t i = 0; i < 8; i++)
        chain.w[i] ^= v[i] ^ v[i + 8];
    return chain;
}
