/* Libraries that are loaded at first use, in a host that may have its own copy of them. */
#ifndef ETS_STORE_LIBRARY_H
#define ETS_STORE_LIBRARY_H

#include "base.h"

#include <stdatomic.h>

typedef struct {
    const char *name;
    void *pointer; /* to the function pointer that gets its address */
} ets_symbol;

typedef struct {
    const char *file;
    const ets_symbol *symbols; /* up to a NULL name; the first is one that only this library has */
    /*
     * With the symbols of the host's own copy in place: whether that will do. NULL if the ABI
     * differs between versions, so that only `file` will.
     */
    bool (*hosts_will_do)(void);
    atomic_bool loaded;
} ets_library;

/* Loads it once, for good. */
ets_outcome ets_library_load(ets_library *library, ets_store_error *error);

#endif
