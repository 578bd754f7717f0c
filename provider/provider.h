/* One loaded instance of the provider. */
#ifndef ETS_PROVIDER_H
#define ETS_PROVIDER_H

#include "errors.h"

typedef struct {
    ets_errors errors;
    char buildinfo[128];
} ets_provider;

#endif
