/*
 * Group commit: how the threads of a process share a store.
 *
 * A store has two channels, each with a connection: one reads and one writes, so that no lookup
 * waits for a disk or a lock. A caller who finds its channel idle serves every request that is
 * queued there, as one group. So threads share their syncs and round trips. A group ends by the
 * earliest deadline in it, and later requests have later ones, so nobody waits past their own.
 *
 * A fork needs a moment at which no store has a group under way, so it holds new groups back. One
 * stalled store must not stop the others, though. A channel that has waited a little overtakes the
 * fork, and runs freely until a group that the fork was waiting for has ended. It waits twice as
 * long the next time, so that the moment comes, but never for more than half of a call's time. A
 * channel that has timed out during the wait is the stalled one, and does not overtake.
 */
#ifndef ETS_STORE_GROUP_COMMIT_H
#define ETS_STORE_GROUP_COMMIT_H

#include "kinds.h"

typedef struct {
    ets_target target;
    void *connection; /* NULL until it is needed */
    ets_request *queue;
    bool busy; /* with a group, which may still be held back */

    /* During a fork's wait. */
    uint64_t overtakes_in; /* the stage of the wait in which it runs freely */
    unsigned overtakings;
    bool timed_out;
} ets_channel;

typedef struct {
    const ets_backend *backend;
    ets_channel reads, writes;
    unsigned pauses;           /* no group begins while there is one */
    ets_deadline breaker_ends; /* the circuit breaker fails calls at once until then */
    ets_store_error timed_out;
} ets_channels;

/* The settings outlive it. */
void ets_channels_start(ets_channels *channels, const ets_settings *settings);

/* Without the lock. True once the request is served. */
bool ets_channels_submit(ets_channels *channels, ets_request request, ets_call call);

/*
 * The one lock, of all that the process's stores have but a busy channel's connection. It also puts
 * off a thread's cancellation, whose former state the first gives and the second takes.
 */
int ets_lock_stores(void);
void ets_unlock_stores(int cancel_state);

/* The rest need the lock. */

/* Waits for the groups under way, and closes the connections. */
void ets_channels_disconnect(ets_channels *channels);

/* Waits until no store has a group under way. The lock must stay held until it is resumed. */
void ets_channels_pause_all(void);
void ets_channels_resume_all(bool in_child);

/* For each store after that. In a child, the other threads are gone with their requests. */
void ets_channels_resume(ets_channels *channels, bool in_child);

#endif
