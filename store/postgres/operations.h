/* What queries.c and maintenance.c put in this back end's table, which is in backend.c. */
#ifndef ETS_POSTGRES_OPERATIONS_H
#define ETS_POSTGRES_OPERATIONS_H

#include "backend.h"

ets_query_fn ets_postgres_read, ets_postgres_write;
ets_inspect_fn ets_postgres_inspect;
ets_list_fn ets_postgres_list;
ets_add_fn ets_postgres_add;

#endif
