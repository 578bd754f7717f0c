#include "common.h"

#include <string.h>

PyObject *raise_error(const char *name, const char *text)
{
    PyObject *errors = PyImport_ImportModule("encrypt_to_self._errors");
    PyObject *type = errors != NULL ? PyObject_GetAttrString(errors, name) : NULL;
    Py_XDECREF(errors);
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
