/*
 * Blocks are built sixteen bytes at a time. A kernel's load of a unit that was stored in smaller
 * parts cannot be forwarded, and waits until all the work before it has finished.
 */
#ifndef ETS_UNIT_H
#define ETS_UNIT_H

#include "base/bytes.h"

/* Sixteen bytes, as two little-endian words. */
typedef struct {
    uint64_t low, high;
} ets_unit;

#if ETS_LITTLE_ENDIAN && (defined(__x86_64__) || defined(__aarch64__))
#define ETS_UNIT_VECTORS
typedef uint64_t ets_unit_vector __attribute__((vector_size(16)));
#endif

ETS_INLINE void ets_store_unit(uint8_t *p, ets_unit unit)
{
#ifdef ETS_UNIT_VECTORS
    ets_unit_vector both = {unit.low, unit.high};
    memcpy(p, &both, sizeof both);
#else
    ets_store_le64(p, unit.low);
    ets_store_le64(p + 8, unit.high);
#endif
}

/* `len` < 8 bytes, then the byte `after`, then zeros. */
ETS_INLINE uint64_t ets_load_short(const uint8_t *p, size_t len, uint8_t after)
{
    uint64_t word = after;
    if (len & 1)
        word = word << 8 | p[len - 1];
    if (len & 2)
        word = word << 16 | (uint64_t)p[(len & 4) + 1] << 8 | p[len & 4];
    if (len & 4)
        word =
            word << 32 | ((uint32_t)p[3] << 24 | (uint32_t)p[2] << 16 | (uint32_t)p[1] << 8 | p[0]);
    return word;
}

/* Copies the whole units of `len` bytes. Returns the rest, then the byte `after`, then zeros. */
ETS_INLINE ets_unit ets_copy_units(uint8_t *restrict to, const uint8_t *restrict from, size_t len,
                                   uint8_t after)
{
    size_t whole = len & ~(size_t)15;
    ets_copy_short(to, from, whole);
    if (len & 8)
        return (ets_unit){ets_load_le64(from + whole),
                          ets_load_short(from + whole + 8, len & 7, after)};
    return (ets_unit){len > 0 ? ets_load_short(from + whole, len & 7, after) : after, 0};
}

/* Copies `len` bytes, and fills the unit that they end in, or the next, with `after` and zeros. */
ETS_INLINE void ets_copy_padded(uint8_t *restrict to, const uint8_t *restrict from, size_t len,
                                uint8_t after)
{
    ets_store_unit(to + (len & ~(size_t)15), ets_copy_units(to, from, len, after));
}

/* `len` is a multiple of 16. */
ETS_INLINE void ets_xor_byte(uint8_t *to, uint8_t byte, size_t len)
{
    const uint64_t mask = byte * UINT64_C(0x0101010101010101);
    for (size_t i = 0; i < len; i += 16) {
#ifdef ETS_UNIT_VECTORS
        ets_unit_vector both;
        memcpy(&both, to + i, sizeof both);
        both ^= mask;
        memcpy(to + i, &both, sizeof both);
#else
        ets_store_unit(to + i,
                       (ets_unit){ets_load_le64(to + i) ^ mask, ets_load_le64(to + i + 8) ^ mask});
#endif
    }
}

#endif
