#include "message.h"

#include <string.h>

enum {
    NONCE,
    DATA,
    AD,
    TAG,
    BUFFER = TAG
};

enum {
    AESGCM_SHORTEST_NONCE = 8,
    LONG_WORK = 8192 /* bytes, beside which handing over the GIL costs little */
};

static void release(message *m)
{
    for (size_t i = 0; i < m->held; i++) {
        if (m->copies[i] != NULL) {
            wipe(m->copies[i], (size_t)m->views[i].len);
            PyMem_Free(m->copies[i]);
        }
        PyBuffer_Release(&m->views[i]);
    }
    Py_XDECREF(m->output);
    Py_XDECREF(m->tag);
}

/* Makes the view one of a copy, and lets go of the original. */
static bool copy_view(Py_buffer *view, void **copy)
{
    *copy = PyMem_Malloc((size_t)view->len);
    if (*copy != NULL && view->len > 0)
        memcpy(*copy, view->buf, (size_t)view->len);
    Py_buffer own = {.buf = *copy, .len = view->len};
    PyBuffer_Release(view);
    *view = own;
    return *copy != NULL || PyErr_NoMemory() != NULL;
}

static bool borrow(message *m, form f, PyObject *const *fields)
{
    for (; m->held < (size_t)field_count(f); m->held++) {
        Py_buffer *view = &m->views[m->held];
        PyObject *field = fields[m->held];
        m->copies[m->held] = NULL;
        if (m->held == AD && field == Py_None)
            *view = (Py_buffer){0};
        else if (PyObject_GetBuffer(field, view, PyBUF_SIMPLE) != 0 ||
                 (f.copies && !PyBytes_CheckExact(field) && !copy_view(view, &m->copies[m->held])))
            return false;
    }
    int shortest = f.detached ? 1 : AESGCM_SHORTEST_NONCE;
    if (m->views[NONCE].len >= shortest && m->views[NONCE].len <= ETS_MAX_NONCE_LEN)
        return true;
    PyErr_Format(PyExc_ValueError, "Nonce must be between %d and %d bytes", shortest,
                 ETS_MAX_NONCE_LEN);
    return false;
}

static uint8_t *new_bytes(PyObject **object, size_t len)
{
    *object =
        len <= PY_SSIZE_T_MAX ? PyBytes_FromStringAndSize(NULL, (Py_ssize_t)len) : PyErr_NoMemory();
    return *object != NULL ? (uint8_t *)PyBytes_AsString(*object) : NULL;
}

static bool check_buffer(const Py_buffer *buffer, size_t len)
{
    if (buffer->readonly)
        PyErr_SetString(PyExc_TypeError, "the buffer must be writable");
    else if ((size_t)buffer->len != len)
        PyErr_Format(PyExc_ValueError, "buffer must be %zu bytes", len);
    return !buffer->readonly && (size_t)buffer->len == len;
}

static bool prepare(message *m, ets_item *item, size_t tag_len, form f)
{
    const Py_buffer *v = m->views;
    *item = (ets_item){.in = v[DATA].buf,
                       .len = (size_t)v[DATA].len,
                       .nonce = v[NONCE].buf,
                       .nonce_len = (size_t)v[NONCE].len,
                       .ad = v[AD].buf,
                       .ad_len = (size_t)v[AD].len,
                       .status = ETS_ERR_STATE};
    /* A tag of another length leaves `kept_tag` NULL, which libets refuses. */
    if (f.decrypt && f.detached && (size_t)v[TAG].len == tag_len)
        item->kept_tag = v[TAG].buf;
    if (f.decrypt && !f.detached && item->len >= tag_len) {
        item->len -= tag_len;
        item->kept_tag = item->in + item->len;
    }
    size_t len = item->len + (f.decrypt || f.detached ? 0 : tag_len);
    if (f.into && (!f.decrypt || item->kept_tag != NULL) && !check_buffer(&v[BUFFER], len))
        return false;
    /* Other threads can see the caller's buffer, so it gets plaintext only once that is verified.
     */
    item->out = f.into && !f.decrypt ? v[BUFFER].buf : new_bytes(&m->output, len);
    if (item->out == NULL || f.decrypt)
        return item->out != NULL;
    item->new_tag = f.detached ? new_bytes(&m->tag, tag_len) : item->out + item->len;
    return item->new_tag != NULL;
}

bool message_begin(message *m, ets_item *item, const keyed_cipher *k, form f,
                   PyObject *const *fields)
{
    m->held = 0;
    m->not_kept = false;
    m->output = m->tag = NULL;
    if (borrow(m, f, fields) && prepare(m, item, k->tag_len, f))
        return true;
    release(m);
    return false;
}

