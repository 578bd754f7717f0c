#include "onetime.h"

void ets_onetime_prepare(ets_onetime *s, const ets_hash *hash, const uint8_t *ad, size_t ad_len)
{
    s->hash = hash;
    s->kernel = ets_pick_serial(hash->function);
    memset(s->key, 0, sizeof s->key);
    s->fill = 0;
    s->ad = (ets_span){ad, ad_len};
    s->later[0] = s->later[1] = (ets_span){NULL, 0};
    s->terminated = false;
}

void ets_onetime_start(ets_onetime *s, size_t key_len, size_t tag_len)
{
    ets_hash_iv(s->hash, s->chain.bytes, key_len, tag_len);
    s->chain.index = 0;
}

static bool ad_unread(const ets_onetime *s)
{
    return s->ad.left > 0 || s->later[0].left > 0;
}

/* Moves past `len` > 0 bytes, and returns where they are. */
static const uint8_t *skip_ad(ets_onetime *s, size_t len)
{
    const uint8_t *start = s->ad.next;
    s->ad.next += len;
    s->ad.left -= len;
    return start;
}

/* Makes the block the next `len` bytes of the AD stream, then zeros. */
static void read_ad(ets_onetime *s, size_t len)
{
    size_t done = 0;
    memset(s->block, 0, ETS_MAX_CHAIN);
    memset(s->block + ETS_MAX_CHAIN, 0, ETS_MAX_CHAIN);
    while (done < len && ad_unread(s)) {
        if (s->ad.left == 0) {
            s->ad = s->later[0];
            s->later[0] = s->later[1];
            s->later[1].left = 0;
        }
        size_t take = ets_min(len - done, s->ad.left);
        ets_copy_short(s->block + done, skip_ad(s, take), take);
        done += take;
    }
    if (done < len && !s->terminated) {
        s->block[done] = ETS_TERMINATOR;
        s->terminated = true;
    }
}

/* Builds the keyed block for the buffered chunk. With no chunk, that is block 0. */
static void build_block(ets_onetime *s)
{
    size_t c = s->hash->chain_len;
    bool is_short = s->fill > 0 && s->fill < c;
    size_t ad_len = 2 * c - (is_short ? ets_short_field_len(s->fill) : s->fill);

    read_ad(s, ad_len);
    if (s->fill > 0)
        memcpy(s->block + ad_len, s->chunk, s->fill);
    if (is_short)
        s->block[2 * c - 1] = (uint8_t)s->fill;
    ets_xor(s->block, s->key, sizeof s->key);
    s->fill = 0;
}

static void compress_block(ets_onetime *s, bool tweak)
{
    ets_hash_compress(s->hash, s->kernel, &s->chain, s->block, tweak);
}

/* Hands the kernel each whole chunk that is sure to have tweak 0. Returns the bytes done. */
static size_t run_chunks(ets_onetime *s, uint8_t *out, const uint8_t *in, size_t len, bool decrypt)
{
    unsigned log2 = s->hash->chain_log2;
    /* While a tail block may still follow, the last chunk given could be the tweaked one. */
    size_t count = (s->terminated ? len : ets_min(len - 1, s->ad.left)) >> log2;
    if (count > 0) {
        const uint8_t *ad = s->terminated ? NULL : skip_ad(s, count << log2);
        s->kernel->chunks(&s->chain, s->key, ad, out, in, count, decrypt);
    }
    return count << log2;
}

void ets_onetime_update(ets_onetime *s, uint8_t *out, const uint8_t *in, size_t len, bool decrypt)
{
    size_t c = s->hash->chain_len;
    ets_stack_note(&s->chain.stack); /* a short piece may reach no kernel */
    while (len > 0) {
        /* Another byte has come, so the waiting block is not the last to carry the key. */
        if (s->chain.index == 0 || s->fill == c) {
            build_block(s);
            compress_block(s, false);
        }
        size_t done = s->fill == 0 ? run_chunks(s, out, in, len, decrypt) : 0;
        if (done == 0) {
            done = ets_min(c - s->fill, len);
            ets_mix(out, in, s->chain.bytes + s->fill, s->chunk + s->fill, done, decrypt);
            s->fill += done;
        }
        out += done;
        in += done;
        len -= done;
    }
}

static void absorb_tail(ets_onetime *s, bool padded)
{
    unsigned log2 = s->hash->chain_log2 + 1;
    while (ad_unread(s)) {
        /* All but the last block can be read where they lie. */
        size_t count = s->ad.left > 0 ? (s->ad.left - 1) >> log2 : 0;
        if (count > 0)
            s->kernel->blocks(&s->chain, skip_ad(s, count << log2), count, false);
        read_ad(s, 2 * s->hash->chain_len);
        compress_block(s, padded && !ad_unread(s));
    }
}

void ets_onetime_final(ets_onetime *s)
{
    ets_stack_note(&s->chain.stack);
    bool empty = s->chain.index == 0;
    if (empty || s->fill > 0) {
        bool padded = s->fill < s->hash->chain_len;
        build_block(s);
        compress_block(s, padded || ad_unread(s));
        absorb_tail(s, padded);
    }
    if (s->terminated)
        ets_xor_byte(s->chain.bytes, ETS_OFFSET_BYTE, sizeof s->chain.bytes);
}
