/* One loaded instance of the provider. */
#ifndef ETS_INSTANCE_H
#define ETS_INSTANCE_H

#include "ciphers.h"
#include "errors.h"

typedef struct {
    ets_errors errors;
    bool legacy_names;
    bool stale_init_lengths;   /* the host's init passes the lengths from before its params */
    ets_store *_Atomic *store; /* `own_store`, or else the legacy table's, which may come later */
    ets_store *_Atomic own_store;
    char buildinfo[1200];

    size_t profile_count;
    ets_profile profiles[ETS_MAX_PROFILES];
    ets_row profile_rows[ETS_MAX_PROFILES];

    /* Our names, then the profiles, then one that is all zeros. */
    OSSL_ALGORITHM ciphers[ETS_ROW_COUNT + ETS_MAX_PROFILES + 1];
    OSSL_ALGORITHM key_managers[ETS_ROW_COUNT + ETS_MAX_PROFILES + 1];
} ets_provider;

#endif
