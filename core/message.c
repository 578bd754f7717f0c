#include "message.h"

static ets_lanes *lanes_of(ets_message *m)
{
    return (ets_lanes *)(void *)((uint8_t *)m + m->lanes_offset);
}

/* The arguments of one step that touches secrets. */
typedef struct {
    ets_message *m;
    const ets_setup *setup;
    uint8_t *out;
    const uint8_t *in;
    size_t len;
    bool authentic;
} step;

static void run_wiped(void (*work)(void *), step *job)
{
    ets_stack_run(&job->m->onetime.chain.stack, work, job);
}

static ets_status check_setup(const ets_scheme *scheme, const ets_setup *setup)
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

static void start(void *job)
{
    ets_message *m = ((step *)job)->m;
    const ets_setup *setup = ((step *)job)->setup;
    ets_onetime *s = &m->onetime;
    ets_onetime_prepare(s, m->scheme->hash, setup->ad, setup->ad_len);
    if (m->scheme->layer == ETS_LAYER_ONETIME) {
        memcpy(s->key, setup->key, setup->key_len);
        ets_onetime_start(s, setup->key_len, setup->tag_len);
        return;
    }
    ets_frame_init(&m->frame, s->hash, setup->key, setup->key_len, setup->nonce, setup->nonce_len);
    if (m->scheme->layer == ETS_LAYER_NONCE) {
        ets_nonce_start(s, &m->frame, ETS_ROLE_KEY);
        return;
    }
    /* On a cache line, for speed alone: the kernels take any alignment. */
    m->lanes_offset = sizeof *m + ((0 - (uintptr_t)(m + 1)) & 63);
    ets_nonce_start(s, &m->frame, ETS_ROLE_LANES_OUTER_KEY);
    ets_lanes_start(lanes_of(m), &s->chain.stack, &m->frame);
}

ets_status ets_message_init(ets_message *m, const ets_setup *setup)
{
    const ets_scheme *scheme = ets_scheme_of(setup->cipher);
    ets_status status = check_setup(scheme, setup);
    if (status != ETS_OK) {
        m->scheme = NULL;
        return status;
    }
    m->scheme = scheme;
    m->decrypt = setup->direction == ETS_DECRYPT;
    m->tag_len = setup->tag_len;
    m->ad = setup->ad;
    m->ad_len = setup->ad_len;
    run_wiped(start, &(step){.m = m, .setup = setup});
    return ETS_OK;
}

static void process(void *job)
{
    const step *j = job;
    ets_message *m = j->m;
    if (m->scheme->layer == ETS_LAYER_LANES)
        ets_lanes_update(lanes_of(m), &m->onetime.chain.stack, j->out, j->in, j->len, m->decrypt);
    else
        ets_onetime_update(&m->onetime, j->out, j->in, j->len, m->decrypt);
}

static ets_status end(ets_message *m, ets_status status)
{
    ets_wipe(m, ets_message_size(m));
    m->scheme = NULL;
    return status;
}

ets_status ets_message_update(ets_message *m, uint8_t *out, const uint8_t *in, size_t len)
{
    if (m->scheme == NULL)
        return ETS_ERR_STATE;
    if (len == 0)
        return ETS_OK;
    if (out == NULL || in == NULL)
        return end(m, ETS_ERR_NULL);
    if ((out != in && ets_overlap(out, len, in, len)) || ets_overlap(out, len, m->ad, m->ad_len))
        return end(m, ETS_ERR_OVERLAP);
    run_wiped(process, &(step){.m = m, .out = out, .in = in, .len = len});
    return ETS_OK;
}

static ets_status check_final(const ets_message *m, bool decrypt, const uint8_t *tag, size_t len)
{
    if (m->scheme == NULL)
        return ETS_ERR_STATE;
    if (m->decrypt != decrypt)
        return ETS_ERR_DIRECTION;
    if (!ets_tag_len_ok(m->scheme, len) || (m->tag_len != ETS_TAG_LEN_LATER && m->tag_len != len))
        return ETS_ERR_TAG_LEN;
    return tag == NULL ? ETS_ERR_NULL : ETS_OK;
}

/* Writes the tag to `out`, or compares it with `in`. */
static void finish(void *job)
{
    step *j = job;
    ets_message *m = j->m;
    ets_onetime *s = &m->onetime;
    switch (m->scheme->layer) {
    case ETS_LAYER_ONETIME:
        ets_onetime_final(s);
        break;
    case ETS_LAYER_NONCE:
        ets_nonce_final(s, &m->frame, ETS_ROLE_TAG);
        break;
    case ETS_LAYER_LANES:
        ets_onetime_add_ad(s, ets_lanes_final(lanes_of(m), &s->chain.stack));
        ets_nonce_final(s, &m->frame, ETS_ROLE_LANES_TAG);
        break;
    }
    if (j->in != NULL)
        j->authentic = ets_equal(s->chain.bytes, j->in, j->len);
    else
        ets_copy_short(j->out, s->chain.bytes, j->len);
}

ets_status ets_message_take_tag(ets_message *m, uint8_t *tag, size_t tag_len)
{
    run_wiped(finish, &(step){.m = m, .out = tag, .len = tag_len});
    return end(m, ETS_OK);
}

ets_status ets_message_write_tag(ets_message *m, uint8_t *tag, size_t tag_len)
{
    ets_status status = check_final(m, false, tag, tag_len);
    return status == ETS_OK ? ets_message_take_tag(m, tag, tag_len) : status;
}

ets_status ets_message_check_tag(ets_message *m, const uint8_t *tag, size_t tag_len)
{
    ets_status status = check_final(m, true, tag, tag_len);
    if (status != ETS_OK)
        return status;
    step job = {.m = m, .in = tag, .len = tag_len};
    run_wiped(finish, &job);
    return end(m, job.authentic ? ETS_OK : ETS_ERR_AUTH);
}
