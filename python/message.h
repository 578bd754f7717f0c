/* One message between Python's objects and libets. Inputs are borrowed, never copied. */
#ifndef MESSAGE_H
#define MESSAGE_H

#include "module.h"

typedef struct {
    ets_cipher cipher;
    size_t tag_len, key_len;
    uint8_t key[ETS_MAX_KEY_LEN];
} keyed_cipher;

typedef struct {
    bool decrypt;
    bool detached; /* or else the tag follows the ciphertext, as with AESGCM */
} form;

/* The nonce, data and AD, and perhaps the tag. */
static inline Py_ssize_t field_count(form f)
{
    return f.decrypt && f.detached ? 4 : 3;
}

typedef struct {
    Py_buffer views[4];
    size_t held;
    PyObject *output, *tag;
} message;

/* Fills in `item`. False with an exception, and then there is nothing to end. */
bool message_begin(message *m, ets_item *item, const keyed_cipher *k, form f,
                   PyObject *const *fields);

/* Without the GIL, if there is enough to do. */
void run_items(const keyed_cipher *k, form f, ets_item *items, size_t count);

/* The result; or NULL, with an exception only if the item's status is ETS_OK. */
PyObject *message_end(message *m, ets_item *item, form f);

#endif
