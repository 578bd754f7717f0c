/* The rounds of lanes_in_registers.h, in an order that the compiler may change. */
#include "blake2b_round.h"

ETS_INLINE void rounds(word v[SETS][16], ets_lane_set *set, size_t at)
{
    ETS_UNROLL
    for (size_t round = 0; round < 12; round++) {
        ETS_RELOAD(set->block);
        /* Four independent G's advance together: all their first halves, then their second. */
        ETS_UNROLL
        for (size_t i = 0; i < 16; i++) {
            size_t g = i / 8 * 4 + i % 4;
            bool second = i / 4 % 2;
            size_t row = blake2b_sigma[round][2 * g + second];
            ETS_UNROLL
            for (size_t s = 0; s < SETS; s++)
                mix(v[s], g, load_word(set->block + row * ETS_ROW + at + s * sizeof(word)), second);
        }
    }
}
