/* Looking tags up in PostgreSQL, and changing them. */
#ifndef ETS_POSTGRES_QUERIES_H
#define ETS_POSTGRES_QUERIES_H

#include "backend.h"

ets_round_fn ets_postgres_read, ets_postgres_write;

#endif
