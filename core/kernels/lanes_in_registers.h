/* The compression of lanes_body.h, for states that stay in registers. It needs rounds(). */
#include "blake2b_constants.h"

/* Compresses SETS groups of lanes, starting `at` bytes into each row. */
ETS_INLINE void compress(ets_lane_set *set, size_t at)
{
    const word zero = {0};
    word v[SETS][16];
    ETS_UNROLL
    for (size_t s = 0; s < SETS; s++) {
        size_t column = at + s * sizeof(word);
        ETS_UNROLL
        for (size_t i = 0; i < 8; i++) {
            v[s][i] = load_word(set->chain + i * ETS_ROW + column);
            v[s][i + 8] = zero + blake2b_iv[i];
        }
        word index = load_word(set->index + column);
        store_word(set->index + column, index + 1);
        v[s][12] ^= index;
        v[s][14] ^= load_word(set->flag + column);
    }
    rounds(v, set, at);
    ETS_RELOAD(set->chain);
    ETS_UNROLL
    for (size_t s = 0; s < SETS; s++) {
        ETS_UNROLL
        for (size_t i = 0; i < 8; i++) {
            uint8_t *p = set->chain + i * ETS_ROW + at + s * sizeof(word);
            store_word(p, load_word(p) ^ v[s][i] ^ v[s][i + 8]);
        }
    }
}
