/* The lines of the provider's config section, and ETS_KERNELS. */
#ifndef ETS_SETTINGS_H
#define ETS_SETTINGS_H

#include "instance.h"

/* A text param of the core, or NULL in `*value` if it has none. False if it cannot be asked. */
bool ets_core_text(const OSSL_CORE_HANDLE *handle, OSSL_FUNC_core_get_params_fn *get,
                   const char *key, const char **value);

/*
 * Sets the instance's store and profiles, which its teardown releases also after a failure, and
 * whether it is to have legacy names. It also applies ETS_KERNELS.
 */
bool ets_read_settings(ets_provider *provider, bool *legacy_names,
                       OSSL_FUNC_core_get_params_fn *get);

/*
 * Raises ETS_R_BAD_SETTING, and returns false. From then on ets_read_settings() fails in this
 * process: a later instance, such as that of `openssl -provider ets`, would run without the store.
 */
__attribute__((format(printf, 2, 3))) bool ets_refuse_setting(const ets_errors *errors,
                                                              const char *format, ...);

#endif
