/*
 * docs/reference/provider.md as a model. It logs a message's AD and input, and says whether each
 * call must succeed. Every expected byte comes from libets's one-shot encryption.
 */
#ifndef MODEL_H
#define MODEL_H

#include "ciphers.h"

#include <stdbool.h>
#include <stdint.h>

enum {
    MODEL_MAX = 4096 /* bytes of AD, and of input, in a message */
};

typedef struct {
    const ets_row *row;
    bool encrypt;
    bool has_key;
    bool armed;          /* a nonce (-ONETIME: a key) that no message has used up */
    bool tag_readable;   /* the log is of a finished encryption */
    size_t key_len;      /* 0 after a refusal */
    size_t nonce_len;    /* the same */
    size_t declared;     /* tag length, or 0 */
    size_t expected_len; /* or 0 */
    uint8_t key[ETS_MAX_KEY_LEN];
    uint8_t nonce[ETS_MAX_NONCE_LEN];
    uint8_t expected[ETS_MAX_TAG_LEN];
    size_t bound; /* the tag length that the message's ciphertext depends on, or 0 */
    size_t ad_len;
    size_t input_len;
    uint8_t ad[MODEL_MAX];
    uint8_t input[MODEL_MAX];
    size_t tag_len; /* of the finished encryption, at its longest */
    uint8_t tag[ETS_MAX_TAG_LEN];
} model;

void model_start(model *m, const ets_row *row, bool encrypt);
bool model_init(model *m, bool encrypt, const uint8_t *key, const uint8_t *nonce);
bool model_set_key_len(model *m, size_t len);
bool model_set_nonce_len(model *m, size_t len);
bool model_set_tag(model *m, const uint8_t *tag, size_t len); /* NULL declares a length */
bool model_get_tag(const model *m, uint8_t *tag, size_t len);
bool model_ad(model *m, const uint8_t *in, size_t len);
bool model_data(model *m, uint8_t *out, size_t *out_len, const uint8_t *in, size_t len);
bool model_final(model *m, uint8_t *out, size_t *out_len);

/* The tag that would make the input so far authentic. False if there is no message to ask about. */
bool model_right_tag(const model *m, uint8_t *tag, size_t len);

#endif
