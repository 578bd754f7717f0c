#include "model.h"
#include "check.h"

#include <string.h>

static bool is(const model *m, ets_kind kind)
{
    return m->row->kind == kind;
}

static bool begun(const model *m)
{
    return m->ad_len + m->input_len > 0;
}

static bool ready(const model *m)
{
    return m->has_key && m->armed;
}

static bool tag_len_ok(const model *m, size_t len)
{
    return !is(m, ETS_KIND_FILE) && len >= (is(m, ETS_KIND_ONETIME) ? 10 : 12) &&
           len <= ets_chain_len(m->row);
}

static void end(model *m)
{
    m->armed = false;
    m->has_key &= !is(m, ETS_KIND_ONETIME);
    m->ad_len = m->input_len = m->expected_len = m->bound = 0;
}

static void abandon(model *m)
{
    if (begun(m))
        end(m);
}

static bool fail(model *m)
{
    end(m);
    m->tag_readable = false;
    return false;
}

static void bind_tag_len(model *m)
{
    if (m->row->cipher != ETS_BLAKE2B_ONETIME || m->bound != 0)
        return;
    m->bound = m->declared != 0 ? m->declared : 16;
    if (!m->encrypt && m->expected_len != 0)
        m->bound = m->expected_len;
}

/* The output for the first `len` bytes of input, and the tag of that much. */
static void compute(const model *m, size_t len, uint8_t *out, uint8_t *tag, size_t tag_len)
{
    uint8_t again[MODEL_MAX];
    const uint8_t *plain = m->input;
    if (!m->encrypt) {
        ets_ctx ctx;
        CHECK(ets_init(&ctx, m->row->cipher, ETS_DECRYPT, tag_len, m->key, m->key_len, m->nonce,
                       m->nonce_len, m->ad, m->ad_len) == ETS_OK &&
              ets_update(&ctx, out, m->input, len) == ETS_OK);
        plain = out;
    }
    CHECK(ets_encrypt(m->row->cipher, m->encrypt ? out : again, plain, len, tag, tag_len, m->key,
                      m->key_len, m->nonce, m->nonce_len, m->ad, m->ad_len) == ETS_OK);
    CHECK(m->encrypt || memcmp(again, m->input, len) == 0);
}

/* How much of the input is not held back. */
static size_t released(const model *m)
{
    size_t held = is(m, ETS_KIND_FILE) && !m->encrypt ? 16 : 0;
    return m->input_len > held ? m->input_len - held : 0;
}

void model_start(model *m, const ets_row *row, bool encrypt)
{
    *m = (model){
        .row = row, .encrypt = encrypt, .key_len = 32, .nonce_len = ets_default_nonce_len(row)};
}

bool model_init(model *m, bool encrypt, const uint8_t *key, const uint8_t *nonce)
{
    if (key == NULL && nonce == NULL && encrypt == m->encrypt)
        return true;
    abandon(m);
    m->tag_readable = false;
    m->encrypt = encrypt;
    if ((key != NULL && m->key_len == 0) || (nonce != NULL && m->nonce_len == 0)) {
        m->has_key &= key == NULL;
        return fail(m);
    }
    if (key != NULL) {
        memcpy(m->key, key, m->key_len);
        m->has_key = true;
    }
    if (nonce != NULL)
        memcpy(m->nonce, nonce, m->nonce_len);
    m->armed |= (is(m, ETS_KIND_ONETIME) ? key : nonce) != NULL;
    return true;
}

bool model_set_key_len(model *m, size_t len)
{
    bool ok = is(m, ETS_KIND_FILE) ? len == 32
                                   : len >= 16 && len <= ets_chain_len(m->row) && len % 8 == 0;
    if (!ok || len != m->key_len) {
        abandon(m);
        m->has_key = false;
        m->key_len = ok ? len : 0;
    }
    return ok;
}

