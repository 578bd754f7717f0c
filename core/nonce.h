/* Layer 2: a one-time key from a key and nonce, and a keyed last step over the one-time tag. */
#ifndef ETS_NONCE_H
#define ETS_NONCE_H

#include "onetime.h"

/* Every byte of the chain from which keys are derived. */
#define ETS_DERIVE_BYTE 0x5c

typedef enum {
    ETS_ROLE_KEY = 1,
    ETS_ROLE_TAG = 2,
    ETS_ROLE_LANE_KEY = 3,
    ETS_ROLE_LANES_OUTER_KEY = 4,
    ETS_ROLE_LANES_TAG = 5
} ets_role;

typedef struct {
    uint8_t bytes[ETS_MAX_BLOCK];
    size_t key_len;
    size_t nonce_len;
} ets_frame;

void ets_frame_init(ets_frame *frame, const ets_hash *hash, const uint8_t *key, size_t key_len,
                    const uint8_t *nonce, size_t nonce_len);

/* The frame's last eight bytes, as a little-endian word. */
ETS_INLINE uint64_t ets_frame_label(const ets_frame *frame, ets_role role, size_t lane)
{
    const uint64_t magic = 0x01537445; /* "EtS", version 1 */
    return magic | (uint64_t)role << 32 | (uint64_t)lane << 40 | (uint64_t)frame->key_len << 48 |
           (uint64_t)frame->nonce_len << 56;
}

/* Starts a prepared one-time message under DERIVE(role, 0). */
void ets_nonce_start(ets_onetime *s, ets_frame *frame, ets_role role);

/* Ends it, and leaves FINISH(role, inner) in s->chain.bytes. */
void ets_nonce_final(ets_onetime *s, ets_frame *frame, ets_role role);

#endif
