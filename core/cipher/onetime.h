/*
 * Layer 1: the paper's one-time scheme, for every hash and both directions.
 *
 * It compresses nothing itself. It says what to compress next, so that one message can run on a
 * serial kernel and many side by side in vector lanes. It is all inline, and takes the chain's
 * length `c` as an argument, so that each caller gets code for constant sizes.
 *
 * From the caller down to the kernel, a message is described by:
 *
 *   setup  what is fixed for the message: cipher, direction, key, nonce and AD (message.h)
 *   job    a setup with all its data and its tag, for the calls that do it at once (oneshot.h)
 *   flow   the data of one call, which shrinks as it is used up; a job has one, a stream many
 *   step   what the mode makes of a flow's next bytes: blocks or chunks for one call of a kernel
 *   unit   sixteen bytes, the size in which a step's block is put together (unit.h)
 *
 * So the loop is: ask ets_onetime_next() for a step of the flow, and run it. nonce.h adds a step
 * before and after; message.c runs one message's steps, and scheduler.h several side by side.
 *
 * In the paper's words (docs/internals/paper-to-code.md has more):
 *
 *   encoder  ets_onetime_next(), the paper's nxt; it also XORs the key into the blocks it builds
 *   engine   ets_run_step() and the kernels, which encode runs of whole chunks themselves
 *   diamond  ETS_TERMINATOR, the symbol that ends the AD
 *   omega    the offset: ETS_OFFSET_BYTE if the terminator was read, else 0; see ets_next_of_end()
 *   mav      the memory alignment value, 16; see ets_short_field_len()
 *
 * Unlike in the paper, an empty message counts as padded, so its last block is tweaked too.
 */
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
    uint8_t key[ETS_MAX_CHAIN];   /* padded with zeros to c bytes */
    uint8_t chunk[ETS_MAX_CHAIN]; /* plaintext whose block is not compressed yet */
    uint8_t block[ETS_MAX_BLOCK]; /* scratch, here so that it is wiped with the rest */
    const ets_hash *hash;
    size_t fill;       /* bytes in `chunk` */
    ets_span ad;       /* the unread AD */
    ets_span later[2]; /* more AD after that */
    bool terminated;   /* the terminator has been read, so the rest is zeros */
    bool in_tail;      /* the last block with the key is done */
    bool padded;       /* then: the message is empty, or its last chunk short */
} ets_onetime;

/* The data of one call. */
typedef struct {
    uint8_t *out;
    const uint8_t *in;
    size_t len;
    bool decrypt;
    bool last; /* the message ends with it */
} ets_flow;

/* Work for a kernel, on the message's chain: `count` blocks at `in` if `out` is NULL, else chunks.
 */
typedef struct {
    size_t count;
    const uint8_t *in;
    uint8_t *out;
    const uint8_t *ad; /* for chunks, as the kernel takes it */
    bool flag;         /* for blocks, the same */
} ets_step;

/* Binds a hash and the AD. The chain and `key` are then free for deriving a key. */
ETS_INLINE void ets_onetime_prepare(ets_onetime *s, const ets_hash *hash, ets_span ad)
{
    s->hash = hash;
    s->fill = 0;
    s->ad = ad;
    s->later[0].left = s->later[1].left = 0;
    s->terminated = s->in_tail = s->padded = false;
}

/* Starts the message under the key that the caller has put in s->key. */
ETS_INLINE void ets_onetime_start(ets_onetime *s, size_t key_len, size_t tag_len, size_t c)
{
    ets_hash_iv(s->hash, s->chain.bytes, key_len, tag_len, c);
    s->chain.index = 0;
}

/* Adds to the AD of an empty message, at most twice, before its end. */
ETS_INLINE void ets_onetime_add_ad(ets_onetime *s, ets_span more)
{
    s->later[s->later[0].left > 0] = more;
}

/* A short chunk of `len` bytes has a field this long: the chunk, zeros, and `len`. */
ETS_INLINE size_t ets_short_field_len(size_t len)
{
    return (len | 15) + 1;
}

ETS_INLINE bool ets_ad_unread(const ets_onetime *s)
{
    return (s->ad.left | s->later[0].left) > 0;
}

/* Moves past `len` > 0 bytes, and returns where they are. */
ETS_INLINE const uint8_t *ets_skip_ad(ets_onetime *s, size_t len)
{
    const uint8_t *start = s->ad.next;
    s->ad.next += len;
    s->ad.left -= len;
    return start;
}

/* Once the present span of AD is read, moves to the next. */
ETS_INLINE void ets_next_span_of_ad(ets_onetime *s)
{
    if (s->ad.left == 0) {
        s->ad = s->later[0];
        s->later[0] = s->later[1];
        s->later[1].left = 0;
    }
}

