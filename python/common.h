/* What the extension's files share. It uses only Python's stable ABI, and only ets.h. */
#ifndef COMMON_H
#define COMMON_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <ets.h>

#include <stdbool.h>

/* The ABI passes functions as `void *`, which ISO C alone does not allow. */
/* clang-format off */
#define SLOT(id, function) {id, __extension__(void *)(function)}
/* clang-format on */
#define METHOD(function) ((PyCFunction)(void (*)(void))(function))

extern PyType_Spec cipher_spec, reader_spec, writer_spec;

/* Raises the exception for a status other than ETS_OK, unless one is set already. Returns NULL. */
PyObject *raise_status(ets_status status);

/* Raises the class of that name in _errors.py. Returns NULL. */
PyObject *raise_error(const char *name, const char *text);

void wipe(void *bytes, size_t len);

/* The end of every dealloc. */
void free_object(PyObject *self);

#endif
