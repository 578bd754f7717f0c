/* The lines of the provider's config section, and ETS_KERNELS. */
#ifndef ETS_SETTINGS_H
#define ETS_SETTINGS_H

#include "errors.h"

#include <store.h>

/* A text param of the core, or NULL in `*value` if it has none. False if it cannot be asked. */
bool ets_core_text(const OSSL_CORE_HANDLE *handle, OSSL_FUNC_core_get_params_fn *get,
                   const char *key, const char **value);

typedef struct {
    bool legacy_names;
    ets_store *store; /* NULL for none; the caller releases it */
} ets_provider_settings;

/* Also applies ETS_KERNELS. On failure there is an error, and nothing to release. */
bool ets_read_settings(ets_provider_settings *settings, const ets_errors *errors,
                       OSSL_FUNC_core_get_params_fn *get);

/* Raises ETS_R_BAD_SETTING, and returns false. */
bool ets_refuse_setting(const ets_errors *errors, const char *advice);

#endif
