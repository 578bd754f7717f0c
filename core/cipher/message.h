/* One message under any cipher: checks arguments, runs the right layer, and wipes after it. */
#ifndef ETS_MESSAGE_H
#define ETS_MESSAGE_H

#include "cipher.h"
#include "lanes.h"

typedef struct {
    ets_onetime onetime; /* with lanes, the outer message over their tags */
    ets_frame frame;
    const ets_scheme *scheme; /* NULL when there is no message */
    const ets_serial_kernel *kernel;
    bool decrypt;
    size_t tag_len;
    size_t lanes_offset; /* from the start of this struct, so that a moved context still works */
    const uint8_t *ad;
    size_t ad_len;
    const ets_piece *first_piece; /* during ets_update_batch() */
} ets_message;

/* Only the lanes cipher touches `room`, so the others can make do with a bare ets_message. */
typedef struct {
    ets_message message;
    uint8_t room[sizeof(ets_lanes) + 64];
} ets_wide_message;

typedef struct {
    ets_cipher cipher;
    ets_direction direction;
    size_t tag_len;
    const uint8_t *key;
    size_t key_len;
    const uint8_t *nonce;
    size_t nonce_len;
    const uint8_t *ad;
    size_t ad_len;
} ets_setup;

/* The tag to write, in either direction; or else the one to check. */
typedef struct {
    uint8_t *new_tag;
    const uint8_t *kept_tag;
    size_t len;
    uint8_t *long_tag; /* if not NULL, written once `kept_tag` has matched */
} ets_ending;

/* These keep the contracts that ets.h gives for ets_init, ets_update and the two final calls. */
ets_status ets_message_init(ets_message *m, const ets_setup *setup);
ets_status ets_message_update(ets_message *m, uint8_t *out, const uint8_t *in, size_t len);
ets_status ets_message_final(ets_message *m, bool decrypt, const ets_ending *ending);

/* The checks of ets_message_update() alone. */
ets_status ets_message_admit(ets_message *m, const uint8_t *out, const uint8_t *in, size_t len);

/* The last data and the end at once. The caller has checked the arguments. */
ets_status ets_message_finish(ets_message *m, uint8_t *out, const uint8_t *in, size_t len,
                              const ets_ending *ending);

/* Wipes it, and returns `status`. */
ets_status ets_message_end(ets_message *m, ets_status status);

/* How many bytes from `m` on are in use. */
ETS_INLINE size_t ets_message_size(const ets_message *m)
{
    return m->scheme->layer == ETS_LAYER_LANES ? sizeof(ets_wide_message) : sizeof(ets_message);
}

ETS_INLINE ets_message *ets_message_of(ets_ctx *ctx)
{
    return (ets_message *)(void *)ctx;
}

/* The parts that a batch shares. */

ETS_INLINE ets_status ets_check_setup(const ets_scheme *scheme, const ets_setup *setup)
{
    if (scheme == NULL)
        return ETS_ERR_CIPHER;
    if (setup->direction != ETS_ENCRYPT && setup->direction != ETS_DECRYPT)
        return ETS_ERR_DIRECTION;
    if (!ets_key_len_ok(scheme, setup->key_len))
        return ETS_ERR_KEY_LEN;
    if (!ets_nonce_len_ok(scheme, setup->nonce_len))
        return ETS_ERR_NONCE_LEN;
    bool can_wait = scheme->layer != ETS_LAYER_ONETIME || !scheme->hash->native_tweak;
    if (setup->tag_len == ETS_TAG_LEN_LATER ? !can_wait : !ets_tag_len_ok(scheme, setup->tag_len))
        return ETS_ERR_TAG_LEN;
    if (setup->key == NULL || (setup->nonce == NULL && setup->nonce_len > 0) ||
        (setup->ad == NULL && setup->ad_len > 0))
        return ETS_ERR_NULL;
    return ETS_OK;
}

ETS_INLINE ets_status ets_check_buffers(const uint8_t *out, const uint8_t *in, size_t len,
                                        const uint8_t *ad, size_t ad_len)
{
    if (len > 0 && (out == NULL || in == NULL))
        return ETS_ERR_NULL;
    if ((out != in && ets_overlap(out, len, in, len)) || ets_overlap(out, len, ad, ad_len))
        return ETS_ERR_OVERLAP;
    return ETS_OK;
}

ETS_INLINE void ets_message_bind(ets_message *m, const ets_scheme *scheme, const ets_setup *setup)
{
    m->scheme = scheme;
    m->decrypt = setup->direction == ETS_DECRYPT;
    m->tag_len = setup->tag_len;
    m->ad = setup->ad;
    m->ad_len = setup->ad_len;
    ets_onetime_prepare(&m->onetime, scheme->hash, (ets_span){setup->ad, setup->ad_len});
}

ETS_INLINE void ets_message_frame(ets_message *m, const ets_setup *setup, ets_role key_role,
                                  ets_role tag_role, size_t c)
{
    ets_frame_init(&m->frame, (ets_span){setup->key, setup->key_len},
                   (ets_span){setup->nonce, setup->nonce_len}, key_role, tag_role, c);
}

/* After the last step. False if the tag was to be checked, and is wrong. */
ETS_INLINE bool ets_message_conclude(const ets_message *m, const ets_ending *ending)
{
    const uint8_t *full_tag = m->onetime.chain.bytes;
    if (ending->new_tag != NULL) {
        ets_copy_short(ending->new_tag, full_tag, ending->len);
        return true;
    }
    bool authentic = ets_equal(full_tag, ending->kept_tag, ending->len);
    if (authentic && ending->long_tag != NULL)
        ets_copy_short(ending->long_tag, full_tag, ETS_LONG_TAG_LEN);
    return authentic;
}

#endif
