/* What queries.c and maintenance.c put in this back end's table, which is in backend.c. */
#ifndef ETS_REDIS_OPERATIONS_H
#define ETS_REDIS_OPERATIONS_H

#include "backend.h"

ets_query_fn ets_redis_read, ets_redis_write;
ets_inspect_fn ets_redis_inspect;
ets_list_fn ets_redis_list;
ets_add_fn ets_redis_add;

#endif
