/*
 * The stores of this process, and how threads take turns at them.
 *
 * A store has two channels, each with a connection: one reads and one writes, so that no lookup
 * waits for a disk or a lock. A caller who finds its channel idle serves every request that is
 * queued there, in one round. So threads share their syncs and round trips. A round ends by the
 * earliest deadline in it, and later requests have later ones, so nobody waits past their own.
 */
#include "backend.h"
#include "sqlite_mutexes.h"

#include <stdlib.h>

enum {
    READS,
    WRITES,
    CHANNELS
};

typedef struct {
    void *connection; /* NULL until it is needed */
    ets_request *queue;
    bool busy;
} channel;

struct ets_store {
    ets_settings settings;
    const ets_backend *backend;
    channel channels[CHANNELS];
    size_t references;
    unsigned pauses; /* no round begins while there is one */
    ets_store *next;
};

/* Guards all but a busy channel's connection. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t went_idle = PTHREAD_COND_INITIALIZER;
static ets_store *stores;
static unsigned forks_waiting;

/* A thread that was cancelled in here would leave its request, or the lock, behind. */
static int enter(void)
{
    int cancel_state = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    pthread_mutex_lock(&lock);
    return cancel_state;
}

static void leave(int cancel_state)
{
    pthread_mutex_unlock(&lock);
    pthread_setcancelstate(cancel_state, &cancel_state);
}

static bool is_busy(const ets_store *store)
{
    return store->channels[READS].busy || store->channels[WRITES].busy;
}

static void call_leader(channel *c)
{
    if (c->queue != NULL)
        pthread_cond_signal(&c->queue->called);
}

static void wake(ets_store *store)
{
    for (size_t i = 0; i < CHANNELS; i++)
        call_leader(&store->channels[i]);
}

static void disconnect(const ets_store *store, channel *c)
{
    if (c->connection != NULL)
        store->backend->close(c->connection);
    c->connection = NULL;
}

static void disconnect_all(ets_store *store)
{
    for (size_t i = 0; i < CHANNELS; i++)
        disconnect(store, &store->channels[i]);
}

/* Forks */

static int forker_cancel_state;

static bool any_is_busy(void)
{
    const ets_store *store = stores;
    while (store != NULL && !is_busy(store))
        store = store->next;
    return store != NULL;
}

static void before_fork(void)
{
    int cancel_state = enter();
    forks_waiting++;
    while (any_is_busy())
        pthread_cond_wait(&went_idle, &lock);
    forker_cancel_state = cancel_state;
    for (ets_store *store = stores; store != NULL; store = store->next)
        if (store->backend->disown == NULL)
            disconnect_all(store);
    ets_sqlite_hold_mutexes();
}

static void in_parent(void)
{
    ets_sqlite_drop_mutexes();
    forks_waiting--;
    for (ets_store *store = stores; store != NULL; store = store->next)
        wake(store);
    leave(forker_cancel_state);
}

/* The other threads are gone, with their requests and their places at the condition. */
static void in_child(void)
{
    ets_sqlite_drop_mutexes();
    forks_waiting = 0;
    went_idle = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    for (ets_store *store = stores; store != NULL; store = store->next) {
        store->pauses = 0;
        for (channel *c = store->channels; c < store->channels + CHANNELS; c++) {
            if (c->connection != NULL)
                store->backend->disown(c->connection);
            *c = (channel){c->connection, NULL, false};
        }
    }
    leave(forker_cancel_state);
}

static bool watching_forks;

static void watch_forks(void)
{
    watching_forks = pthread_atfork(before_fork, in_parent, in_child) == 0;
}

/* Rounds */

static void set_idle(channel *c)
{
    c->busy = false;
    call_leader(c);
    pthread_cond_broadcast(&went_idle);
}

/* Called with the lock, which it drops meanwhile. */
static ets_outcome run_round(ets_store *store, size_t which, ets_request *requests,
                             ets_deadline deadline, ets_store_error *error)
{
    channel *c = &store->channels[which];
    const ets_backend *backend = store->backend;
    ets_outcome outcome = ETS_DONE;
    c->busy = true;
    pthread_mutex_unlock(&lock);
    if (c->connection == NULL)
        outcome = backend->open(&c->connection, &store->settings, which == WRITES, deadline, error);
    if (outcome == ETS_DONE)
        outcome = (which == WRITES ? backend->write : backend->read)(c->connection, requests,
                                                                     deadline, error);
    if (outcome != ETS_DONE)
        disconnect(store, c);
    pthread_mutex_lock(&lock);
    set_idle(c);
    return outcome;
}

/* Both go, since SQLite shares what it knows of a file between a process's connections. */
static void start_afresh(ets_store *store)
{
    store->pauses++;
    while (is_busy(store))
        pthread_cond_wait(&went_idle, &lock);
    disconnect_all(store);
    store->pauses--;
    wake(store);
}

