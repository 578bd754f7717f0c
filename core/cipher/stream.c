/* The streaming interface: a message inside the caller's opaque context. */
#include "message.h"

_Static_assert(sizeof(ets_wide_message) <= sizeof(ets_ctx), "a message fits in a context");
_Static_assert(_Alignof(ets_wide_message) <= _Alignof(ets_ctx), "a context is aligned for it");

ets_status ets_init(ets_ctx *ctx, ets_cipher cipher, ets_direction direction, size_t tag_len,
                    const uint8_t *key, size_t key_len, const uint8_t *nonce, size_t nonce_len,
                    const uint8_t *ad, size_t ad_len)
{
    const ets_setup setup = {cipher, direction, tag_len, key,   key_len,
                             nonce,  nonce_len, ad,      ad_len};
    return ctx == NULL ? ETS_ERR_NULL : ets_message_init(ets_message_of(ctx), &setup);
}

ets_status ets_update(ets_ctx *ctx, uint8_t *out, const uint8_t *in, size_t len)
{
    return ctx == NULL ? ETS_ERR_NULL : ets_message_update(ets_message_of(ctx), out, in, len);
}

ets_status ets_encrypt_final(ets_ctx *ctx, uint8_t *tag, size_t tag_len)
{
    return ctx == NULL ? ETS_ERR_NULL
                       : ets_message_final(ets_message_of(ctx), false,
                                           &(ets_ending){tag, NULL, tag_len, NULL});
}

ets_status ets_decrypt_final(ets_ctx *ctx, const uint8_t *tag, size_t tag_len)
{
    return ctx == NULL ? ETS_ERR_NULL
                       : ets_message_final(ets_message_of(ctx), true,
                                           &(ets_ending){NULL, tag, tag_len, NULL});
}

ets_status ets_decrypt_final_long(ets_ctx *ctx, const uint8_t *tag, size_t tag_len,
                                  uint8_t *long_tag)
{
    if (ctx == NULL || long_tag == NULL)
        return ETS_ERR_NULL;
    return ets_message_final(ets_message_of(ctx), true,
                             &(ets_ending){NULL, tag, tag_len, long_tag});
}

ets_status ets_copy(ets_ctx *to, const ets_ctx *from, const uint8_t *ad)
{
    if (to == NULL || from == NULL)
        return ETS_ERR_NULL;
    if (ets_overlap(to, sizeof *to, from, sizeof *from))
        return ETS_ERR_OVERLAP;
    const ets_message *original = (const ets_message *)(const void *)from;
    if (original->scheme == NULL)
        return ETS_ERR_STATE;

    ets_message *copy = ets_message_of(to);
    ets_abort(to);
    memcpy(to, from, ets_message_size(original));
    if (ad != NULL) {
        copy->ad = ad;
        copy->onetime.ad.next = ad + (copy->ad_len - copy->onetime.ad.left);
    }
    return ETS_OK;
}

void ets_abort(ets_ctx *ctx)
{
    if (ctx != NULL) {
        ets_wipe(ctx, sizeof *ctx);
        ets_message_of(ctx)->scheme = NULL;
    }
}
