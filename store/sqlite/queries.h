/* Looking tags up in a file, and changing them. */
#ifndef ETS_SQLITE_QUERIES_H
#define ETS_SQLITE_QUERIES_H

#include "backend.h"

ets_round_fn ets_sqlite_read, ets_sqlite_write;

#endif
