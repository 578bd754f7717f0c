/* A PostgreSQL location. libpq reads it; this keeps its password out of errors. */
#ifndef ETS_POSTGRES_URL_H
#define ETS_POSTGRES_URL_H

#include "backend.h"

const char *ets_postgres_parse(ets_settings *settings, const char *location);

/* Says what is wrong with a URL that libpq refuses, and quotes nothing that may be a password. */
void ets_postgres_explain_url(const char *url, ets_store_error *why);

#endif
