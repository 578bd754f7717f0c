/* A fork waits for the groups under way, and leaves the parent's connections to the parent. */
#ifndef ETS_STORE_FORKS_H
#define ETS_STORE_FORKS_H

#include <stdbool.h>

/* Before a store is shared. False for want of memory. */
bool ets_watch_forks(void);

#endif
