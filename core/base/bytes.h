/* Byte-string helpers, right on any endianness and alignment. */
#ifndef ETS_BYTES_H
#define ETS_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if __STDC_HOSTED__
#include <string.h>
#else
/* A freestanding target has no <string.h>, but its compiler needs these two anyway. */
void *memcpy(void *restrict to, const void *restrict from, size_t len);
void *memset(void *to, int byte, size_t len);
#endif

/* Clang has GCC's extensions even where it does not claim to. ETS_PLAIN_C does without them. */
#if (defined(__GNUC__) || defined(__clang__)) && !defined(ETS_PLAIN_C)
#define ETS_GNU_C 1
#else
#define ETS_GNU_C 0
#endif

#if ETS_GNU_C
#define ETS_INLINE   static inline __attribute__((always_inline))
#define ETS_NOINLINE __attribute__((noinline))
#else
#define ETS_INLINE static inline
#define ETS_NOINLINE
#endif

/* Unrolls the next loop fully, which turns its arrays into registers. */
#if !ETS_GNU_C || defined(__OPTIMIZE_SIZE__) || !defined(__OPTIMIZE__)
#define ETS_UNROLL
#elif defined(__clang__)
#define ETS_UNROLL _Pragma("clang loop unroll(full)")
#else
#define ETS_UNROLL _Pragma("GCC unroll 80")
#endif

#if ETS_GNU_C
#define ETS_NO_UNROLL _Pragma("GCC unroll 1")
#else
#define ETS_NO_UNROLL
#endif

/* Makes the compiler read `object` from memory again, instead of spending registers on it. */
#if ETS_GNU_C
#define ETS_RELOAD(object) __asm__("" : "+m"(object))
#else
#define ETS_RELOAD(object) (void)0
#endif

#define ETS_COUNT(array) (sizeof(array) / sizeof((array)[0]))

#if ETS_GNU_C && defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define ETS_LITTLE_ENDIAN 1
#else
#define ETS_LITTLE_ENDIAN 0
#endif

ETS_INLINE size_t ets_min(size_t a, size_t b)
{
    return a < b ? a : b;
}

ETS_INLINE bool ets_overlap(const void *a, size_t a_len, const void *b, size_t b_len)
{
    uintptr_t distance = (uintptr_t)b - (uintptr_t)a;
    return a_len > 0 && b_len > 0 && (distance < a_len || 0 - distance < b_len);
}

ETS_INLINE uint32_t ets_load_be32(const uint8_t *p)
{
    return (uint32_t)p[0] << 24 | (uint32_t)p[1] << 16 | (uint32_t)p[2] << 8 | p[3];
}

ETS_INLINE uint64_t ets_load_be64(const uint8_t *p)
{
    return (uint64_t)ets_load_be32(p) << 32 | ets_load_be32(p + 4);
}

ETS_INLINE uint64_t ets_load_le64(const uint8_t *p)
{
    uint64_t x = 0;
#if ETS_LITTLE_ENDIAN
    memcpy(&x, p, sizeof x);
#else
    ETS_UNROLL
    for (int i = 0; i < 8; i++)
        x |= (uint64_t)p[i] << (8 * i);
#endif
    return x;
}

ETS_INLINE void ets_store_le64(uint8_t *p, uint64_t x)
{
#if ETS_LITTLE_ENDIAN
    memcpy(p, &x, sizeof x);
#else
    ETS_UNROLL
    for (int i = 0; i < 8; i++)
        p[i] = (uint8_t)(x >> (8 * i));
#endif
}

ETS_INLINE void ets_store_be32(uint8_t *p, uint32_t x)
{
#if ETS_LITTLE_ENDIAN
    x = __builtin_bswap32(x);
    memcpy(p, &x, sizeof x);
#else
    ETS_UNROLL
    for (int i = 0; i < 4; i++)
        p[i] = (uint8_t)(x >> (24 - 8 * i));
#endif
}

ETS_INLINE void ets_store_be64(uint8_t *p, uint64_t x)
{
#if ETS_LITTLE_ENDIAN
    ets_store_le64(p, __builtin_bswap64(x));
#else
    ets_store_be32(p, (uint32_t)(x >> 32));
    ets_store_be32(p + 4, (uint32_t)x);
#endif
}

/*
 * A short memcpy without the call. Its steps are no wider than a kernel's stores, so the CPU can
 * forward a chain that was just written instead of waiting for it.
 */
ETS_INLINE void ets_copy_short(uint8_t *restrict to, const uint8_t *restrict from, size_t len)
{
    size_t i = 0;
    for (; i + 16 <= len; i += 16) {
        memcpy(to + i, from + i, 16);
        ETS_RELOAD(to[i]); /* keeps the compiler from making the loop a call again */
    }
    ETS_UNROLL
    for (size_t width = 8; width > 0; width /= 2) {
        if (len & width) {
            memcpy(to + i, from + i, width);
            i += width;
        }
    }
}

ETS_INLINE void ets_xor(uint8_t *restrict to, const uint8_t *restrict from, size_t len)
{
    for (size_t i = 0; i < len; i++)
        to[i] ^= from[i];
}

/* ets_mix() for a constant `len` of at most 16, which compiles to one vector or word operation. */
ETS_INLINE void ets_mix_step(uint8_t *out, const uint8_t *in, const uint8_t *pad, uint8_t *plain,
                             size_t len, bool decrypt)
{
    uint8_t x[16];
    uint8_t y[16];
    memcpy(x, in, len);
    for (size_t i = 0; i < len; i++)
        y[i] = x[i] ^ pad[i];
    memcpy(out, y, len);
    if (decrypt)
        memcpy(plain, y, len);
    else
        memcpy(plain, x, len);
}

/* out = in ^ pad, keeping a copy of whichever side is the plaintext. `out` may be `in`. */
ETS_INLINE void ets_mix(uint8_t *out, const uint8_t *in, const uint8_t *pad, uint8_t *plain,
                        size_t len, bool decrypt)
{
    size_t i = 0;
    for (; i + 16 <= len; i += 16)
        ets_mix_step(out + i, in + i, pad + i, plain + i, 16, decrypt);
    for (; i + 4 <= len; i += 4)
        ets_mix_step(out + i, in + i, pad + i, plain + i, 4, decrypt);
    for (; i < len; i++)
        ets_mix_step(out + i, in + i, pad + i, plain + i, 1, decrypt);
}

#endif