/* libets makes tags of at least the store's length, and each message gets the start of its own. */
static bool encrypt_and_keep(const keyed_cipher *k, ets_item *items, size_t count,
                             ets_store_error *error)
{
    uint8_t made[GROUP][ETS_MAX_TAG_LEN];
    uint8_t *carried[GROUP];
    ets_store_tag tags[GROUP];
    size_t good = 0;
    for (size_t i = 0; i < count; i++) {
        carried[i] = items[i].new_tag;
        items[i].new_tag = made[i];
    }
    size_t len = k->tag_len > ETS_STORE_TAG_LEN ? k->tag_len : ETS_STORE_TAG_LEN;
    ets_status first = ets_encrypt_batch(k->cipher, items, count, len, k->key, k->key_len);
    for (size_t i = 0; i < count; i++)
        if (first == ETS_OK || items[i].status == ETS_OK)
            memcpy(tags[good++].bytes, made[i], ETS_STORE_TAG_LEN);
    bool kept = ets_store_keep(k->store, tags, good, error);
    for (size_t i = 0; i < count; i++) {
        items[i].new_tag = carried[i];
        if (!kept)
            items[i].status = ETS_ERR_IO;
        if (items[i].status == ETS_OK)
            memcpy(carried[i], made[i], k->tag_len);
    }
    wipe(made, count * sizeof made[0]);
    wipe(tags, good * sizeof tags[0]);
    return kept;
}

static bool decrypt_and_check(const keyed_cipher *k, message *messages, ets_item *items,
                              size_t count, ets_store_error *error)
{
    ets_store_tag tags[GROUP];
    bool known[GROUP];
    size_t good = 0;
    for (size_t i = 0; i < count; i++)
        items[i].new_tag = tags[i].bytes;
    ets_status first =
        ets_decrypt_batch_long(k->cipher, items, count, k->tag_len, k->key, k->key_len);
    for (size_t i = 0; i < count; i++) {
        items[i].new_tag = NULL;
        if (first == ETS_OK || items[i].status == ETS_OK)
            tags[good++] = tags[i];
    }
    bool answered = ets_store_check(k->store, tags, known, good, error);
    for (size_t i = 0, asked = 0; i < count; i++) {
        if (items[i].status != ETS_OK || known[asked++])
            continue;
        wipe(items[i].out, items[i].len);
        items[i].status = ETS_ERR_AUTH;
        messages[i].not_kept = true;
    }
    wipe(tags, count * sizeof tags[0]);
    return answered;
}

bool run_items(const keyed_cipher *k, form f, message *messages, ets_item *items, size_t count)
{
    ets_store_error error;
    bool ok = true;
    ets_status first = ETS_ERR_STATE; /* unknown */
    bool is_long = k->store != NULL;
    for (size_t i = 0, total = 0; i < count && !is_long; i++) {
        total += items[i].len + items[i].ad_len;
        is_long = total >= LONG_WORK;
    }
    PyThreadState *thread = is_long ? PyEval_SaveThread() : NULL;
    if (k->store == NULL)
        first = (f.decrypt ? ets_decrypt_batch : ets_encrypt_batch)(k->cipher, items, count,
                                                                    k->tag_len, k->key, k->key_len);
    else if (f.decrypt)
        ok = decrypt_and_check(k, messages, items, count, &error);
    else
        ok = encrypt_and_keep(k, items, count, &error);
    if (is_long)
        PyEval_RestoreThread(thread);
    for (size_t i = 0; first != ETS_OK && f.decrypt && i < count; i++)
        if (items[i].kept_tag == NULL)
            items[i].status = ETS_ERR_AUTH;
    if (!ok)
        raise_error("TagStoreError", error.text);
    return ok;
}

static void hand_over_plaintext(const Py_buffer *buffer, const ets_item *item)
{
    if (item->kept_tag == NULL || item->len == 0)
        return;
    if (item->status == ETS_OK)
        memcpy(buffer->buf, item->out, item->len);
    else
        wipe(buffer->buf, item->len);
    wipe(item->out, item->len);
}

PyObject *message_end(message *m, ets_item *item, form f)
{
    PyObject *result = NULL;
    if (f.into && f.decrypt)
        hand_over_plaintext(&m->views[BUFFER], item);
    if (item->status == ETS_OK && f.into)
        result = PyLong_FromSsize_t(m->views[BUFFER].len);
    else if (item->status == ETS_OK)
        result =
            f.detached && !f.decrypt ? PyTuple_Pack(2, m->output, m->tag) : Py_NewRef(m->output);
    release(m);
    return result;
}
