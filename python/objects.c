/*
 * libets's object reader and writer. They work without the GIL, and take it back for I/O. The I/O
 * function is given with each call, so these objects keep nothing alive.
 */
#include "common.h"

#include <string.h>

enum {
    UNSEEN_LEN = 1 << ETS_MAX_SEGMENT_LOG2
};

typedef struct {
    PyObject base;
    void *memory;    /* to lend, and then a copy of the AD */
    uint8_t *unseen; /* for a reader: see read_verified() */
    PyObject *io;    /* during a call; then also `thread` */
    PyThreadState *thread;
    ets_reader reader;
    ets_writer writer;
} object;

static bool enter(object *self, PyObject *io)
{
    if (self->io != NULL) {
        PyErr_SetString(PyExc_RuntimeError, "the sealed file is in use by another call");
        return false;
    }
    self->io = io;
    self->thread = PyEval_SaveThread();
    return true;
}

static bool leave(object *self, ets_status status)
{
    PyEval_RestoreThread(self->thread);
    self->io = NULL;
    return status == ETS_OK || raise_status(status) != NULL;
}

/* Bytes are copied either way, so the storage never holds memory that libets checks or wipes. */
static int call_write(void *argument, const uint8_t *bytes, size_t len)
{
    object *self = argument;
    PyEval_RestoreThread(self->thread);
    PyObject *result = PyObject_CallFunction(self->io, "y#", bytes, (Py_ssize_t)len);
    Py_XDECREF(result);
    self->thread = PyEval_SaveThread();
    return result == NULL;
}

static int call_read(void *argument, uint64_t position, uint8_t *out, size_t len)
{
    object *self = argument;
    char *bytes = NULL;
    Py_ssize_t got = 0;
    PyEval_RestoreThread(self->thread);
    PyObject *result =
        PyObject_CallFunction(self->io, "Kn", (unsigned long long)position, (Py_ssize_t)len);
    bool whole =
        result != NULL && PyBytes_AsStringAndSize(result, &bytes, &got) == 0 && (size_t)got == len;
    if (whole)
        memcpy(out, bytes, len);
    else
        (void)raise_status(ETS_ERR_AUTH); /* if the storage raised nothing, it was cut */
    Py_XDECREF(result);
    self->thread = PyEval_SaveThread();
    return !whole;
}

static void object_dealloc(PyObject *base)
{
    object *self = (object *)base;
    ets_reader_close(&self->reader);
    ets_writer_abort(&self->writer);
    PyMem_Free(self->memory);
    PyMem_Free(self->unseen);
    free_object(base);
}

/* Copies the AD, which the caller may change later, and lends memory; once. */
static bool set_up(object *self, ets_object_setup *setup, const Py_buffer *key, PyObject *ad,
                   size_t memory_len)
{
    if (self->memory != NULL)
        return raise_status(ETS_ERR_STATE) != NULL;
    Py_buffer view = {0};
    if (ad != Py_None && PyObject_GetBuffer(ad, &view, PyBUF_SIMPLE) != 0)
        return false;
    size_t ad_len = (size_t)view.len;
    uint8_t *memory = self->memory = PyMem_Malloc(memory_len + ad_len);
    if (memory != NULL && ad_len > 0)
        memcpy(memory + memory_len, view.buf, ad_len);
    PyBuffer_Release(&view);
    if (memory == NULL)
        return PyErr_NoMemory() != NULL;
    *setup = (ets_object_setup){key->buf, (size_t)key->len, memory + memory_len,
                                ad_len,   memory,           memory_len};
    return true;
}

static PyObject *reader_open(PyObject *base, PyObject *args)
{
    object *self = (object *)base;
    PyObject *io = NULL;
    PyObject *ad = NULL;
    Py_buffer key;
    Py_buffer tag;
    unsigned long long size = 0;
    ets_object_setup setup;
    ets_object_info info = {0};
    if (!PyArg_ParseTuple(args, "Oy*y*OK", &io, &key, &tag, &ad, &size))
        return NULL;
    if (tag.len != ETS_OBJECT_TAG_LEN)
        PyErr_SetString(PyExc_ValueError, "a sealed file's tag is 32 bytes");
    bool ok =
        tag.len == ETS_OBJECT_TAG_LEN &&
        set_up(self, &setup, &key, ad, ets_object_memory(ETS_MAX_SEGMENT_LOG2)) &&
        enter(self, io) &&
        leave(self, ets_reader_open(&self->reader, &setup, tag.buf, size, call_read, self, &info));
    PyBuffer_Release(&key);
    PyBuffer_Release(&tag);
    return ok ? PyLong_FromUnsignedLongLong(info.length) : NULL;
}

