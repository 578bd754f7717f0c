/* The store's settings, read from text. */
#ifndef ETS_STORE_SETTINGS_H
#define ETS_STORE_SETTINGS_H

#include "kinds.h"
#include "options.h"

/* The caller wipes `settings`, also after an error. It refuses a back end that was not built. */
bool ets_settings_parse(ets_settings *settings, const ets_store_options *options,
                        ets_store_error *error);

bool ets_settings_equal(const ets_settings *a, const ets_settings *b);

#endif
