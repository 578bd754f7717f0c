#include "common.h"
#include "tag_store.h"

static PyObject *kernel_name(PyObject *module, PyObject *number)
{
    (void)module;
    long cipher = PyLong_AsLong(number);
    const char *name = ets_kernel_name((ets_cipher)cipher);
    return name != NULL ? PyUnicode_FromString(name) : raise_status(ETS_ERR_CIPHER);
}

static bool add_type(PyObject *module, PyType_Spec *spec)
{
    PyObject *type = PyType_FromModuleAndSpec(module, spec, NULL);
    bool added = type != NULL && PyModule_AddType(module, (PyTypeObject *)type) == 0;
    Py_XDECREF(type);
    return added;
}

/* Once in each interpreter. Nothing of Python's is shared between them. */
static int fill_module(PyObject *module)
{
    bool ok = add_type(module, &cipher_spec) && add_type(module, &reader_spec) &&
              add_type(module, &writer_spec) &&
              PyModule_AddStringConstant(module, "VERSION", ETS_VERSION) == 0 &&
              PyModule_AddIntConstant(module, "SALT_LENGTH", ETS_OBJECT_SALT_LEN) == 0;
    return ok ? 0 : -1;
}

PyMODINIT_FUNC PyInit__ets(void);

PyMODINIT_FUNC PyInit__ets(void)
{
    static PyMethodDef functions[] = {{"kernel_name", kernel_name, METH_O, NULL},
                                      {"open_store", open_store, METH_VARARGS, NULL},
                                      {NULL, NULL, 0, NULL}};
    static PyModuleDef_Slot slots[] = {SLOT(Py_mod_exec, fill_module), {0, NULL}};
    static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "encrypt_to_self._ets",
                                     .m_methods = functions, .m_slots = slots};
    return PyModuleDef_Init(&definition);
}
