/*
 * Between rows, which are eight words of one message, and vectors of one word from each message.
 * A row is loaded or stored at once: rows a power of two apart evict each other from the cache.
 * For AVX2 and AVX-512.
 */
#include <immintrin.h>

#if WORD_BYTES == 64
#define VECTOR(operation) _mm512_##operation
typedef __m512i vector;
#else
#define VECTOR(operation) _mm256_##operation
typedef __m256i vector;
#endif

/* A row is PARTS parts of 16 bytes, and a part is SIDE words. */
#define SIDE  (16 / sizeof(scalar))
#define PARTS (8 / SIDE)

typedef enum {
    ROW_CHAIN,
    ROW_HEAD,
    ROW_IN,
    ROW_OUT
} row_kind;

ETS_INLINE const void *source(const ets_lane_io *s, row_kind kind, size_t at)
{
    return (kind == ROW_CHAIN ? s->chain->bytes : kind == ROW_HEAD ? s->head : s->in) + at;
}

ETS_INLINE void *target(const ets_lane_io *s, row_kind kind, size_t at)
{
    return (kind == ROW_CHAIN ? s->chain->bytes : s->out) + at;
}

#if WORD_BYTES == 64

/* Transposes the parts of PARTS vectors: all four, or the two in each half. */
ETS_INLINE void cross(vector x[4])
{
    ETS_UNROLL
    for (size_t i = 0; i < PARTS; i += 2) {
        vector even =
            _mm512_permutex2var_epi64(x[i], _mm512_setr_epi64(0, 1, 8, 9, 4, 5, 12, 13), x[i + 1]);
        x[i + 1] = _mm512_permutex2var_epi64(x[i], _mm512_setr_epi64(2, 3, 10, 11, 6, 7, 14, 15),
                                             x[i + 1]);
        x[i] = even;
    }
    ETS_UNROLL
    for (size_t i = 0; i + 2 < PARTS; i++) {
        vector low = _mm512_shuffle_i64x2(x[i], x[i + 2], 0x44);
        x[i + 2] = _mm512_shuffle_i64x2(x[i], x[i + 2], 0xee);
        x[i] = low;
    }
}

/* What cross() takes as vector `i`, from this lane and every SIDE-th after it. */
ETS_INLINE vector load_vector(const ets_lane_io *s, size_t i, row_kind kind, size_t at)
{
    if (PARTS == 4)
        return _mm512_loadu_si512(source(s + i * SIDE, kind, at));
    return _mm512_inserti64x4(
        _mm512_castsi256_si512(_mm256_loadu_si256(source(s + i * SIDE, kind, at))),
        _mm256_loadu_si256(source(s + (i + 2) * SIDE, kind, at)), 1);
}

ETS_INLINE void store_vector(const ets_lane_io *s, size_t i, row_kind kind, size_t at, vector x)
{
    if (PARTS == 4) {
        _mm512_storeu_si512(target(s + i * SIDE, kind, at), x);
        return;
    }
    _mm256_storeu_si256(target(s + i * SIDE, kind, at), _mm512_castsi512_si256(x));
    _mm256_storeu_si256(target(s + (i + 2) * SIDE, kind, at), _mm512_extracti64x4_epi64(x, 1));
}

#else

ETS_INLINE void cross(vector x[4])
{
    ETS_UNROLL
    for (size_t i = 0; i < PARTS; i += 2) {
        vector even = _mm256_permute2x128_si256(x[i], x[i + 1], 0x20);
        x[i + 1] = _mm256_permute2x128_si256(x[i], x[i + 1], 0x31);
        x[i] = even;
    }
}

ETS_INLINE vector load_vector(const ets_lane_io *s, size_t i, row_kind kind, size_t at)
{
    return _mm256_loadu_si256(source(s + i % 2 * SIDE, kind, at + i / 2 * 32));
}

ETS_INLINE void store_vector(const ets_lane_io *s, size_t i, row_kind kind, size_t at, vector x)
{
    _mm256_storeu_si256(target(s + i % 2 * SIDE, kind, at + i / 2 * 32), x);
}

#endif

ETS_INLINE vector in_word_order(vector x)
{
#ifdef BIG_ENDIAN_WORDS
    const long long low = sizeof(scalar) == 4 ? 0x0405060700010203 : 0x0001020304050607;
    const long long high = low + 0x0808080808080808;
#if WORD_BYTES == 64
    return _mm512_shuffle_epi8(x, _mm512_set4_epi64(high, low, high, low));
#else
    return _mm256_shuffle_epi8(x, _mm256_set_epi64x(high, low, high, low));
#endif
#else
    return x;
#endif
}

/* Transposes the words within the parts of SIDE vectors. */
ETS_INLINE void transpose_parts(word *w)
{
    vector low01 = SIDE == 2 ? VECTOR(unpacklo_epi64)((vector)w[0], (vector)w[1])
                             : VECTOR(unpacklo_epi32)((vector)w[0], (vector)w[1]);
    vector high01 = SIDE == 2 ? VECTOR(unpackhi_epi64)((vector)w[0], (vector)w[1])
                              : VECTOR(unpackhi_epi32)((vector)w[0], (vector)w[1]);
    if (SIDE == 2) {
        w[0] = (word)low01;
        w[1] = (word)high01;
        return;
    }
    vector low23 = VECTOR(unpacklo_epi32)((vector)w[SIDE - 2], (vector)w[SIDE - 1]);
    vector high23 = VECTOR(unpackhi_epi32)((vector)w[SIDE - 2], (vector)w[SIDE - 1]);
    w[0] = (word)VECTOR(unpacklo_epi64)(low01, low23);
    w[1] = (word)VECTOR(unpackhi_epi64)(low01, low23);
    w[SIDE - 2] = (word)VECTOR(unpacklo_epi64)(high01, high23);
    w[SIDE - 1] = (word)VECTOR(unpackhi_epi64)(high01, high23);
}

ETS_INLINE half load_rows(const ets_lane_io *io, row_kind kind, size_t at)
{
    half h;
    ETS_UNROLL
    for (size_t lane = 0; lane < SIDE; lane++) {
        vector x[4];
        ETS_UNROLL
        for (size_t i = 0; i < PARTS; i++)
            x[i] = in_word_order(load_vector(io + lane, i, kind, at));
        cross(x);
        ETS_UNROLL
        for (size_t i = 0; i < PARTS; i++)
            h.w[i * SIDE + lane] = (word)x[i];
    }
    ETS_UNROLL
    for (size_t i = 0; i < PARTS; i++)
        transpose_parts(h.w + i * SIDE);
    return h;
}

ETS_INLINE void store_rows(const ets_lane_io *io, row_kind kind, size_t at, half h)
{
    ETS_UNROLL
    for (size_t i = 0; i < PARTS; i++)
        transpose_parts(h.w + i * SIDE);
    ETS_UNROLL
    for (size_t lane = 0; lane < SIDE; lane++) {
        vector x[4];
        ETS_UNROLL
        for (size_t i = 0; i < PARTS; i++)
            x[i] = (vector)h.w[i * SIDE + lane];
        cross(x);
        ETS_UNROLL
        for (size_t i = 0; i < PARTS; i++)
            store_vector(io + lane, i, kind, at, in_word_order(x[i]));
    }
}