/* libets checks data where it lies, and other threads can see `out`. So it works elsewhere. */
static ets_status read_verified(object *self, uint64_t offset, uint8_t *out, size_t len,
                                size_t *done)
{
    size_t aligned = UNSEEN_LEN - (size_t)(offset % UNSEEN_LEN);
    len = len < aligned ? len : aligned;
    ets_status status = ets_reader_read(&self->reader, offset, self->unseen, len, done);
    memcpy(out, self->unseen, *done);
    wipe(self->unseen, *done);
    return status;
}

static PyObject *reader_read(PyObject *base, PyObject *args)
{
    object *self = (object *)base;
    PyObject *io = NULL;
    unsigned long long offset = 0;
    Py_buffer out;
    size_t done = 0;
    if (!PyArg_ParseTuple(args, "OKw*", &io, &offset, &out))
        return NULL;
    if (self->unseen == NULL)
        self->unseen = PyMem_Malloc(UNSEEN_LEN);
    bool ok = (self->unseen != NULL || PyErr_NoMemory() != NULL) && enter(self, io);
    if (ok) {
        ets_status status = read_verified(self, offset, out.buf, (size_t)out.len, &done);
        /* What is verified comes first. The damage is met again by the read that follows. */
        ok = leave(self, status == ETS_ERR_AUTH && done > 0 ? ETS_OK : status);
    }
    PyBuffer_Release(&out);
    return ok ? PyLong_FromSize_t(done) : NULL;
}

static PyObject *writer_start(PyObject *base, PyObject *args)
{
    object *self = (object *)base;
    PyObject *io = NULL;
    PyObject *ad = NULL;
    Py_buffer key;
    const uint8_t *salt = NULL;
    Py_ssize_t salt_len = 0;
    int cipher = 0;
    ets_object_setup setup;
    if (!PyArg_ParseTuple(args, "Oy*Oiy#", &io, &key, &ad, &cipher, &salt, &salt_len))
        return NULL;
    bool ok =
        set_up(self, &setup, &key, ad,
               ets_object_memory(ETS_SEGMENT_LOG2) + ((size_t)15 << ETS_SEGMENT_LOG2)) &&
        enter(self, io) &&
        leave(self,
              ets_writer_start(&self->writer, &setup, (ets_cipher)cipher, ETS_SEGMENT_LOG2,
                               salt_len == ETS_OBJECT_SALT_LEN ? salt : NULL, call_write, self));
    PyBuffer_Release(&key);
    return ok ? Py_NewRef(Py_None) : NULL;
}

static PyObject *writer_update(PyObject *base, PyObject *args)
{
    object *self = (object *)base;
    PyObject *io = NULL;
    Py_buffer data;
    if (!PyArg_ParseTuple(args, "Oy*", &io, &data))
        return NULL;
    Py_ssize_t len = data.len;
    bool ok =
        enter(self, io) && leave(self, ets_writer_update(&self->writer, data.buf, (size_t)len));
    PyBuffer_Release(&data);
    return ok ? PyLong_FromSsize_t(len) : NULL;
}

static PyObject *writer_finish(PyObject *base, PyObject *io)
{
    object *self = (object *)base;
    uint8_t tag[ETS_OBJECT_TAG_LEN];
    if (!enter(self, io) || !leave(self, ets_writer_finish(&self->writer, tag)))
        return NULL;
    return PyBytes_FromStringAndSize((const char *)tag, sizeof tag);
}

static PyObject *object_close(PyObject *base, PyObject *unused)
{
    object *self = (object *)base;
    (void)unused;
    if (!enter(self, Py_None))
        return NULL;
    ets_reader_close(&self->reader);
    ets_writer_abort(&self->writer);
    return leave(self, ETS_OK) ? Py_NewRef(Py_None) : NULL;
}

static PyMethodDef reader_methods[] = {{"open", reader_open, METH_VARARGS, NULL},
                                       {"read", reader_read, METH_VARARGS, NULL},
                                       {"close", object_close, METH_NOARGS, NULL},
                                       {NULL, NULL, 0, NULL}};

static PyMethodDef writer_methods[] = {{"start", writer_start, METH_VARARGS, NULL},
                                       {"update", writer_update, METH_VARARGS, NULL},
                                       {"finish", writer_finish, METH_O, NULL},
                                       {"close", object_close, METH_NOARGS, NULL},
                                       {NULL, NULL, 0, NULL}};

static PyType_Slot reader_slots[] = {
    SLOT(Py_tp_dealloc, object_dealloc), {Py_tp_methods, reader_methods}, {0, NULL}};
static PyType_Slot writer_slots[] = {
    SLOT(Py_tp_dealloc, object_dealloc), {Py_tp_methods, writer_methods}, {0, NULL}};

PyType_Spec reader_spec = {"encrypt_to_self._ets.Reader", sizeof(object), 0, Py_TPFLAGS_DEFAULT,
                           reader_slots};
PyType_Spec writer_spec = {"encrypt_to_self._ets.Writer", sizeof(object), 0, Py_TPFLAGS_DEFAULT,
                           writer_slots};
