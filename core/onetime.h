/* Layer 1: the paper's one-time scheme, for every hash and both directions. */
#ifndef ETS_ONETIME_H
#define ETS_ONETIME_H

#include "hash.h"

/* The byte that ends the AD in the AD stream. */
#define ETS_TERMINATOR 0x80

typedef struct {
    const uint8_t *next;
    size_t left;
} ets_span;

typedef struct {
    ets_chain chain;
    const ets_hash *hash;
    const ets_serial_kernel *kernel;
    uint8_t key[ETS_MAX_CHAIN];   /* padded with zeros */
    uint8_t chunk[ETS_MAX_CHAIN]; /* plaintext whose block is not compressed yet */
    uint8_t block[ETS_MAX_BLOCK]; /* scratch, here so that it is wiped with the rest */
    size_t fill;                  /* bytes in `chunk` */
    ets_span ad;                  /* the unread AD */
    ets_span later[2];            /* more AD after that */
    bool terminated;              /* the terminator has been read, so the rest is zeros */
} ets_onetime;

/* Binds a hash, its kernel and the AD. The chain and `key` are then free for deriving a key. */
void ets_onetime_prepare(ets_onetime *s, const ets_hash *hash, const uint8_t *ad, size_t ad_len);

/* Starts the message under the `key_len` bytes that the caller has put in s->key. */
void ets_onetime_start(ets_onetime *s, size_t key_len, size_t tag_len);

void ets_onetime_update(ets_onetime *s, uint8_t *out, const uint8_t *in, size_t len, bool decrypt);

/* Adds to the AD of an empty message, at most twice, before the final call. */
ETS_INLINE void ets_onetime_add_ad(ets_onetime *s, ets_span more)
{
    s->later[s->later[0].left > 0] = more;
}

/* Leaves the tag, not yet cut to length, in s->chain.bytes. */
void ets_onetime_final(ets_onetime *s);

/* A short chunk of `len` bytes has a field this long: the chunk, zeros, and `len`. */
ETS_INLINE size_t ets_short_field_len(size_t len)
{
    return (len | 15) + 1;
}

#endif
