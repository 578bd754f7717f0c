/* The base of the four cipher classes. Its objects never change, so threads can share them. */
#include "batch.h"

#include <string.h>

typedef struct {
    PyObject base;
    keyed_cipher keyed;
} cipher_object;

static const keyed_cipher *keyed_of(PyObject *self)
{
    return &((cipher_object *)self)->keyed;
}

static PyObject *cipher_new(PyTypeObject *type, PyObject *args, PyObject *kwargs)
{
    int number = 0;
    Py_buffer key;
    Py_ssize_t tag_len = 0;
    PyObject *store = NULL;
    (void)kwargs;
    if (!PyArg_ParseTuple(args, "iy*nO", &number, &key, &tag_len, &store))
        return NULL;
    ets_cipher cipher = (ets_cipher)number;
    ets_status status = ets_check_nonce_len(cipher, ETS_NONCE_LEN);
    if (status == ETS_OK)
        status = ets_check_key_len(cipher, (size_t)key.len);
    if (status == ETS_OK)
        status = ets_check_tag_len(cipher, (size_t)tag_len);
    PyObject *self = status == ETS_OK ? PyType_GenericAlloc(type, 0) : raise_status(status);
    if (self != NULL) {
        keyed_cipher *k = &((cipher_object *)self)->keyed;
        *k = (keyed_cipher){cipher, (size_t)tag_len, (size_t)key.len, {0}, NULL};
        memcpy(k->key, key.buf, k->key_len);
        if (!store_from(store, &k->store))
            Py_CLEAR(self);
    }
    PyBuffer_Release(&key);
    return self;
}

static void cipher_dealloc(PyObject *self)
{
    keyed_cipher *k = &((cipher_object *)self)->keyed;
    wipe(k->key, sizeof k->key);
    ets_store_release(k->store);
    free_object(self);
}

/* Puts positional and named arguments in order. The stable ABI has no parser for fast calls. */
static bool arrange(PyObject **ordered, form f, PyObject *const *args, Py_ssize_t count,
                    PyObject *names)
{
    const char *const known[] = {"nonce", "data", "associated_data", f.into ? "buf" : "tag"};
    Py_ssize_t wanted = field_count(f);
    Py_ssize_t named = names != NULL ? PyTuple_Size(names) : 0;
    if (count + named != wanted) {
        PyErr_Format(PyExc_TypeError, "expected the arguments nonce, data, associated_data%s%s",
                     wanted == 4 ? ", " : "", wanted == 4 ? known[3] : "");
        return false;
    }
    for (Py_ssize_t i = 0; i < wanted; i++) {
        ordered[i] = i < count ? args[i] : NULL;
        for (Py_ssize_t j = 0; ordered[i] == NULL && j < named; j++)
            if (PyUnicode_CompareWithASCIIString(PyTuple_GetItem(names, j), known[i]) == 0)
                ordered[i] = args[count + j];
        if (ordered[i] == NULL) {
            PyErr_Format(PyExc_TypeError, "missing the argument '%s'", known[i]);
            return false;
        }
    }
    return true;
}

static PyObject *run_one(PyObject *self, form f, PyObject *const *args, Py_ssize_t count,
                         PyObject *names)
{
    PyObject *fields[4];
    message m;
    ets_item item;
    if (!arrange(fields, f, args, count, names) ||
        !message_begin(&m, &item, keyed_of(self), f, fields))
        return NULL;
    bool ran = run_items(keyed_of(self), f, &m, &item, 1);
    PyObject *result = message_end(&m, &item, f);
    if (ran && m.not_kept)
        return raise_error("TagNotKept", "not authentic: the tag store lacks its tag, so the key "
                                         "has leaked, or the tag expired or was lost");
    return result != NULL ? result : raise_status(item.status);
}

#define DEFINE_SINGLE(name, ...)                                                                   \
    static PyObject *name(PyObject *self, PyObject *const *args, Py_ssize_t count,                 \
                          PyObject *names)                                                         \
    {                                                                                              \
        return run_one(self, (form){__VA_ARGS__}, args, count, names);                             \
    }

DEFINE_SINGLE(encrypt_joined, .decrypt = false, .detached = false)
DEFINE_SINGLE(decrypt_joined, .decrypt = true, .detached = false)
DEFINE_SINGLE(encrypt_into, .decrypt = false, .into = true)
DEFINE_SINGLE(decrypt_into, .decrypt = true, .into = true)
DEFINE_SINGLE(encrypt_detached, .decrypt = false, .detached = true)
DEFINE_SINGLE(decrypt_detached, .decrypt = true, .detached = true)

static PyObject *encrypt_batch(PyObject *self, PyObject *messages)
{
    return run_batch(keyed_of(self), (form){.decrypt = false, .detached = true}, messages);
}

static PyObject *decrypt_batch(PyObject *self, PyObject *messages)
{
    return run_batch(keyed_of(self), (form){.decrypt = true, .detached = true}, messages);
}

#define FAST (METH_FASTCALL | METH_KEYWORDS)

static PyMethodDef methods[] = {
    {"encrypt", METHOD(encrypt_joined), FAST,
     "encrypt($self, nonce, data, associated_data)\n--\n\nThe ciphertext, then the tag. Never "
     "repeat a nonce."},
    {"decrypt", METHOD(decrypt_joined), FAST,
     "decrypt($self, nonce, data, associated_data)\n--\n\nThe plaintext; or raises InvalidTag."},
    {"encrypt_into", METHOD(encrypt_into), FAST,
     "encrypt_into($self, nonce, data, associated_data, buf)\n--\n\nencrypt, into a buffer of "
     "exactly that length, which it returns."},
    {"decrypt_into", METHOD(decrypt_into), FAST,
     "decrypt_into($self, nonce, data, associated_data, buf)\n--\n\ndecrypt, in the same way. On "
     "InvalidTag the buffer is zeroed."},
    {"encrypt_detached", METHOD(encrypt_detached), FAST,
     "encrypt_detached($self, nonce, data, associated_data)\n--\n\n(ciphertext, tag). Keep the tag "
     "where no attacker can change it."},
    {"decrypt_detached", METHOD(decrypt_detached), FAST,
     "decrypt_detached($self, nonce, data, associated_data, tag)\n--\n\nThe plaintext that the "
     "kept tag binds; or raises InvalidTag."},
    {"encrypt_batch", encrypt_batch, METH_O,
     "encrypt_batch($self, messages, /)\n--\n\nencrypt_detached for each (nonce, data, "
     "associated_data), several at once."},
    {"decrypt_batch", decrypt_batch, METH_O,
     "decrypt_batch($self, messages, /)\n--\n\ndecrypt_detached for each (nonce, data, "
     "associated_data, tag); None for a forgery."},
    {NULL, NULL, 0, NULL},
};

static PyType_Slot slots[] = {SLOT(Py_tp_new, cipher_new),
                              SLOT(Py_tp_dealloc, cipher_dealloc),
                              {Py_tp_methods, methods},
                              {0, NULL}};

PyType_Spec cipher_spec = {"encrypt_to_self._ets.Cipher", sizeof(cipher_object), 0,
                           Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE | Py_TPFLAGS_IMMUTABLETYPE,
                           slots};
