/* A `half` of four two-word vectors. The including file defines pair, load_pair and store_pair. */

typedef struct {
    pair p[4];
} half;

ETS_INLINE half load_half(const uint8_t *p)
{
    return (half){{load_pair(p), load_pair(p + 16), load_pair(p + 32), load_pair(p + 48)}};
}

ETS_INLINE void store_half(uint8_t *p, half h)
{
    ETS_UNROLL
    for (size_t i = 0; i < 4; i++)
        store_pair(p + 16 * i, h.p[i]);
}

ETS_INLINE half xor_half(half a, half b)
{
    return (half){{a.p[0] ^ b.p[0], a.p[1] ^ b.p[1], a.p[2] ^ b.p[2], a.p[3] ^ b.p[3]}};
}
