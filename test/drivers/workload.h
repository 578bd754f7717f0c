/*
 * Messages that take every path through libets, for the checks that watch it from outside.
 * Which calls are made, and on which addresses, never depends on the contents of the buffers.
 */
#ifndef WORKLOAD_H
#define WORKLOAD_H

#include "check.h"

#include <ets.h>

#include <stdbool.h>
#include <string.h>

enum {
    FIRST_CIPHER = ETS_SHA256,
    LAST_CIPHER = ETS_BLAKE2B_ONETIME,
    WORK_MAX = 3200,
    WORK_TAG_LEN = 19,
    BATCH = 18
};

typedef struct {
    size_t ad_len;
    size_t len;
    size_t piece; /* 0 for the one-shot calls */
} shape;

/* Empty, short and full last chunks; AD that ends early, runs beside the data, or has a tail. */
static const shape shapes[] = {{0, 0, 0},      {5, 21, 0},       {900, 128, 0},
                               {300, 1030, 0}, {16, 3001, 1100}, {700, 200, 7}};

typedef struct {
    uint8_t key[32];
    uint8_t plain[WORK_MAX];
    uint8_t sealed[WORK_MAX];
    uint8_t tag[WORK_TAG_LEN];
    ets_ctx ctx;
    uint8_t tags[BATCH][WORK_TAG_LEN];
    ets_ctx others[3];
} work;

/* Exits with status 77 if this CPU cannot run them. */
static inline void force_kernels(const char *names)
{
    ets_status status = ets_select_kernels(names);
    if (status == ETS_ERR_KERNEL_CPU)
        exit(77);
    CHECK(status == ETS_OK);
}

/* Seeds 0 and 1 give all zeros and all ones; others give noise. */
static inline void fill_secrets(work *w, unsigned seed)
{
    uint32_t x = seed;
    for (size_t i = 0; i < sizeof w->key + sizeof w->plain; i++) {
        x = x * 1664525 + 1013904223;
        uint8_t byte = (uint8_t)(seed < 2 ? 0 - seed : x >> 24);
        *(i < sizeof w->key ? &w->key[i] : &w->plain[i - sizeof w->key]) = byte;
    }
}

/* From `plain` to `sealed` and `tag`, or back. `after_call` runs after each call into libets. */
static inline ets_status run_message(work *w, int cipher_number, shape s, ets_direction direction,
                                     void (*after_call)(void))
{
    static const uint8_t public_bytes[900] = "the nonce and the AD";
    ets_cipher cipher = (ets_cipher)cipher_number;
    bool encrypt = direction == ETS_ENCRYPT;
    size_t nonce_len = cipher >= ETS_SHA256_ONETIME ? 0 : 12;
    uint8_t *out = encrypt ? w->sealed : w->plain;
    const uint8_t *in = encrypt ? w->plain : w->sealed;
    size_t key_len = s.len % 2 == 0 ? 32 : 24;
    ets_status status = ETS_OK;

    if (s.piece > 0) {
        CHECK(ets_init(&w->ctx, cipher, direction, WORK_TAG_LEN, w->key, key_len, public_bytes,
                       nonce_len, public_bytes, s.ad_len) == ETS_OK);
        for (size_t at = 0; at < s.len; at += s.piece) {
            after_call();
            size_t len = s.len - at < s.piece ? s.len - at : s.piece;
            CHECK(ets_update(&w->ctx, out + at, in + at, len) == ETS_OK);
        }
        after_call();
        status = encrypt ? ets_encrypt_final(&w->ctx, w->tag, WORK_TAG_LEN)
                         : ets_decrypt_final(&w->ctx, w->tag, WORK_TAG_LEN);
    } else if (encrypt) {
        status = ets_encrypt(cipher, out, in, s.len, w->tag, WORK_TAG_LEN, w->key, key_len,
                             public_bytes, nonce_len, public_bytes, s.ad_len);
    } else {
        status = ets_decrypt(cipher, out, in, s.len, w->tag, WORK_TAG_LEN, w->key, key_len,
                             public_bytes, nonce_len, public_bytes, s.ad_len);
    }
    after_call();
    return status;
}

static inline void do_nothing(void)
{
}

/* Enough messages for the widest kernel, of lengths that leave the last ones to the narrower. */
static inline void run_batches(work *w, ets_cipher cipher, size_t damage, void (*after_call)(void))
{
    static const uint8_t public_bytes[300] = "the nonce and the AD";
    ets_item items[BATCH];
    ets_piece pieces[3];
    for (size_t i = 0; i < BATCH; i++)
        items[i] = (ets_item){
            w->sealed + 170 * i, w->plain + 170 * i,   i * 64 % 171, public_bytes, 1 + i,
            public_bytes,        i % 6 == 5 ? 300 : i, w->tags[i],   w->tags[i],   ETS_OK};
    CHECK(ets_encrypt_batch(cipher, items, BATCH, WORK_TAG_LEN, w->key, 32) == ETS_OK);
    after_call();
    for (size_t i = 0; i < BATCH; i++)
        items[i].in = items[i].out;
    for (size_t at = 0; at < WORK_TAG_LEN; at++)
        w->tags[4][at] ^= at == damage;
    CHECK(ets_decrypt_batch(cipher, items, BATCH, WORK_TAG_LEN, w->key, 32) == ETS_ERR_AUTH);
    after_call();

    for (size_t i = 0; i < 3; i++) {
        pieces[i] = (ets_piece){&w->others[i], w->sealed + 170 * i, w->plain, 150, ETS_OK};
        CHECK(ets_init(&w->others[i], cipher, ETS_ENCRYPT, WORK_TAG_LEN, w->key, 32, public_bytes,
                       1 + i, NULL, 0) == ETS_OK);
    }
    CHECK(ets_update_batch(pieces, 3) == ETS_OK);
    after_call();
    for (size_t i = 0; i < 3; i++)
        ets_abort(&w->others[i]);
}

/* Encrypts, decrypts, and then decrypts with byte `damage` of the tag wrong, in every shape. */
static inline void run_workload(work *w, int cipher, size_t damage, void (*after_call)(void))
{
    if (cipher < ETS_BLAKE2B_X16)
        run_batches(w, (ets_cipher)cipher, damage, after_call);
    for (size_t i = 0; i < sizeof shapes / sizeof shapes[0]; i++) {
        CHECK(run_message(w, cipher, shapes[i], ETS_ENCRYPT, after_call) == ETS_OK);
        CHECK(run_message(w, cipher, shapes[i], ETS_DECRYPT, after_call) == ETS_OK);
    }
    for (size_t i = 0; i < sizeof shapes / sizeof shapes[0]; i++) {
        if (shapes[i].len > 500)
            continue;
        CHECK(run_message(w, cipher, shapes[i], ETS_ENCRYPT, after_call) == ETS_OK);
        /* Touches every byte, so that `damage` shows in no address. */
        for (size_t at = 0; at < WORK_TAG_LEN; at++)
            w->tag[at] ^= at == damage;
        CHECK(run_message(w, cipher, shapes[i], ETS_DECRYPT, after_call) == ETS_ERR_AUTH);
    }
}

#endif
