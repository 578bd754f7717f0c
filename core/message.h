/* One message under any cipher: checks arguments, runs the right layer, and wipes after it. */
#ifndef ETS_MESSAGE_H
#define ETS_MESSAGE_H

#include "cipher.h"
#include "lanes.h"

typedef struct {
    const ets_scheme *scheme; /* NULL when there is no message */
    bool decrypt;
    size_t tag_len;
    size_t lanes_offset; /* from the start of this struct, so that a moved context still works */
    const uint8_t *ad;
    size_t ad_len;
    ets_frame frame;
    ets_onetime onetime; /* with lanes, the outer message over their tags */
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

/* These keep the contracts that ets.h gives for ets_init, ets_update and the two final calls. */
ets_status ets_message_init(ets_message *m, const ets_setup *setup);
ets_status ets_message_update(ets_message *m, uint8_t *out, const uint8_t *in, size_t len);
ets_status ets_message_write_tag(ets_message *m, uint8_t *tag, size_t tag_len);
ets_status ets_message_check_tag(ets_message *m, const uint8_t *tag, size_t tag_len);

/* Ends a message of either direction with its tag. The caller has checked the arguments. */
ets_status ets_message_take_tag(ets_message *m, uint8_t *tag, size_t tag_len);

/* How many bytes from `m` on are in use. */
ETS_INLINE size_t ets_message_size(const ets_message *m)
{
    return m->scheme->layer == ETS_LAYER_LANES ? sizeof(ets_wide_message) : sizeof(ets_message);
}

#endif
