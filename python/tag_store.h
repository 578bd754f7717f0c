/* A tag store as a Python object. */
#ifndef TAG_STORE_H
#define TAG_STORE_H

#include "common.h"

#include <store.h>

/* _ets.open_store(), with each ets_store_setting as bytes or None: a capsule, or None. */
PyObject *open_store(PyObject *module, PyObject *args);

/* The capsule's store, retained; NULL for None. False with an exception. */
bool store_from(PyObject *capsule, ets_store **store);

#endif
