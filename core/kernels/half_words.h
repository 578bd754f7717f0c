/* A `half` of eight scalar words. The including file defines word, load_word and store_word. */

typedef struct {
    word w[8];
} half;

ETS_INLINE half load_half(const uint8_t *p)
{
    half h;
    ETS_UNROLL
    for (size_t i = 0; i < 8; i++)
        h.w[i] = load_word(p + i * sizeof(word));
    return h;
}

ETS_INLINE void store_half(uint8_t *p, half h)
{
    ETS_UNROLL
    for (size_t i = 0; i < 8; i++)
        store_word(p + i * sizeof(word), h.w[i]);
}

ETS_INLINE half xor_half(half a, half b)
{
    ETS_UNROLL
    for (size_t i = 0; i < 8; i++)
        a.w[i] ^= b.w[i];
    return a;
}
