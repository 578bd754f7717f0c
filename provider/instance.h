/* One loaded instance of the provider. */
#ifndef ETS_INSTANCE_H
#define ETS_INSTANCE_H

#include "errors.h"

#include <store.h>

typedef struct {
    ets_errors errors;
    bool legacy_names;
    bool stale_init_lengths;   /* the host's init passes the lengths from before its params */
    ets_store *_Atomic *store; /* `own_store`, or else the legacy table's, which may come later */
    ets_store *_Atomic own_store;
    char buildinfo[160];
} ets_provider;

#endif
