/* The ciphers: which hash and layer each one is. */
#ifndef ETS_CIPHER_H
#define ETS_CIPHER_H

#include "ets.h"
#include "hash.h"

typedef enum {
    ETS_LAYER_ONETIME = 1,
    ETS_LAYER_NONCE,
    ETS_LAYER_LANES
} ets_layer;

typedef struct {
    const ets_hash *hash;
    ets_layer layer;
} ets_scheme;

/* NULL if `cipher` is not one. */
const ets_scheme *ets_scheme_of(ets_cipher cipher);

ETS_INLINE bool ets_key_len_ok(const ets_scheme *scheme, size_t len)
{
    return len >= 16 && len <= scheme->hash->chain_len && len % 8 == 0;
}

ETS_INLINE bool ets_nonce_len_ok(const ets_scheme *scheme, size_t len)
{
    return scheme->layer == ETS_LAYER_ONETIME ? len == 0 : len >= 1 && len <= ETS_MAX_NONCE_LEN;
}

ETS_INLINE bool ets_tag_len_ok(const ets_scheme *scheme, size_t len)
{
    return len >= (scheme->layer == ETS_LAYER_ONETIME ? 10 : 12) && len <= scheme->hash->chain_len;
}

#endif
