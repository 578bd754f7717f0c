/* Deleting expired tags, a few at a time, once a group's own work is done. */
#ifndef ETS_POSTGRES_SWEEP_H
#define ETS_POSTGRES_SWEEP_H

#include "client.h"

/* It starts as all zeros. */
typedef struct {
    int64_t changed;            /* tags, since the last sweep */
    ets_deadline due, earliest; /* of the next */
    ets_deadline index_from;    /* the index is slow for tags that expired before this; or 0 */
    bool samples;               /* it finds those by reading random pages */
    unsigned halvings;          /* of a sample's size, since larger ones took too long */
} ets_postgres_sweeper;

/* It does nothing unless a sweep is due. It never fails the group, but may leave `pg` busy. */
void ets_postgres_sweep(ets_postgres_sweeper *sweeper, ets_postgres *pg);

#endif
