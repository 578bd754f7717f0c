#include "lanes.h"

enum {
    WORDS = ETS_MAX_CHAIN / 8 /* in one lane's chain or chunk */
};

static uint8_t *word_at(uint8_t *rows, size_t word, size_t lane)
{
    return rows + word * ETS_ROW + 8 * lane;
}

/* Gives the lanes from `first` on the same `words` words. */
ETS_INLINE void broadcast(uint8_t *rows, const uint8_t *from, size_t words, size_t first)
{
    for (size_t word = 0; word < words; word++) {
        uint64_t value = ets_load_le64(from + 8 * word);
        for (size_t lane = first; lane < ETS_LANES; lane++)
            ets_store_le64(word_at(rows, word, lane), value);
    }
}

static uint8_t *plaintext(ets_lanes *s)
{
    return s->set.block + ETS_STRIPE;
}

void ets_lanes_start(ets_lanes *s, ets_stack *stack, const ets_frame *frame)
{
    s->kernel = ets_pick_lanes();
    s->fill = 0;
    s->started = false;

    memset(s->set.chain, ETS_DERIVE_BYTE, ETS_STRIPE);
    memset(s->set.index, 0, ETS_ROW);
    memset(s->set.flag, 0, ETS_ROW);
    broadcast(s->set.block, frame->bytes, 2 * WORDS - 1, 0);
    for (size_t lane = 0; lane < ETS_LANES; lane++)
        ets_store_le64(word_at(s->set.block, 2 * WORDS - 1, lane),
                       ets_frame_label(frame, ETS_ROLE_LANE_KEY, lane));
    s->kernel->step(&s->set, stack);
    memcpy(s->set.block, s->set.chain, ETS_STRIPE);
    memset(plaintext(s), 0, ETS_STRIPE);
}

/* With no AD, block 0 is the key with the terminator XORed in. A second call takes it out again. */
static void toggle_terminator(ets_lanes *s, size_t first)
{
    for (size_t lane = first; lane < ETS_LANES; lane++)
        *word_at(s->set.block, 0, lane) ^= ETS_TERMINATOR;
}

/* Sets the lanes from `first` on, which hold no plaintext, at their block 0. */
ETS_INLINE void rewind_lanes(ets_lanes *s, size_t first)
{
    uint8_t iv[ETS_MAX_CHAIN];
    ets_hash_iv(&ets_hash_blake2b, iv, ETS_MAX_CHAIN, ETS_MAX_CHAIN, ETS_MAX_CHAIN);
    broadcast(s->set.chain, iv, WORDS, first);
    memset(word_at(s->set.index, 0, first), 0, 8 * (ETS_LANES - first));
    toggle_terminator(s, first);
}

void ets_lanes_update(ets_lanes *s, ets_stack *stack, uint8_t *out, const uint8_t *in, size_t len,
                      bool decrypt)
{
    /* Lanes that turn out to be empty needed the other tweak; the final call redoes those. */
    if (!s->started && len > 0) {
        rewind_lanes(s, 0);
        s->kernel->step(&s->set, stack);
        toggle_terminator(s, 0);
        s->started = true;
    }
    /* No lane has a tail block, so a full chunk has tweak 0 and never needs to wait. */
    while (len > 0) {
        size_t done = len - len % ETS_STRIPE;
        if (s->fill == 0 && done > 0) {
            s->kernel->stripes(&s->set, stack, out, in, done / ETS_STRIPE, decrypt);
        } else {
            done = ets_min(ETS_STRIPE - s->fill, len);
            s->kernel->part(&s->set, stack, s->fill, out, in, done, decrypt);
            s->fill = (s->fill + done) % ETS_STRIPE;
            if (s->fill == 0)
                s->kernel->step(&s->set, stack);
        }
        out += done;
        in += done;
        len -= done;
    }
}

/* How many bytes of the waiting stripe are in this lane. */
static size_t lane_fill(const ets_lanes *s, size_t lane)
{
    size_t in_last_row = s->fill % ETS_ROW;
    size_t part = in_last_row > 8 * lane ? ets_min(in_last_row - 8 * lane, 8) : 0;
    return s->fill / ETS_ROW * 8 + part;
}

/* Turns a lane's short chunk, with zeros after it, into its field at the end of the block. */
static void pad_lane(ets_lanes *s, size_t lane, size_t len)
{
    uint8_t *rows = plaintext(s);
    size_t shift = WORDS - ets_short_field_len(len) / 8;
    for (size_t word = WORDS; word-- > 0;) {
        uint64_t value = word >= shift ? ets_load_le64(word_at(rows, word - shift, lane)) : 0;
        ets_store_le64(word_at(rows, word, lane), value);
    }
    word_at(rows, WORDS - 1, lane)[7] = (uint8_t)len;
}

static void copy_lanes(uint8_t *to, uint8_t *from, size_t first)
{
    for (size_t lane = first; lane < ETS_LANES; lane++)
        for (size_t word = 0; word < WORDS; word++)
            memcpy(word_at(to, word, lane), word_at(from, word, lane), 8);
}

/* Compresses the last block of each lane with waiting bytes, and block 0 of each empty lane. */
static void last_step(ets_lanes *s, ets_stack *stack, size_t waiting, bool rest_empty)
{
    memset(plaintext(s) + s->fill, 0, ETS_STRIPE - s->fill);
    memset(s->set.flag, 0xff, ETS_ROW);
    for (size_t lane = 0; lane < waiting; lane++) {
        size_t len = lane_fill(s, lane);
        if (len < ETS_MAX_CHAIN)
            pad_lane(s, lane, len);
        else
            ets_store_le64(word_at(s->set.flag, 0, lane), 0);
    }
    if (rest_empty) {
        rewind_lanes(s, waiting);
        s->kernel->step(&s->set, stack);
        return;
    }
    /* The other lanes ended a stripe ago. Their chains sit out the step in their idle blocks. */
    copy_lanes(plaintext(s), s->set.chain, waiting);
    s->kernel->step(&s->set, stack);
    copy_lanes(s->set.chain, plaintext(s), waiting);
}

ets_span ets_lanes_final(ets_lanes *s, ets_stack *stack)
{
    const uint64_t offset = UINT64_C(0x0101010101010101) * ETS_OFFSET_BYTE;
    bool first_stripe = !s->started || ets_load_le64(s->set.index) == 1;
    if (first_stripe || s->fill > 0)
        last_step(s, stack, ets_min((s->fill + 7) / 8, ETS_LANES), first_stripe);

    uint8_t *tags = plaintext(s);
    for (size_t lane = 0; lane < ETS_LANES; lane++)
        for (size_t word = 0; word < WORDS; word++)
            ets_store_le64(tags + lane * ETS_MAX_CHAIN + 8 * word,
                           ets_load_le64(word_at(s->set.chain, word, lane)) ^ offset);
    return (ets_span){tags, ETS_STRIPE};
}
