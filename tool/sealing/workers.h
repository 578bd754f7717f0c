/*
 * Threads that each carry a piece through three steps: fetch, work, deliver. Pieces are fetched and
 * delivered in order, one at a time, so those steps need no locks. A piece stays in one CPU's
 * cache.
 */
#ifndef TOOL_WORKERS_H
#define TOOL_WORKERS_H

#include "base/report.h"

#include <ets.h>

enum {
    MAX_THREADS = 8,
    MAX_SEGMENTS = 16 /* in a piece */
};

typedef struct {
    uint8_t *bytes;
    size_t len;  /* fetch sets this... */
    size_t used; /* ...and this, if it wrote further; the most is wiped in the end */
    bool last;
    uint64_t first; /* segment */
    uint8_t tags[MAX_SEGMENTS * ETS_OBJECT_TAG_LEN];
    ets_status status; /* of the work */
} piece;

typedef struct {
    size_t room; /* in each piece */
    outcome (*fetch)(void *job, piece *p);
    void (*work)(void *job, piece *p);
    outcome (*deliver)(void *job, piece *p);
    bool work_in_order;
} piece_steps;

/* After a failed fetch, the earlier pieces are still delivered; after a failed delivery, none. */
outcome workers_run(const piece_steps *r, void *job, unsigned threads);

/* Calls `run` on this thread, and on as many more as can be had, and waits for them all. */
void run_on_threads(void (*run)(void *argument), void *argument, unsigned threads);

/* How many threads to use, if `wanted` were asked for; 0 asks for the CPUs available. */
unsigned worker_count(uint64_t wanted);

#endif