static void serve_queue(ets_store *store, size_t which, ets_request *own)
{
    ets_request *requests = store->channels[which].queue;
    ets_deadline deadline = own->deadline;
    store->channels[which].queue = NULL;
    for (const ets_request *r = requests; r != NULL; r = r->next)
        deadline = r->deadline < deadline ? r->deadline : deadline;

    ets_outcome outcome = run_round(store, which, requests, deadline, own->error);
    if (outcome == ETS_STALE) {
        start_afresh(store);
        outcome = run_round(store, which, requests, deadline, own->error);
    }
    for (ets_request *r = requests; r != NULL; r = r->next) {
        r->done = true;
        r->succeeded = outcome == ETS_DONE;
        if (!r->succeeded && r != own)
            *r->error = *own->error;
        pthread_cond_signal(&r->called);
    }
}

static bool submit(ets_store *store, size_t which, ets_request request)
{
    channel *c = &store->channels[which];
    int cancel_state = enter();
    request.called = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    request.next = c->queue;
    c->queue = &request;
    while (!request.done && (c->busy || store->pauses > 0 || forks_waiting > 0))
        pthread_cond_wait(&request.called, &lock);
    if (!request.done)
        serve_queue(store, which, &request);
    leave(cancel_state);
    pthread_cond_destroy(&request.called);
    return request.succeeded; /* NOLINT(clang-analyzer-core.StackAddressEscape): done is off it */
}

static ets_request new_request(const ets_store_tag *tags, size_t count, ets_store_error *error)
{
    ets_deadline deadline = ets_deadline_in(1000 * ETS_STORE_TIMEOUT_SECONDS);
    return (ets_request){.tags = tags, .count = count, .deadline = deadline, .error = error};
}

bool ets_store_keep(ets_store *store, const ets_store_tag *tags, size_t count,
                    ets_store_error *error)
{
    return count == 0 || submit(store, WRITES, new_request(tags, count, error));
}

bool ets_store_check(ets_store *store, const ets_store_tag *tags, bool *known, size_t count,
                     ets_store_error *error)
{
    ets_request request = new_request(tags, count, error);
    request.known = known;
    bool ok = count == 0 || submit(store, READS, request);
    size_t unknown = 0;
    for (size_t i = 0; ok && i < count; i++)
        unknown += !known[i];
    if (ok && unknown == 0)
        return true;
    if (ok && !store->settings.learn) {
        request.count = 0;
        request.refused = unknown;
        (void)submit(store, WRITES, request); /* the verdicts stand, counted or not */
        return true;
    }
    ok = ok && submit(store, WRITES, request);
    for (size_t i = 0; i < count; i++)
        known[i] = ok;
    return ok;
}

/* The list of stores */

/* The settings refuse a kind that was not built. */
static const ets_backend *backend_for(ets_store_kind kind)
{
#if ETS_WITH_SQLITE && ETS_WITH_REDIS
    return kind == ETS_STORE_FILE ? &ets_sqlite_backend : &ets_redis_backend;
#elif ETS_WITH_SQLITE
    return kind == ETS_STORE_FILE ? &ets_sqlite_backend : NULL;
#else
    return kind == ETS_STORE_FILE ? NULL : &ets_redis_backend;
#endif
}

static ets_store *find_or_add(const ets_settings *settings)
{
    ets_store *store = stores;
    while (store != NULL && !ets_settings_equal(&store->settings, settings))
        store = store->next;
    if (store != NULL)
        return store;
    store = calloc(1, sizeof *store);
    if (store == NULL)
        return NULL;
    store->settings = *settings;
    store->backend = backend_for(settings->kind);
    store->next = stores;
    stores = store;
    return store;
}

static ets_store *share(const ets_settings *settings)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (pthread_once(&once, watch_forks) != 0 || !watching_forks)
        return NULL;
    int cancel_state = enter();
    ets_store *store = find_or_add(settings);
    if (store != NULL)
        store->references++;
    leave(cancel_state);
    return store;
}

ets_store_status ets_store_acquire(ets_store **store, const ets_store_options *options,
                                   ets_store_error *error)
{
    ets_settings settings;
    ets_store_status status = ETS_STORE_OK;
    *store = NULL;
    if (!ets_settings_parse(&settings, options, error)) {
        status = ETS_STORE_BAD_SETTING;
    } else if (settings.kind != ETS_STORE_NONE) {
        *store = share(&settings);
        status = *store != NULL ? ETS_STORE_OK : ETS_STORE_NO_MEMORY;
    }
    if (status == ETS_STORE_NO_MEMORY)
        ets_store_explain(error, "out of memory");
    ets_store_wipe(&settings, sizeof settings);
    return status;
}

void ets_store_retain(ets_store *store)
{
    if (store == NULL)
        return;
    int cancel_state = enter();
    store->references++;
    leave(cancel_state);
}

void ets_store_release(ets_store *store)
{
    if (store == NULL)
        return;
    int cancel_state = enter();
    if (--store->references == 0) {
        ets_store **link = &stores;
        while (*link != store)
            link = &(*link)->next;
        *link = store->next;
        disconnect_all(store);
        ets_store_wipe(store, sizeof *store);
        free(store);
    }
    leave(cancel_state);
}

void ets_store_disconnect(ets_store *store)
{
    if (store == NULL)
        return;
    int cancel_state = enter();
    start_afresh(store);
    leave(cancel_state);
}

const char *ets_store_summary(const ets_store *store)
{
    if (store == NULL)
        return "off";
    if (store->settings.kind == ETS_STORE_FILE)
        return store->settings.learn ? "sqlite, learning" : "sqlite";
    return store->settings.learn ? "redis, learning" : "redis";
}
