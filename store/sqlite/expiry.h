/*
 * Deleting expired tags, without trusting the time of day: a clock that is ahead would delete live
 * ones, for good.
 *
 * The store has a time of its own, which goes on by the machine's uptime, and a tag is deleted only
 * when both agree that it has expired. Any clock that is behind pulls the store's time back. One
 * that is ahead, as after the machine was off, only makes a claim. That is believed once it has
 * stood for the longest lifetime in use, by when the tags from before it have expired anyway.
 */
#ifndef ETS_SQLITE_EXPIRY_H
#define ETS_SQLITE_EXPIRY_H

#include "statements.h"

typedef struct {
    int64_t lifetime;      /* of this process's tags */
    int64_t last_modified; /* the database's time when it was opened */
    int64_t kept_since;
    bool is_behind;
    ets_deadline next_look; /* at the store's time */
    int64_t horizon;        /* what expires later stays; 0 if there is nothing to delete */
} ets_sweeper;

bool ets_sweep_is_due(const ets_sweeper *sweeper);

/* Within a transaction that writes. */
bool ets_sweep(ets_sweeper *sweeper, ets_database *d, int64_t now);

#endif
