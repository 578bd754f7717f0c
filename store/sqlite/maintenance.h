/* Inspecting a file, and listing and adding its tags. */
#ifndef ETS_SQLITE_MAINTENANCE_H
#define ETS_SQLITE_MAINTENANCE_H

#include "backend.h"

ets_outcome ets_sqlite_inspect(void *connection, bool in_full, ets_store_facts *facts,
                               ets_call call);
ets_outcome ets_sqlite_list(void *connection, ets_batch *batch, ets_call call);
ets_outcome ets_sqlite_add(void *connection, const ets_batch *batch, ets_call call);

#endif
