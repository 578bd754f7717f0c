#include "module.h"
#include "tag_store.h"

#include <string.h>

static PyObject *errors;

PyObject *raise_error(const char *name, const char *text)
{
    PyObject *type = PyObject_GetAttrString(errors, name);
    if (type != NULL)
        PyErr_Format(type, "%s", text);
    Py_XDECREF(type);
    return NULL;
}

PyObject *raise_status(ets_status status)
{
    if (PyErr_Occurred())
        return NULL;
    if (status == ETS_ERR_AUTH)
        return raise_error("InvalidTag", ets_status_text(status));
    PyErr_SetString(PyExc_ValueError, ets_status_text(status));
    return NULL;
}

void wipe(void *bytes, size_t len)
{
    static void *(*const volatile set)(void *, int, size_t) = memset;
    set(bytes, 0, len);
}

void free_object(PyObject *self)
{
    PyTypeObject *type = Py_TYPE(self);
    (__extension__(freefunc) PyType_GetSlot(type, Py_tp_free))(self);
    Py_DECREF(type);
}

static PyObject *kernel_name(PyObject *module, PyObject *number)
{
    (void)module;
    long cipher = PyLong_AsLong(number);
    const char *name = ets_kernel_name((ets_cipher)cipher);
    return name != NULL ? PyUnicode_FromString(name) : raise_status(ETS_ERR_CIPHER);
}

static bool add_type(PyObject *module, PyType_Spec *spec)
{
    PyObject *type = PyType_FromSpec(spec);
    bool added = type != NULL && PyModule_AddType(module, (PyTypeObject *)type) == 0;
    Py_XDECREF(type);
    return added;
}

PyMODINIT_FUNC PyInit__ets(void);

PyMODINIT_FUNC PyInit__ets(void)
{
    static PyMethodDef functions[] = {{"kernel_name", kernel_name, METH_O, NULL},
                                      {"open_store", open_store, METH_VARARGS, NULL},
                                      {NULL, NULL, 0, NULL}};
    static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "encrypt_to_self._ets",
                                     .m_size = -1, .m_methods = functions};
    errors = PyImport_ImportModule("encrypt_to_self._errors");
    PyObject *module = errors != NULL ? PyModule_Create(&definition) : NULL;
    if (module != NULL && add_type(module, &cipher_spec) && add_type(module, &reader_spec) &&
        add_type(module, &writer_spec) &&
        PyModule_AddStringConstant(module, "VERSION", ETS_VERSION) == 0 &&
        PyModule_AddIntConstant(module, "SALT_LENGTH", ETS_OBJECT_SALT_LEN) == 0)
        return module;
    Py_XDECREF(module);
    return NULL;
}
