#include "batch.h"

static bool is_plain_sequence(PyObject *object)
{
    return PyList_CheckExact(object) || PyTuple_CheckExact(object);
}

static bool begin_row(message *m, ets_item *item, const keyed_cipher *k, form f, PyObject *row)
{
    PyObject *fields[4];
    PyObject *tuple = PySequence_Tuple(row);
    if (tuple == NULL)
        return false;
    bool ok = PyTuple_Size(tuple) == field_count(f);
    if (!ok)
        PyErr_Format(PyExc_TypeError, "each message is (nonce, data, associated_data%s)",
                     f.decrypt ? ", tag" : "");
    for (Py_ssize_t i = 0; ok && i < field_count(f); i++)
        fields[i] = PyTuple_GetItem(tuple, i);
    f.copies = f.copies || !is_plain_sequence(row);
    ok = ok && message_begin(m, item, k, f, fields);
    Py_DECREF(tuple);
    return ok;
}

/* Adds the results of the next rows. Gives how many; or -1, with an exception. */
static int run_group(const keyed_cipher *k, form f, PyObject *rows, PyObject *results)
{
    message messages[GROUP];
    ets_item items[GROUP];
    int count = 0;
    while (count < GROUP) {
        PyObject *row = PyIter_Next(rows);
        bool begun = row != NULL && begin_row(&messages[count], &items[count], k, f, row);
        Py_XDECREF(row);
        if (!begun)
            break;
        count++;
    }
    bool ok = !PyErr_Occurred() && run_items(k, f, messages, items, (size_t)count);
    for (int i = 0; i < count; i++) {
        PyObject *result = message_end(&messages[i], &items[i], f);
        if (result == NULL)
            result = items[i].status == ETS_ERR_AUTH ? Py_NewRef(Py_None)
                                                     : raise_status(items[i].status);
        ok = ok && result != NULL && PyList_Append(results, result) == 0;
        Py_XDECREF(result);
    }
    return ok ? count : -1;
}

PyObject *run_batch(const keyed_cipher *k, form f, PyObject *rows)
{
    /* A generator may fill the same buffers again for its next row. */
    f.copies = !is_plain_sequence(rows);
    PyObject *iterator = PyObject_GetIter(rows);
    PyObject *results = iterator != NULL ? PyList_New(0) : NULL;
    for (int count = GROUP; results != NULL && count == GROUP;) {
        count = run_group(k, f, iterator, results);
        if (count < 0)
            Py_CLEAR(results);
    }
    Py_XDECREF(iterator);
    return results;
}
