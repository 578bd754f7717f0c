/*
 * Deleting expired tags, without trusting the time of day: a clock that is ahead would delete live
 * ones, for good.
 *
 * The store has a time of its own, and a tag is deleted only when both agree that it has expired.
 * That time goes on by the machine's uptime, but never by the gap between two machines' uptimes.
 * Any clock that is behind pulls the store's time back. One that is ahead, as after the machine was
 * off, only makes a claim. That is believed once it has stood for the longest lifetime in use, by
 * when the tags from before it have expired anyway.
 */
#ifndef ETS_SQLITE_EXPIRY_H
#define ETS_SQLITE_EXPIRY_H

#include "statements.h"

typedef struct {
    int64_t lifetime;       /* of this process's tags */
    int64_t last_modified;  /* the database's time when it was opened */
    int64_t changes;        /* to tags, since the last sweep */
    ets_deadline next_look; /* at the store's time */
    int64_t horizon;        /* what expires later stays; 0 if there is nothing to delete */
    int64_t uptime, pages;  /* of the machine and the file, when the horizon was set */
} ets_sweeper;

/*
 * Under the writer's lock, before `changes` tags are written, so that they can reuse the room. If
 * it is due, it deletes some in a transaction of its own. A failure of that is passed over: it
 * returns false only if the transaction cannot be ended.
 */
bool ets_sweep(ets_sweeper *sweeper, ets_database *d, int64_t now, int64_t changes);

/* Within a transaction that has copied tags that expire, since no writer knows their lifetime. */
bool ets_start_store_time(ets_sweeper *sweeper, ets_database *d, int64_t now);

#endif
