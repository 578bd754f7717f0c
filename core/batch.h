/* Many messages under one key. */
#ifndef ETS_BATCH_H
#define ETS_BATCH_H

#include "ets.h"

#include <stdbool.h>

typedef struct {
    ets_cipher cipher;
    ets_direction direction;
    bool new_tags; /* write each item's tag, in either direction, and check none */
    size_t tag_len;
    const uint8_t *key;
    size_t key_len;
} ets_batch;

/* With the contract of ets_encrypt_batch() and ets_decrypt_batch(). */
ets_status ets_run_batch(const ets_batch *batch, ets_item *items, size_t count);

#endif
