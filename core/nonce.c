#include "nonce.h"

void ets_frame_init(ets_frame *frame, const ets_hash *hash, const uint8_t *key, size_t key_len,
                    const uint8_t *nonce, size_t nonce_len)
{
    memset(frame->bytes, 0, ETS_MAX_CHAIN);
    memset(frame->bytes + ETS_MAX_CHAIN, 0, ETS_MAX_CHAIN);
    ets_copy_short(frame->bytes, key, key_len);
    memcpy(frame->bytes + hash->chain_len, nonce, nonce_len);
    frame->key_len = key_len;
    frame->nonce_len = nonce_len;
}

static void compress_frame(ets_onetime *s, ets_frame *frame, ets_role role)
{
    ets_store_le64(frame->bytes + 2 * s->hash->chain_len - 8, ets_frame_label(frame, role, 0));
    s->chain.index = 0;
    ets_hash_compress(s->hash, s->kernel, &s->chain, frame->bytes, false);
}

void ets_nonce_start(ets_onetime *s, ets_frame *frame, ets_role role)
{
    size_t c = s->hash->chain_len;
    memset(s->chain.bytes, ETS_DERIVE_BYTE, sizeof s->chain.bytes);
    compress_frame(s, frame, role);
    ets_copy_short(s->key, s->chain.bytes, c);
    ets_onetime_start(s, c, c);
}

void ets_nonce_final(ets_onetime *s, ets_frame *frame, ets_role role)
{
    ets_onetime_final(s);
    compress_frame(s, frame, role);
}
