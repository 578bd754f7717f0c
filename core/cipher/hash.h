/* The three tweakable compression functions F, as the modes see them. */
#ifndef ETS_HASH_H
#define ETS_HASH_H

#include "kernels/kernel.h"
#include "unit.h"

/* The byte that tweaks a SHA-2 chain, and that marks a tag whose AD was padded. */
#define ETS_OFFSET_BYTE 0xa5

typedef struct {
    ets_function function;
    size_t chain_len;  /* c; a block is twice as long */
    bool native_tweak; /* BLAKE2b: a flag for the tweak, and lengths mixed into the IV */
    uint8_t iv[ETS_MAX_CHAIN];
} ets_hash;

extern const ets_hash ets_hash_sha256, ets_hash_sha512, ets_hash_blake2b;

/* Writes the initial chain of layer 1: at least its `c` bytes. */
ETS_INLINE void ets_hash_iv(const ets_hash *hash, uint8_t iv[ETS_MAX_CHAIN], size_t key_len,
                            size_t tag_len, size_t c)
{
    memcpy(iv, hash->iv, c);
    if (hash->native_tweak)
        ets_store_unit(iv, (ets_unit){ets_load_le64(hash->iv) ^ tag_len ^ key_len << 8 ^ 0x01010000,
                                      ets_load_le64(hash->iv + 8)});
}

/* Calls an inline function with the hash's c last: as a constant, unless the build is for size. */
#if defined(__OPTIMIZE_SIZE__) || !defined(__OPTIMIZE__)
#define ETS_FOR_CHAIN_LEN(hash, function, ...) function(__VA_ARGS__, (hash)->chain_len)
#else
#define ETS_FOR_CHAIN_LEN(hash, function, ...)                                                     \
    ((hash)->chain_len == 32 ? function(__VA_ARGS__, 32) : function(__VA_ARGS__, 64))
#endif

#endif