bool model_set_nonce_len(model *m, size_t len)
{
    if (is(m, ETS_KIND_ONETIME))
        return len == 0;
    bool ok = is(m, ETS_KIND_FILE) ? len == 16 : len >= 1 && len <= 24;
    if (!ok || len != m->nonce_len) {
        abandon(m);
        m->armed = false;
        m->nonce_len = ok ? len : 0;
    }
    return ok;
}

bool model_set_tag(model *m, const uint8_t *tag, size_t len)
{
    bool ok = tag_len_ok(m, len) && (m->bound == 0 || len == m->bound);
    if (tag == NULL) {
        m->declared = ok ? len : m->declared;
        return ok;
    }
    if (m->encrypt)
        return false;
    ok = ok && (m->bound != 0 || m->declared == 0 || len == m->declared);
    ok |= m->declared == 0 && is(m, ETS_KIND_AEAD) && len >= 1 && len <= 11;
    m->expected_len = ok ? len : 0;
    memcpy(m->expected, tag, m->expected_len);
    return ok;
}

bool model_get_tag(const model *m, uint8_t *tag, size_t len)
{
    if (!m->tag_readable || !tag_len_ok(m, len) ||
        (m->row->cipher == ETS_BLAKE2B_ONETIME && len != m->tag_len))
        return false;
    memcpy(tag, m->tag, len);
    return true;
}

bool model_ad(model *m, const uint8_t *in, size_t len)
{
    if (len == 0)
        return true;
    if (!ready(m) || m->input_len > 0 || is(m, ETS_KIND_FILE))
        return fail(m);
    memcpy(m->ad + m->ad_len, in, len);
    m->ad_len += len;
    return true;
}

bool model_data(model *m, uint8_t *out, size_t *out_len, const uint8_t *in, size_t len)
{
    uint8_t output[MODEL_MAX];
    uint8_t tag[ETS_MAX_TAG_LEN];
    *out_len = 0;
    if (len == 0)
        return true;
    if (!ready(m))
        return fail(m);
    bind_tag_len(m);
    size_t before = released(m);
    memcpy(m->input + m->input_len, in, len);
    m->input_len += len;
    compute(m, released(m), output, tag, m->bound != 0 ? m->bound : 16);
    *out_len = released(m) - before;
    memcpy(out, output + before, *out_len);
    return true;
}

bool model_right_tag(const model *m, uint8_t *tag, size_t len)
{
    uint8_t output[MODEL_MAX];
    if (!ready(m) || !(is(m, ETS_KIND_FILE) ? len == 16 : tag_len_ok(m, len)))
        return false;
    compute(m, m->input_len, output, tag, len);
    return true;
}

static bool authentic(model *m)
{
    uint8_t output[MODEL_MAX];
    uint8_t tag[ETS_MAX_TAG_LEN];
    bool file = is(m, ETS_KIND_FILE);
    size_t len = file ? 16 : m->expected_len;
    if (file ? m->input_len < 16 : !tag_len_ok(m, len))
        return false;
    if ((m->declared != 0 && len != m->declared) || (m->bound != 0 && len != m->bound))
        return false;
    compute(m, released(m), output, tag, len);
    return memcmp(tag, file ? m->input + released(m) : m->expected, len) == 0;
}

bool model_final(model *m, uint8_t *out, size_t *out_len)
{
    uint8_t output[MODEL_MAX];
    *out_len = 0;
    if (m->tag_readable)
        return false;
    if (!ready(m))
        return fail(m);
    bind_tag_len(m);
    bool ok = m->encrypt || authentic(m);
    if (m->encrypt) {
        m->tag_len = m->bound != 0 ? m->bound : ets_chain_len(m->row);
        compute(m, m->input_len, output, m->tag, m->tag_len);
        m->tag_readable = true;
        *out_len = is(m, ETS_KIND_FILE) ? 16 : 0;
        memcpy(out, m->tag, *out_len);
    }
    end(m);
    return ok;
}
