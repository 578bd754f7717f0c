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

typedef enum {
    ETS_TO_DERIVE,
    ETS_DERIVED,
    ETS_INSIDE, /* the one-time message */
    ETS_FINISHED,
    ETS_BARE /* there is only a one-time message */
} ets_phase;

typedef struct {
    uint8_t bytes[ETS_MAX_BLOCK];
    uint64_t label; /* its last eight bytes as a little-endian word, less the role and lane */
    ets_role key_role, tag_role;
    ets_phase phase;
} ets_frame;

ETS_INLINE void ets_frame_init(ets_frame *frame, ets_span key, ets_span nonce, ets_role key_role,
                               ets_role tag_role, size_t c)
{
    const uint64_t magic = 0x01537445; /* "EtS", version 1 */
    memset(frame->bytes, 0, c);
    memset(frame->bytes + c, 0, c);
    ets_copy_short(frame->bytes, key.next, key.left); /* which, even unoptimised, uses no stack */
    ets_copy_padded(frame->bytes + c, nonce.next, nonce.left, 0);
    frame->label = magic | (uint64_t)key.left << 48 | (uint64_t)nonce.left << 56;
    frame->key_role = key_role;
    frame->tag_role = tag_role;
    frame->phase = ETS_TO_DERIVE;
}

ETS_INLINE uint64_t ets_frame_label(const ets_frame *frame, ets_role role, size_t lane)
{
    return frame->label | (uint64_t)role << 32 | (uint64_t)lane << 40;
}

ETS_INLINE bool ets_frame_step(ets_onetime *s, ets_frame *frame, ets_role role, ets_step *step,
                               size_t c)
{
    uint8_t *last = frame->bytes + 2 * c - 16;
    ets_store_unit(last, (ets_unit){ets_load_le64(last), ets_frame_label(frame, role, 0)});
    s->chain.index = 0;
    return ets_block_step(s, step, frame->bytes, false, c);
}

/*
 * As ets_onetime_next(), for a prepared message: DERIVE, the one-time steps, and FINISH. A frame
 * that is ETS_BARE adds nothing.
 */
ETS_INLINE bool ets_nonce_next(ets_onetime *s, ets_frame *frame, ets_flow *flow, ets_step *step,
                               size_t c)
{
    if (frame->phase == ETS_TO_DERIVE) {
        frame->phase = ETS_DERIVED;
        memset(s->chain.bytes, ETS_DERIVE_BYTE, c);
        return ets_frame_step(s, frame, frame->key_role, step, c);
    }
    if (frame->phase == ETS_DERIVED) {
        frame->phase = ETS_INSIDE;
        ets_copy_short(s->key, s->chain.bytes, c);
        ets_onetime_start(s, c, c, c);
    }
    if (frame->phase == ETS_FINISHED)
        return false;
    if (ets_onetime_next(s, flow, step, c))
        return true;
    if (!flow->last || frame->phase == ETS_BARE)
        return false;
    frame->phase = ETS_FINISHED;
    return ets_frame_step(s, frame, frame->tag_role, step, c);
}

#endif
