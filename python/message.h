/* One message between Python's objects and libets. */
#ifndef MESSAGE_H
#define MESSAGE_H

#include "tag_store.h"

typedef struct {
    ets_cipher cipher;
    size_t tag_len, key_len;
    uint8_t key[ETS_MAX_KEY_LEN];
    ets_store *store; /* or NULL */
} keyed_cipher;

enum {
    GROUP = 64 /* the most messages that run together */
};

typedef struct {
    bool decrypt;
    bool detached; /* or else the tag follows the ciphertext, as with AESGCM */
    bool into;     /* the caller's buffer takes the output */
    bool copies;   /* the inputs may change before they are used; otherwise they are borrowed */
} form;

/* The nonce, data and AD, and perhaps the tag or the buffer. */
static inline Py_ssize_t field_count(form f)
{
    return (f.decrypt && f.detached) || f.into ? 4 : 3;
}

typedef struct {
    Py_buffer views[4];
    size_t held;
    PyObject *output, *tag;
    void *copies[4]; /* of those views, if they were made */
    bool not_kept;   /* its status is ETS_ERR_AUTH for that reason */
} message;

/* Fills in `item`. False with an exception, and then there is nothing to end. */
bool message_begin(message *m, ets_item *item, const keyed_cipher *k, form f,
                   PyObject *const *fields);

/* Without the GIL, if there is enough to do. False, with an exception, if the store failed. */
bool run_items(const keyed_cipher *k, form f, message *messages, ets_item *items, size_t count);

/* The result; or NULL, with an exception only if the item's status is ETS_OK. */
PyObject *message_end(message *m, ets_item *item, form f);

#endif
