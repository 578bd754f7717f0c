/*
 * How processes take turns to write. A turn is SQLite's own lock for writers, which is freed by its
 * holder's death. No system waits for such a lock with a deadline, so the queue sleeps on a word of
 * the log's index instead, and whoever ends a turn wakes the next.
 */
#ifndef ETS_SQLITE_WRITER_QUEUE_H
#define ETS_SQLITE_WRITER_QUEUE_H

#include "log_index.h"

/* 0, EAGAIN once it is too late, or errno. */
int ets_take_turn(ets_log_index *index, ets_deadline deadline);
void ets_end_turn(ets_log_index *index);

#endif
