/* The kinds of store. A new one is a folder, and a row in kinds.c. */
#ifndef ETS_STORE_KINDS_H
#define ETS_STORE_KINDS_H

#include "backend.h"

typedef struct ets_store_kind {
    const char *name;
    const char *title;
    const char *prefixes[6];    /* of its locations, up to a NULL */
    const ets_backend *backend; /* NULL if it was not built */
    bool (*is_same)(const ets_settings *a, const ets_settings *b);
} ets_store_kind;

enum {
    ETS_STORE_KINDS = 3
};

extern const ets_store_kind ets_store_kinds[ETS_STORE_KINDS];

#endif
