/* What queries.c and maintenance.c put in this back end's table, which is in backend.c. */
#ifndef ETS_SQLITE_OPERATIONS_H
#define ETS_SQLITE_OPERATIONS_H

#include "backend.h"

ets_query_fn ets_sqlite_read, ets_sqlite_write;
ets_inspect_fn ets_sqlite_inspect;
ets_list_fn ets_sqlite_list;
ets_add_fn ets_sqlite_add;

#endif
