#include "forks.h"
#include "registry.h"

#include <pthread.h>

static int forker_cancel_state;

static void before_fork(void)
{
    int cancel_state = ets_lock_stores();
    ets_channels_pause_all();
    forker_cancel_state = cancel_state;
    for (const ets_store_kind *kind = ets_store_kinds; kind < ets_store_kinds + ETS_STORE_KINDS;
         kind++)
        if (kind->backend != NULL && kind->backend->before_fork != NULL)
            kind->backend->before_fork();
}

static void after_fork(bool in_child)
{
    for (const ets_store_kind *kind = ets_store_kinds; kind < ets_store_kinds + ETS_STORE_KINDS;
         kind++)
        if (kind->backend != NULL && kind->backend->after_fork != NULL)
            kind->backend->after_fork(in_child);
    ets_channels_resume_all(in_child);
    for (struct ets_store *store = ets_registry_first(); store != NULL; store = store->next)
        ets_channels_resume(&store->channels, in_child);
    ets_unlock_stores(forker_cancel_state);
}

static void in_parent(void)
{
    after_fork(false);
}

static void in_child(void)
{
    after_fork(true);
}

static bool watching;

static void watch(void)
{
    watching = pthread_atfork(before_fork, in_parent, in_child) == 0;
}

bool ets_watch_forks(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    return pthread_once(&once, watch) == 0 && watching;
}
