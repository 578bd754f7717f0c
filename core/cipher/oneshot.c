/* The one-shot interface: a message on the stack, no larger than its cipher needs. */
#include "oneshot.h"

static ets_status run_in(ets_message *m, const ets_job *j)
{
    ets_status status = ets_message_init(m, &j->setup);
    if (status == ETS_OK)
        status = ets_message_admit(m, j->out, j->in, j->len);
    if (status != ETS_OK)
        return status;
    ets_onetime_add_ad(&m->onetime, j->more_ad);
    status = ets_message_finish(m, j->out, j->in, j->len, &j->ending);
    if (status != ETS_OK && j->len > 0)
        ets_wipe(j->out, j->len);
    return status;
}

static ETS_NOINLINE ets_status run_serial(const ets_job *j)
{
    ets_message m;
    return run_in(&m, j);
}

static ETS_NOINLINE ets_status run_wide(const ets_job *j)
{
    ets_wide_message m;
    return run_in(&m.message, j);
}

ets_status ets_run_job(const ets_job *j)
{
    const ets_scheme *scheme = ets_scheme_of(j->setup.cipher);
    ets_status status = ets_check_ending(scheme, j);
    if (status != ETS_OK)
        return status;
    return scheme->layer == ETS_LAYER_LANES ? run_wide(j) : run_serial(j);
}

ets_status ets_encrypt(ets_cipher cipher, uint8_t *out, const uint8_t *in, size_t len, uint8_t *tag,
                       size_t tag_len, const uint8_t *key, size_t key_len, const uint8_t *nonce,
                       size_t nonce_len, const uint8_t *ad, size_t ad_len)
{
    const ets_setup setup = {cipher, ETS_ENCRYPT, tag_len, key,   key_len,
                             nonce,  nonce_len,   ad,      ad_len};
    return ets_run_job(&(ets_job){setup, out, in, len, {tag, NULL, tag_len, NULL}, {NULL, 0}});
}

ets_status ets_decrypt(ets_cipher cipher, uint8_t *out, const uint8_t *in, size_t len,
                       const uint8_t *tag, size_t tag_len, const uint8_t *key, size_t key_len,
                       const uint8_t *nonce, size_t nonce_len, const uint8_t *ad, size_t ad_len)
{
    const ets_setup setup = {cipher, ETS_DECRYPT, tag_len, key,   key_len,
                             nonce,  nonce_len,   ad,      ad_len};
    return ets_run_job(&(ets_job){setup, out, in, len, {NULL, tag, tag_len, NULL}, {NULL, 0}});
}
