/* Layer 3: sixteen one-time BLAKE2b messages side by side, each with no AD. */
#ifndef ETS_LANES_H
#define ETS_LANES_H

#include "nonce.h"

typedef struct {
    ets_lane_set set; /* each block is the lane's key, then its waiting plaintext */
    const ets_lanes_kernel *kernel;
    size_t fill;  /* bytes of the waiting stripe */
    bool started; /* block 0 is compressed */
} ets_lanes;

void ets_lanes_start(ets_lanes *s, ets_stack *stack, const ets_frame *frame);

void ets_lanes_update(ets_lanes *s, ets_stack *stack, uint8_t *out, const uint8_t *in, size_t len,
                      bool decrypt);

/* Returns t_0 || ... || t_15, which lies inside `s`. */
ets_span ets_lanes_final(ets_lanes *s, ets_stack *stack);

#endif
