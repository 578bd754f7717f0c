/* One round of SHA-256 or SHA-512, by the size of the including file's `scalar`. */

ETS_INLINE word rotate(word x, unsigned n)
{
    return x >> n | x << (8 * sizeof(scalar) - n);
}

ETS_INLINE word sum0(word x)
{
    return sizeof(scalar) == 4 ? rotate(x, 2) ^ rotate(x, 13) ^ rotate(x, 22)
                               : rotate(x, 28) ^ rotate(x, 34) ^ rotate(x, 39);
}

ETS_INLINE word sum1(word x)
{
    return sizeof(scalar) == 4 ? rotate(x, 6) ^ rotate(x, 11) ^ rotate(x, 25)
                               : rotate(x, 14) ^ rotate(x, 18) ^ rotate(x, 41);
}

/* `v` is a to h, and `wk` the schedule's word plus the round constant. */
ETS_INLINE void sha2_round(word v[8], word wk)
{
    word choice = v[6] ^ (v[4] & (v[5] ^ v[6]));
    /* In this form, a ^ b is the next round's b ^ c. */
    word majority = v[1] ^ ((v[0] ^ v[1]) & (v[1] ^ v[2]));
#ifdef WIDE_CORE
    /* One more operation, for one fewer between e and the next e. */
    word e = v[3] + v[7] + wk + choice + sum1(v[4]);
    word a = e - v[3] + majority + sum0(v[0]);
#else
    word t1 = v[7] + wk + choice + sum1(v[4]);
    word a = t1 + majority + sum0(v[0]);
    word e = v[3] + t1;
#endif
    v[7] = v[6];
    v[6] = v[5];
    v[5] = v[4];
    v[4] = e;
    v[3] = v[2];
    v[2] = v[1];
    v[1] = v[0];
    v[0] = a;
}
