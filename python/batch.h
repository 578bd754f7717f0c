/* encrypt_batch and decrypt_batch. */
#ifndef BATCH_H
#define BATCH_H

#include "message.h"

/* A list with the result for each row; or NULL, with an exception. */
PyObject *run_batch(const keyed_cipher *k, form f, PyObject *rows);

#endif
