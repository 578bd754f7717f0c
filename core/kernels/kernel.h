/*
 * What a kernel does: run whole blocks, chunks or stripes fast. Padding, tweaks and the state of a
 * message live above it. All kernels of a function share one layout, the format's own bytes.
 */
#ifndef ETS_KERNEL_H
#define ETS_KERNEL_H

#include "base/secret.h"

enum {
    ETS_MAX_CHAIN = 64,                /* the largest c */
    ETS_MAX_BLOCK = 2 * ETS_MAX_CHAIN, /* the largest d */
    ETS_MAX_BATCH_LANES = 16,
    ETS_LANES = 16,
    ETS_ROW = 8 * ETS_LANES,               /* one word of each lane */
    ETS_STRIPE = ETS_MAX_CHAIN * ETS_LANES /* one chunk of each lane */
};

typedef struct {
    uint8_t bytes[ETS_MAX_CHAIN];
    uint64_t index; /* of the next block */
    ets_stack stack;
} ets_chain;

typedef struct {
    /* Compresses `count` blocks. `flag` is BLAKE2b's final-block flag; SHA-2 ignores it. */
    void (*blocks)(ets_chain *chain, const uint8_t *blocks, size_t count, bool flag);
    /*
     * For each of `count` chunks: out = in ^ chain, then compresses (key ^ ad) || plaintext. `key`
     * is c bytes. `ad` gives c bytes a chunk; NULL stands for zeros, and is faster.
     */
    void (*chunks)(ets_chain *chain, const uint8_t *key, const uint8_t *ad, uint8_t *out,
                   const uint8_t *in, size_t count, bool decrypt);
} ets_serial_kernel;

/* Sixteen BLAKE2b chains. Word w of lane i is at byte w * ETS_ROW + 8 * i, as in the message. */
typedef struct {
    uint8_t chain[ETS_STRIPE];
    uint8_t block[2 * ETS_STRIPE];
    uint8_t index[ETS_ROW]; /* each lane's counter */
    uint8_t flag[ETS_ROW];  /* each lane's final-block flag: all ones, or zero */
} ets_lane_set;

typedef struct {
    /* Compresses each lane's block, and adds 1 to its index. */
    void (*step)(ets_lane_set *set, ets_stack *stack);
    /*
     * For each of `count` stripes: out = in ^ chain, the plaintext becomes the second half of the
     * block, then a step.
     */
    void (*stripes)(ets_lane_set *set, ets_stack *stack, uint8_t *out, const uint8_t *in,
                    size_t count, bool decrypt);
    /* The same mixing for `len` bytes from byte `at` of one stripe on, with no step. */
    void (*part)(ets_lane_set *set, ets_stack *stack, size_t at, uint8_t *out, const uint8_t *in,
                 size_t len, bool decrypt);
} ets_lanes_kernel;

/* One message's part in a batch kernel's run. */
typedef struct {
    ets_chain *chain; /* its index is read, but not advanced */
    const uint8_t *head;
    const uint8_t *in;
    uint8_t *out;
    bool decrypt;
    bool flag;
} ets_lane_io;

typedef struct {
    /*
     * `count` times, for each of the `lanes` in `io`: out = in ^ chain, then compresses head || in,
     * or for `decrypt` head || out. Without `chunks` there is no output or `decrypt`. One may be
     * given twice, to fill a lane.
     */
    void (*run)(const ets_lane_io *io, size_t count, bool chunks, ets_stack *stack);
    size_t lanes;
} ets_batch_kernel;

typedef enum {
    ETS_FN_SHA256,
    ETS_FN_SHA512,
    ETS_FN_BLAKE2B,
    ETS_FN_LANES
} ets_function;

/* The fastest kernel that this CPU runs and ets_select_kernels() allows. */
const ets_serial_kernel *ets_pick_serial(ets_function function);
const ets_lanes_kernel *ets_pick_lanes(void);
const char *ets_picked_name(ets_function function);

/* The same for `count` messages; NULL if they are faster one by one. */
#if defined(ETS_KERNELS_X86_64)
const ets_batch_kernel *ets_pick_batch(ets_function function, size_t count);
#else
/* Inline, so that a build without such kernels drops the code that feeds them. */
ETS_INLINE const ets_batch_kernel *ets_pick_batch(ets_function function, size_t count)
{
    (void)function;
    (void)count;
    return NULL;
}
#endif

extern const ets_serial_kernel ets_sha256_portable, ets_sha256_shani, ets_sha256_shani_avx,
    ets_sha256_armv8;
extern const ets_serial_kernel ets_sha512_portable, ets_sha512_avx2, ets_sha512_avx512,
    ets_sha512_avx512vl, ets_sha512_armv8;
extern const ets_serial_kernel ets_blake2b_portable, ets_blake2b_avx2, ets_blake2b_avx512;
extern const ets_lanes_kernel ets_lanes_portable, ets_lanes_avx2, ets_lanes_avx512, ets_lanes_neon;
extern const ets_batch_kernel ets_batch_sha256_shani, ets_batch_sha256_avx2,
    ets_batch_sha256_avx512;
extern const ets_batch_kernel ets_batch_sha512_avx2, ets_batch_sha512_avx512;
extern const ets_batch_kernel ets_batch_blake2b_avx2, ets_batch_blake2b_avx512;

#endif
