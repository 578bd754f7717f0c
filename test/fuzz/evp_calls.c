/* Any sequence of EVP calls on any name, checked call by call against the model. */
#include "fetch.h"
#include "input.h"
#include "model.h"

#include <openssl/core_names.h>

static model m;
static EVP_CIPHER_CTX *ctx;

/* A refusal comes with one of the provider's reasons, and a success with no error at all. */
static void agree(int result, bool expected)
{
    unsigned long error = ERR_peek_error();
    CHECK((result > 0) == expected);
    CHECK(expected ? error == 0 : ERR_GET_LIB(error) >= ERR_LIB_USER);
    ERR_clear_error();
}

static size_t choose_tag_len(input *in)
{
    return choose(in, 2) ? choose(in, 70) : 16;
}

static void call_init(input *in)
{
    size_t choice = choose(in, 16);
    bool encrypt = choice & 4 ? choice & 8 : m.encrypt;
    uint8_t *key = choice & 1 ? new_noise(in, m.key_len) : NULL;
    uint8_t *nonce = choice & 2 ? new_noise(in, m.nonce_len) : NULL;
    agree(EVP_CipherInit_ex(ctx, NULL, NULL, key, nonce, choice & 4 ? encrypt : -1),
          model_init(&m, encrypt, key, nonce));
    free(key);
    free(nonce);
}

static void call_set_length(input *in)
{
    bool key = choose(in, 2);
    size_t len = choose(in, 80);
    OSSL_PARAM params[] = {
        OSSL_PARAM_size_t(key ? OSSL_CIPHER_PARAM_KEYLEN : OSSL_CIPHER_PARAM_IVLEN, &len),
        OSSL_PARAM_END};
    bool expected = key ? model_set_key_len(&m, len) : model_set_nonce_len(&m, len);
    agree(EVP_CIPHER_CTX_set_params(ctx, params), expected);
}

static void call_set_tag(input *in)
{
    size_t len = choose_tag_len(in);
    size_t choice = choose(in, 3);
    uint8_t *tag = choice > 0 ? new_noise(in, len) : NULL;
    if (choice == 2)
        model_right_tag(&m, tag, len);
    agree(EVP_CIPHER_CTX_ctrl(ctx, EVP_CTRL_AEAD_SET_TAG, (int)len, tag),
          model_set_tag(&m, tag, len));
    free(tag);
}

static void call_get_tag(input *in)
{
    uint8_t expected[ETS_MAX_TAG_LEN];
    size_t len = choose_tag_len(in);
    uint8_t *tag = new_bytes(len, NULL);
    bool ok = model_get_tag(&m, expected, len);
    agree(EVP_CIPHER_CTX_ctrl(ctx, EVP_CTRL_AEAD_GET_TAG, (int)len, tag), ok);
    CHECK(!ok || memcmp(tag, expected, len) == 0);
    free(tag);
}

static void call_ad(input *in)
{
    size_t len = choose(in, 400) % (MODEL_MAX - m.ad_len + 1);
    uint8_t *ad = new_noise(in, len);
    int n = 0;
    agree(EVP_CipherUpdate(ctx, NULL, &n, ad, (int)len), model_ad(&m, ad, len));
    free(ad);
}

static void call_data(input *in)
{
    uint8_t expected[MODEL_MAX];
    size_t expected_len = 0;
    size_t choice = choose(in, 8);
    size_t len =
        (choice & 2 ? 16 : choose(in, choice & 4 ? 1200 : 70)) % (MODEL_MAX - m.input_len + 1);
    uint8_t *data = new_noise(in, len);
    uint8_t *apart = new_bytes(len, NULL);
    uint8_t *out = choice & 1 ? data : apart;
    int n = 0;
    if (choice & 2) /* lets a -FILE decryption end well */
        model_right_tag(&m, data, len);
    bool ok = model_data(&m, expected, &expected_len, data, len);
    agree(EVP_CipherUpdate(ctx, out, &n, data, (int)len), ok);
    CHECK((size_t)n == expected_len && memcmp(out, expected, expected_len) == 0);
    free(data);
    free(apart);
}

static void call_final(input *in)
{
    uint8_t expected[16];
    uint8_t out[16];
    size_t expected_len = 0;
    int n = 0;
    bool ok = model_final(&m, expected, &expected_len);
    if (choose(in, 2)) {
        n = EVP_Cipher(ctx, out, NULL, 0);
        agree(n >= 0, ok);
    } else {
        agree(EVP_CipherFinal_ex(ctx, out, &n), ok);
    }
    CHECK(!ok || ((size_t)n == expected_len && memcmp(out, expected, expected_len) == 0));
}

static void call_copy(input *in)
{
    EVP_CIPHER_CTX *copy = EVP_CIPHER_CTX_new();
    CHECK(copy != NULL && EVP_CIPHER_CTX_copy(copy, ctx));
    bool keep_copy = choose(in, 2);
    EVP_CIPHER_CTX_free(keep_copy ? ctx : copy);
    ctx = keep_copy ? copy : ctx;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static void (*const calls[])(input *) = {call_init, call_set_length, call_set_tag, call_get_tag,
                                             call_ad,   call_data,       call_final,   call_copy};
    input in = {data, size};
    const ets_row *row = &ets_rows[choose(&in, ETS_ROW_COUNT)];
    model_start(&m, row, choose(&in, 2));
    ctx = EVP_CIPHER_CTX_new();
    CHECK(ctx != NULL && EVP_CipherInit_ex(ctx, fetch(row), NULL, NULL, NULL, m.encrypt));
    while (in.left > 0)
        calls[choose(&in, sizeof calls / sizeof calls[0])](&in);
    EVP_CIPHER_CTX_free(ctx);
    return 0;
}
