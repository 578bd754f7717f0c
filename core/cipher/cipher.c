#include "cipher.h"

static const ets_scheme schemes[] = {
    [ETS_SHA256] = {&ets_hash_sha256, ETS_LAYER_NONCE},
    [ETS_SHA512] = {&ets_hash_sha512, ETS_LAYER_NONCE},
    [ETS_BLAKE2B] = {&ets_hash_blake2b, ETS_LAYER_NONCE},
    [ETS_BLAKE2B_X16] = {&ets_hash_blake2b, ETS_LAYER_LANES},
    [ETS_SHA256_ONETIME] = {&ets_hash_sha256, ETS_LAYER_ONETIME},
    [ETS_SHA512_ONETIME] = {&ets_hash_sha512, ETS_LAYER_ONETIME},
    [ETS_BLAKE2B_ONETIME] = {&ets_hash_blake2b, ETS_LAYER_ONETIME},
};

const ets_scheme *ets_scheme_of(ets_cipher cipher)
{
    size_t row = (size_t)cipher;
    return row > 0 && row < ETS_COUNT(schemes) ? &schemes[row] : NULL;
}

ets_status ets_check_key_len(ets_cipher cipher, size_t len)
{
    const ets_scheme *scheme = ets_scheme_of(cipher);
    if (scheme == NULL)
        return ETS_ERR_CIPHER;
    return ets_key_len_ok(scheme, len) ? ETS_OK : ETS_ERR_KEY_LEN;
}

ets_status ets_check_nonce_len(ets_cipher cipher, size_t len)
{
    const ets_scheme *scheme = ets_scheme_of(cipher);
    if (scheme == NULL)
        return ETS_ERR_CIPHER;
    return ets_nonce_len_ok(scheme, len) ? ETS_OK : ETS_ERR_NONCE_LEN;
}

ets_status ets_check_tag_len(ets_cipher cipher, size_t len)
{
    const ets_scheme *scheme = ets_scheme_of(cipher);
    if (scheme == NULL)
        return ETS_ERR_CIPHER;
    return ets_tag_len_ok(scheme, len) ? ETS_OK : ETS_ERR_TAG_LEN;
}

const char *ets_kernel_name(ets_cipher cipher)
{
    const ets_scheme *scheme = ets_scheme_of(cipher);
    if (scheme == NULL)
        return NULL;
    return ets_picked_name(scheme->layer == ETS_LAYER_LANES ? ETS_FN_LANES
                                                            : scheme->hash->function);
}
