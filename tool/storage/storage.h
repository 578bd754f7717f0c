/* A storage: the untrusted folder or URL that holds the sealed files and the ledger's copy. */
#ifndef TOOL_STORAGE_H
#define TOOL_STORAGE_H

#include "input/source.h"
#include "trust/ledger.h"

/* The caller fills it in, and lends all that it points to. */
typedef struct {
    const char *location; /* a folder's path or a URL; NULL for no storage */
    int folder;           /* -1 until storage_open(), and for a URL */
    ledger *ledger;
    bool supersede; /* replace even what the ledger cannot account for */

    /* For the ledger's copy. */
    const uint8_t *key; /* of SECRET_LEN bytes */
    ets_cipher cipher;
    unsigned threads;
} storage;

/* Opens the folder, if it is one. storage_close() follows, whatever the outcome. */
outcome storage_open(storage *st);
void storage_close(storage *st);

/* Where a name of the ledger is in the storage. The caller frees the path. */
origin stored_as(const storage *st, const char *name);

#endif
