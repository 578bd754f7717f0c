/* Each kernel that this CPU runs, streaming in any pieces and in batches, against the portable one
 * in one shot. */
#include "input.h"

#include <ets.h>

#include <stdbool.h>

typedef struct {
    ets_cipher cipher;
    size_t key_len, nonce_len, ad_len, len, tag_len;
    uint8_t *key, *nonce, *ad, *plain, *sealed;
    uint8_t tag[ETS_MAX_TAG_LEN];
} sample;

static void compare(const sample *s, ets_direction direction, input cuts)
{
    const uint8_t *from = direction == ETS_ENCRYPT ? s->plain : s->sealed;
    const uint8_t *to = direction == ETS_ENCRYPT ? s->sealed : s->plain;
    uint8_t tag[ETS_MAX_TAG_LEN];
    ets_ctx ctx;
    CHECK(ets_init(&ctx, s->cipher, direction, s->tag_len, s->key, s->key_len, s->nonce,
                   s->nonce_len, s->ad, s->ad_len) == ETS_OK);
    for (size_t at = 0, len = 0; at < s->len; at += len) {
        len = cuts.left > 0 ? choose(&cuts, s->len - at + 1) : s->len - at;
        bool in_place = choose(&cuts, 2);
        uint8_t *in = new_bytes(len, from + at);
        uint8_t *out = new_bytes(len, NULL);
        CHECK(ets_update(&ctx, in_place ? in : out, in, len) == ETS_OK);
        CHECK(memcmp(in_place ? in : out, to + at, len) == 0);
        free(in);
        free(out);
    }
    if (direction == ETS_DECRYPT)
        CHECK(ets_decrypt_final(&ctx, s->tag, s->tag_len) == ETS_OK);
    else
        CHECK(ets_encrypt_final(&ctx, tag, s->tag_len) == ETS_OK &&
              memcmp(tag, s->tag, s->tag_len) == 0);
}

/* Each item is a part of the sample, against the single call. A spent input fills the lanes. */
static void compare_batch(const sample *s, input cuts)
{
    ets_item items[20];
    uint8_t tags[20][ETS_MAX_TAG_LEN];
    size_t count = 20 - choose(&cuts, 21);
    for (size_t i = 0; i < count; i++) {
        size_t len = (s->len - choose(&cuts, s->len + 1)) >> (i + choose(&cuts, 3)) % 3;
        items[i] = (ets_item){new_bytes(len, NULL),
                              s->plain + s->len - len,
                              len,
                              s->nonce,
                              1 + i % s->nonce_len,
                              s->ad,
                              s->ad_len >> (10 - choose(&cuts, 11)),
                              tags[i],
                              tags[i],
                              ETS_ERR_STATE};
    }
    CHECK(ets_encrypt_batch(s->cipher, items, count, s->tag_len, s->key, s->key_len) == ETS_OK);
    for (ets_item *it = items; it < items + count; it++) {
        uint8_t *out = new_bytes(it->len, NULL);
        CHECK(ets_decrypt(s->cipher, out, it->out, it->len, it->kept_tag, s->tag_len, s->key,
                          s->key_len, it->nonce, it->nonce_len, it->ad, it->ad_len) == ETS_OK &&
              memcmp(out, it->in, it->len) == 0);
        it->in = it->out;
        free(out);
    }
    CHECK(ets_decrypt_batch(s->cipher, items, count, s->tag_len, s->key, s->key_len) == ETS_OK);
    for (ets_item *it = items; it < items + count; it++) {
        CHECK(memcmp(it->out, s->plain + s->len - it->len, it->len) == 0);
        free(it->out);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const kernels[] = {"portable",     "shani",     "avx2",
                                          "avx512",       "neon",      "armv8-sha256",
                                          "armv8-sha512", "shani-sse", "avx512vl"};
    input in = {data, size};
    sample s = {.cipher = (ets_cipher)(1 + choose(&in, 7))};
    size_t c = ets_check_key_len(s.cipher, 64) == ETS_OK ? 64 : 32;
    s.key_len = 16 + 8 * choose(&in, c / 8 - 1);
    s.nonce_len = s.cipher >= ETS_SHA256_ONETIME ? 0 : 1 + choose(&in, 24);
    s.tag_len = 12 + choose(&in, c - 11);
    s.ad_len = choose(&in, 1024);
    s.len = choose(&in, s.cipher == ETS_BLAKE2B_X16 ? 4200 : 1024);
    size_t batched = 1 + choose(&in, 3); /* one kernel an input, for speed */
    s.key = new_noise(&in, s.key_len);
    s.nonce = new_noise(&in, s.nonce_len);
    s.ad = new_noise(&in, s.ad_len);
    s.plain = new_noise(&in, s.len);
    s.sealed = new_bytes(s.len, NULL);

    CHECK(ets_select_kernels("portable") == ETS_OK);
    CHECK(ets_encrypt(s.cipher, s.sealed, s.plain, s.len, s.tag, s.tag_len, s.key, s.key_len,
                      s.nonce, s.nonce_len, s.ad, s.ad_len) == ETS_OK);
    for (size_t i = 0; i < sizeof kernels / sizeof kernels[0]; i++) {
        if (ets_select_kernels(kernels[i]) != ETS_OK)
            continue;
        if (s.cipher < ETS_BLAKE2B_X16 && batched == i)
            compare_batch(&s, in);
        if (strcmp(ets_kernel_name(s.cipher), kernels[i]) != 0)
            continue;
        compare(&s, ETS_ENCRYPT, in);
        compare(&s, ETS_DECRYPT, in);
    }
    free(s.key);
    free(s.nonce);
    free(s.ad);
    free(s.plain);
    free(s.sealed);
    return 0;
}
