/*
 * Finding the primary among a location's hosts. libpq goes on to the next host
 * when one refuses, but without blocking it would wait for a silent one for ever.
 */
#ifndef ETS_POSTGRES_HOSTS_H
#define ETS_POSTGRES_HOSTS_H

#include "client.h"

/* It starts at the target's first host, and moves that on past silent ones. */
void ets_postgres_connect(ets_postgres *pg, ets_target *target);

/* Whether the connected server is on this machine, or has proved its name. */
bool ets_postgres_is_verified(const ets_postgres *pg);

#endif
