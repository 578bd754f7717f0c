/* Many messages under one key. */
#ifndef ETS_BATCH_H
#define ETS_BATCH_H

#include "ets.h"

/* What becomes of each item's tag. */
typedef enum {
    ETS_TAGS_WRITE, /* in either direction */
    ETS_TAGS_CHECK,
    ETS_TAGS_CHECK_AND_LENGTHEN
} ets_tag_use;

typedef struct {
    ets_cipher cipher;
    ets_direction direction;
    ets_tag_use tags;
    size_t tag_len;
    const uint8_t *key;
    size_t key_len;
} ets_batch;

/* With the contract of ets_encrypt_batch() and ets_decrypt_batch(). */
ets_status ets_run_batch(const ets_batch *batch, ets_item *items, size_t count);

#endif
