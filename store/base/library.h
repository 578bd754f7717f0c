/* Libraries that are loaded at first use, in a host that may have its own copy of them. */
#ifndef ETS_STORE_LIBRARY_H
#define ETS_STORE_LIBRARY_H

#include "error.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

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
    bool (*accepts_hosts_copy)(void);
    void *handle;
    atomic_bool loaded;
} ets_library;

/* Loads it once, for good. */
ets_outcome ets_library_load(ets_library *library, ets_store_error *error);

/*
 * Whether a loaded library may still call OpenSSL. The provider is torn down as OpenSSL cleans up
 * at exit, when libssl must not be called.
 */
bool ets_library_has_openssl(const ets_library *library);

/* For an object that it is not safe to free. The latest few stay in sight of leak checkers. */
void ets_library_abandon(void *object);

#endif
