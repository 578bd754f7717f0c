#include "library.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdint.h>
#include <string.h>

#ifndef RTLD_DEEPBIND
#define RTLD_DEEPBIND 0
#endif

/* The name of the first symbol that is missing, or NULL. */
static const char *bind_symbols(const ets_library *library, void *handle)
{
    for (const ets_symbol *symbol = library->symbols; symbol->name != NULL; symbol++) {
        void *address = dlsym(handle, symbol->name);
        if (address == NULL)
            return symbol->name;
        memcpy(symbol->pointer, (void *)&address, sizeof address);
    }
    return NULL;
}

/* The host could otherwise unload it. A program itself needs no such hold, and gives none. */
static void keep_mapped(const void *address)
{
    Dl_info info;
    if (dladdr(address, &info) != 0)
        (void)dlopen(info.dli_fname, RTLD_NOW | RTLD_NOLOAD);
}

/*
 * If the host exports a copy, as Node.js does of OpenSSL and SQLite, a second one would have its
 * inner calls bound to the first. So use the host's where that will do, and else bind ours deeply.
 * Otherwise never bind deeply: libpq must find the host's OpenSSL, to which the system's is bound.
 */
static ets_outcome load(ets_library *library, void *host, ets_store_error *error)
{
    void *hosts = dlsym(host, library->symbols[0].name);
    if (hosts != NULL && library->accepts_hosts_copy != NULL &&
        bind_symbols(library, host) == NULL && library->accepts_hosts_copy()) {
        keep_mapped(hosts);
        library->handle = dlopen(NULL, RTLD_NOW);
        return ETS_DONE;
    }
    bool deeply = hosts != NULL;
    void *handle = dlopen(library->file, RTLD_NOW | RTLD_LOCAL | RTLD_NOLOAD);
    if (handle == NULL)
        handle = dlopen(library->file, RTLD_NOW | RTLD_LOCAL | (deeply ? RTLD_DEEPBIND : 0));
    if (handle == NULL) {
        const char *why = dlerror();
        return ETS_STORE_FAIL(error, "cannot load %s: %s", library->file,
                              why != NULL ? why : "out of memory");
    }
    const char *missing = bind_symbols(library, handle);
    library->handle = handle;
    if (missing == NULL)
        return ETS_DONE;
    (void)dlclose(handle);
    return ETS_STORE_FAIL(error, "%s is too old: it has no %s", library->file, missing);
}

ets_outcome ets_library_load(ets_library *library, ets_store_error *error)
{
    /* Held only within a group, and so never across a fork. */
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    ets_outcome outcome = ETS_DONE;
    pthread_mutex_lock(&lock);
    if (!atomic_load(&library->loaded)) {
        void *host = dlopen(NULL, RTLD_NOW);
        outcome = host != NULL
                      ? load(library, host, error)
                      : ETS_STORE_FAIL(error, "this program cannot load %s", library->file);
        if (host != NULL)
            (void)dlclose(host);
        (void)dlerror(); /* so that the host does not find ours */
        atomic_store(&library->loaded, outcome == ETS_DONE);
    }
    pthread_mutex_unlock(&lock);
    return outcome;
}

bool ets_library_has_openssl(const ets_library *library)
{
    int (*start)(uint64_t, const void *) = NULL;
    void *address = dlsym(RTLD_DEFAULT, "OPENSSL_init_crypto");
    if (address == NULL)
        address = dlsym(library->handle, "OPENSSL_init_crypto");
    (void)dlerror();
    memcpy((void *)&start, (void *)&address, sizeof address);
    return start == NULL || start(0, NULL) != 0;
}

void ets_library_abandon(void *object)
{
    static void *volatile latest[64];
    static atomic_uint count;
    latest[count++ % (sizeof latest / sizeof latest[0])] = object;
}
