#include "tag_store.h"

#define CAPSULE "encrypt_to_self._ets.store"

static void release_capsule(PyObject *capsule)
{
    ets_store_release(PyCapsule_GetPointer(capsule, CAPSULE));
}

static bool optional_bytes(PyObject *object, const char **text)
{
    return object == Py_None || PyBytes_AsStringAndSize(object, (char **)text, NULL) == 0;
}

PyObject *open_store(PyObject *module, PyObject *args)
{
    ets_store_options options = {0};
    ets_store_error error;
    ets_store *store = NULL;
    (void)module;
    if (PyTuple_Size(args) != ETS_STORE_SETTINGS)
        return PyErr_Format(PyExc_TypeError, "expected %d settings", ETS_STORE_SETTINGS);
    for (Py_ssize_t i = 0; i < ETS_STORE_SETTINGS; i++)
        if (!optional_bytes(PyTuple_GetItem(args, i), &options.values[i]))
            return NULL;
    ets_store_status status = ets_store_acquire(&store, &options, &error);
    if (status == ETS_STORE_NO_MEMORY)
        return PyErr_NoMemory();
    if (status != ETS_STORE_OK)
        return PyErr_Format(PyExc_ValueError, "%s", error.text);
    PyObject *capsule =
        store != NULL ? PyCapsule_New(store, CAPSULE, release_capsule) : Py_NewRef(Py_None);
    if (capsule == NULL)
        ets_store_release(store);
    return capsule;
}

bool store_from(PyObject *capsule, ets_store **store)
{
    *store = capsule != Py_None ? PyCapsule_GetPointer(capsule, CAPSULE) : NULL;
    ets_store_retain(*store);
    return *store != NULL || capsule == Py_None;
}
