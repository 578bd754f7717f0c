/* Looking tags up in Redis, and changing them. */
#ifndef ETS_REDIS_ROUNDS_H
#define ETS_REDIS_ROUNDS_H

#include "backend.h"

ets_round_fn ets_redis_read, ets_redis_write;

#endif
