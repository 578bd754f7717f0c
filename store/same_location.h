/* Whether two locations of one kind name the same store. None of these asks a server. */
#ifndef ETS_STORE_SAME_LOCATION_H
#define ETS_STORE_SAME_LOCATION_H

#include "backend.h"

bool ets_is_same_path(const ets_settings *a, const ets_settings *b);
bool ets_is_same_redis(const ets_settings *a, const ets_settings *b);
bool ets_is_same_postgres(const ets_settings *a, const ets_settings *b);

#endif
