/* One loaded instance of the provider. */
#ifndef ETS_PROVIDER_H
#define ETS_PROVIDER_H

#include "errors.h"

#include <stdbool.h>

typedef struct {
    ets_errors errors;
    bool stale_init_lengths; /* the host's init passes the lengths from before its params */
    char buildinfo[128];
} ets_provider;

#endif
