/* The three tweakable compression functions F, as the modes see them. */
#ifndef ETS_HASH_H
#define ETS_HASH_H

#include "kernel.h"

/* The byte that tweaks a SHA-2 chain, and that marks a tag whose AD was padded. */
#define ETS_OFFSET_BYTE 0xa5

typedef struct {
    ets_function function;
    size_t chain_len;    /* c; a block is twice as long */
    unsigned chain_log2; /* to divide by c with a shift */
    bool native_tweak;   /* BLAKE2b: a flag for the tweak, and lengths mixed into the IV */
    uint8_t iv[ETS_MAX_CHAIN];
} ets_hash;

extern const ets_hash ets_hash_sha256, ets_hash_sha512, ets_hash_blake2b;

/* Writes the initial chain of layer 1. */
ETS_INLINE void ets_hash_iv(const ets_hash *hash, uint8_t iv[ETS_MAX_CHAIN], size_t key_len,
                            size_t tag_len)
{
    memcpy(iv, hash->iv, ETS_MAX_CHAIN);
    if (hash->native_tweak)
        ets_store_le64(iv, ets_load_le64(iv) ^ tag_len ^ key_len << 8 ^ 0x01010000);
}

/* chain = F(chain, block, tweak, chain->index++) */
ETS_INLINE void ets_hash_compress(const ets_hash *hash, const ets_serial_kernel *kernel,
                                  ets_chain *chain, const uint8_t *block, bool tweak)
{
    if (tweak && !hash->native_tweak)
        ets_xor_byte(chain->bytes, ETS_OFFSET_BYTE, ETS_MAX_CHAIN);
    kernel->blocks(chain, block, 1, tweak);
}

#endif
