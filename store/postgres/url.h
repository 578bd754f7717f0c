/* A PostgreSQL location. libpq reads it; this only refuses what would put a password in an error.
 */
#ifndef ETS_POSTGRES_URL_H
#define ETS_POSTGRES_URL_H

#include "backend.h"

const char *ets_postgres_parse(ets_settings *settings, const char *location);

#endif