/* Makes the block the next `len` bytes of the AD stream, then zeros. */
ETS_INLINE void ets_read_ad(ets_onetime *s, size_t len, size_t c)
{
    size_t done = 0;
    memset(s->block, 0, c);
    memset(s->block + c, 0, c);
    if (s->terminated)
        return;
    if (s->ad.left < len && s->later[0].left == 0) {
        ets_copy_padded(s->block, s->ad.next, s->ad.left, ETS_TERMINATOR);
        s->ad.left = 0;
        s->terminated = true;
        return;
    }
    while (done < len && ets_ad_unread(s)) {
        ets_next_span_of_ad(s);
        size_t take = ets_min(len - done, s->ad.left);
        ets_copy_short(s->block + done, ets_skip_ad(s, take), take);
        done += take;
    }
    if (done < len) {
        memset(s->block + done, ETS_TERMINATOR, 1); /* which the proof holds to the array */
        s->terminated = true;
    }
}

/* Builds the keyed block for the buffered chunk. With no chunk, that is block 0. */
ETS_INLINE void ets_build_block(ets_onetime *s, size_t c)
{
    bool is_short = s->fill > 0 && s->fill < c;
    size_t ad_len = 2 * c - (is_short ? ets_short_field_len(s->fill) : s->fill);

    ets_read_ad(s, ad_len, c);
    ets_unit rest = ets_copy_units(s->block + ad_len, s->chunk, s->fill, 0);
    if (is_short)
        ets_store_unit(s->block + 2 * c - 16,
                       (ets_unit){rest.low, rest.high | (uint64_t)s->fill << 56});
    ets_xor(s->block, s->key, c);
    s->fill = 0;
}

/* The step chain = F(chain, block, tweak, index). Always true. */
ETS_INLINE bool ets_block_step(ets_onetime *s, ets_step *step, const uint8_t *block, bool tweak,
                               size_t c)
{
    if (tweak && !s->hash->native_tweak)
        ets_xor_byte(s->chain.bytes, ETS_OFFSET_BYTE, c);
    *step = (ets_step){.count = 1, .in = block, .flag = tweak};
    return true;
}

ETS_INLINE void ets_advance(ets_flow *flow, size_t len)
{
    flow->out += len;
    flow->in += len;
    flow->len -= len;
}

ETS_INLINE bool ets_next_of_data(ets_onetime *s, ets_flow *flow, ets_step *step, size_t c)
{
    while (flow->len > 0) {
        /* Another byte has come, so the waiting block is not the last to carry the key. */
        if (s->chain.index == 0 || s->fill == c) {
            ets_build_block(s, c);
            return ets_block_step(s, step, s->block, false, c);
        }
        /* While a tail block may still follow, the last chunk given could be the tweaked one. */
        size_t whole = (s->terminated ? flow->len : ets_min(flow->len - 1, s->ad.left)) & ~(c - 1);
        if (s->fill == 0 && whole > 0) {
            *step = (ets_step){.count = whole / c,
                               .in = flow->in,
                               .out = flow->out,
                               .ad = s->terminated ? NULL : ets_skip_ad(s, whole)};
            ets_advance(flow, whole);
            return true;
        }
        size_t part = ets_min(c - s->fill, flow->len);
        ets_mix(flow->out, flow->in, s->chain.bytes + s->fill, s->chunk + s->fill, part,
                flow->decrypt);
        s->fill += part;
        ets_advance(flow, part);
    }
    return false;
}

ETS_INLINE bool ets_next_of_end(ets_onetime *s, ets_step *step, size_t c)
{
    if (!s->in_tail && (s->chain.index == 0 || s->fill > 0)) {
        s->in_tail = true;
        s->padded = s->fill < c;
        ets_build_block(s, c);
        return ets_block_step(s, step, s->block, s->padded || ets_ad_unread(s), c);
    }
    if (!ets_ad_unread(s)) {
        if (s->terminated)
            ets_xor_byte(s->chain.bytes, ETS_OFFSET_BYTE, c);
        return false;
    }
    /* All but the last tail block can be read where they lie. */
    ets_next_span_of_ad(s);
    size_t whole = (s->ad.left - 1) & ~(2 * c - 1);
    if (whole > 0) {
        *step = (ets_step){.count = whole / (2 * c), .in = ets_skip_ad(s, whole)};
        return true;
    }
    ets_read_ad(s, 2 * c, c);
    return ets_block_step(s, step, s->block, s->padded && !ets_ad_unread(s), c);
}

/*
 * Gives the next step, which must be run before the next call. False once the flow is used up; if
 * that was the last, the chain is then the tag, not yet cut to length.
 */
ETS_INLINE bool ets_onetime_next(ets_onetime *s, ets_flow *flow, ets_step *step, size_t c)
{
    return ets_next_of_data(s, flow, step, c) || (flow->last && ets_next_of_end(s, step, c));
}

ETS_INLINE void ets_run_step(const ets_serial_kernel *kernel, ets_onetime *s, const ets_step *step,
                             bool decrypt)
{
    if (step->out == NULL)
        kernel->blocks(&s->chain, step->in, step->count, step->flag);
    else
        kernel->chunks(&s->chain, s->key, step->ad, step->out, step->in, step->count, decrypt);
}

#endif
