#include "message.h"

enum {
    NONCE,
    DATA,
    AD,
    TAG
};

enum {
    AESGCM_SHORTEST_NONCE = 8,
    LONG_WORK = 8192 /* bytes, beside which handing over the GIL costs little */
};

static void release(message *m)
{
    for (size_t i = 0; i < m->held; i++)
        PyBuffer_Release(&m->views[i]);
    Py_XDECREF(m->output);
    Py_XDECREF(m->tag);
}

static bool borrow(message *m, form f, PyObject *const *fields)
{
    for (; m->held < (size_t)field_count(f); m->held++) {
        Py_buffer *view = &m->views[m->held];
        if (m->held == AD && fields[AD] == Py_None)
            *view = (Py_buffer){0};
        else if (PyObject_GetBuffer(fields[m->held], view, PyBUF_SIMPLE) != 0)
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
    item->out = new_bytes(&m->output, item->len + (f.decrypt || f.detached ? 0 : tag_len));
    if (item->out == NULL || f.decrypt)
        return item->out != NULL;
    item->new_tag = f.detached ? new_bytes(&m->tag, tag_len) : item->out + item->len;
    return item->new_tag != NULL;
}

bool message_begin(message *m, ets_item *item, const keyed_cipher *k, form f,
                   PyObject *const *fields)
{
    m->held = 0;
    m->output = m->tag = NULL;
    if (borrow(m, f, fields) && prepare(m, item, k->tag_len, f))
        return true;
    release(m);
    return false;
}

void run_items(const keyed_cipher *k, form f, ets_item *items, size_t count)
{
    bool is_long = false;
    for (size_t i = 0, total = 0; i < count && !is_long; i++) {
        total += items[i].len + items[i].ad_len;
        is_long = total >= LONG_WORK;
    }
    PyThreadState *thread = is_long ? PyEval_SaveThread() : NULL;
    ets_status first = (f.decrypt ? ets_decrypt_batch : ets_encrypt_batch)(
        k->cipher, items, count, k->tag_len, k->key, k->key_len);
    if (is_long)
        PyEval_RestoreThread(thread);
    for (size_t i = 0; first != ETS_OK && f.decrypt && i < count; i++)
        if (items[i].kept_tag == NULL)
            items[i].status = ETS_ERR_AUTH;
}

PyObject *message_end(message *m, ets_item *item, form f)
{
    PyObject *result = NULL;
    if (item->status == ETS_OK)
        result =
            f.detached && !f.decrypt ? PyTuple_Pack(2, m->output, m->tag) : Py_NewRef(m->output);
    release(m);
    return result;
}
