/* Inspecting a server, and listing and adding its tags. */
#ifndef ETS_REDIS_MAINTENANCE_H
#define ETS_REDIS_MAINTENANCE_H

#include "backend.h"

ets_outcome ets_redis_inspect(void *connection, bool in_full, ets_store_facts *facts,
                              ets_call call);
ets_outcome ets_redis_list(void *connection, ets_batch *batch, ets_call call);
ets_outcome ets_redis_add(void *connection, const ets_batch *batch, ets_call call);

#endif
