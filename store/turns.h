/*
 * How threads take turns at a store.
 *
 * A store has two channels, each with a connection: one reads and one writes, so that no lookup
 * waits for a disk or a lock. A caller who finds its channel idle serves every request that is
 * queued there, in one round. So threads share their syncs and round trips. A round ends by the
 * earliest deadline in it, and later requests have later ones, so nobody waits past their own.
 */
#ifndef ETS_STORE_TURNS_H
#define ETS_STORE_TURNS_H

#include "kinds.h"

typedef struct {
    ets_target target;
    void *connection; /* NULL until it is needed */
    ets_request *queue;
    bool busy;
} ets_channel;

typedef struct {
    const ets_backend *backend;
    ets_channel reads, writes;
    unsigned pauses;          /* no round begins while there is one */
    ets_deadline rests_until; /* calls fail at once until then */
    ets_store_error timed_out;
} ets_turns;

/* The settings outlive it. */
void ets_turns_start(ets_turns *turns, const ets_settings *settings);

/* Without the lock. True once the request is served. */
bool ets_turns_submit(ets_turns *turns, ets_request request, ets_call call);

/*
 * The one lock, of all that the process's stores have but a busy channel's connection. It also puts
 * off a thread's cancellation, whose former state the first gives and the second takes.
 */
int ets_turns_lock(void);
void ets_turns_unlock(int cancel_state);

/* The rest need the lock. */

/* Waits for the rounds under way, and closes the connections. */
void ets_turns_disconnect(ets_turns *turns);

/* Waits until no store has a round under way. None begins until ets_turns_resume_all(). */
void ets_turns_pause_all(void);
void ets_turns_resume_all(bool in_child);

/* For each store after that. In a child, the other threads are gone with their requests. */
void ets_turns_resume(ets_turns *turns, bool in_child);

#endif
