#include "group_commit.h"

#include <pthread.h>

typedef struct {
    ets_request request; /* first, so that a queued request leads to its waiter */
    ets_call call;
    bool done, succeeded;
    pthread_cond_t called; /* once it is done, or may lead a group */
} waiter;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t went_idle = PTHREAD_COND_INITIALIZER;
static unsigned groups_under_way, pauses_of_all;
static uint64_t stage = 1; /* it ends with each group that is not overtaking a fork */

enum {
    FIRST_HOLD_MILLISECONDS = 5,
    MOST_DOUBLINGS = 13 /* that is past half of the longest timeout */
};

/* A thread that was cancelled in here would leave its request, or the lock, behind. */
int ets_lock_stores(void)
{
    int cancel_state = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    pthread_mutex_lock(&lock);
    return cancel_state;
}

void ets_unlock_stores(int cancel_state)
{
    pthread_mutex_unlock(&lock);
    pthread_setcancelstate(cancel_state, &cancel_state);
}

void ets_channels_start(ets_channels *channels, const ets_settings *settings)
{
    *channels = (ets_channels){.backend = settings->kind->backend,
                               .reads.target = {.settings = settings, .purpose = ETS_TO_READ},
                               .writes.target = {.settings = settings, .purpose = ETS_TO_WRITE}};
}

static void call_leader(ets_channel *c)
{
    if (c->queue != NULL)
        pthread_cond_signal(&((waiter *)c->queue)->called);
}

static void disconnect(const ets_channels *channels, ets_channel *c)
{
    if (c->connection != NULL)
        channels->backend->close(c->connection);
    c->connection = NULL;
}

void ets_channels_disconnect(ets_channels *channels)
{
    channels->pauses++;
    while (channels->reads.busy || channels->writes.busy)
        pthread_cond_wait(&went_idle, &lock);
    disconnect(channels, &channels->reads);
    disconnect(channels, &channels->writes);
    channels->pauses--;
    ets_channels_resume(channels, false);
}

void ets_channels_pause_all(void)
{
    pauses_of_all++;
    while (groups_under_way > 0)
        pthread_cond_wait(&went_idle, &lock);
}

void ets_channels_resume_all(bool in_child)
{
    pauses_of_all = in_child ? 0 : pauses_of_all - 1;
    if (in_child)
        went_idle = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
}

static void resume(ets_channels *channels, ets_channel *c, bool in_child)
{
    c->overtakings = 0;
    c->timed_out = false;
    if (in_child) {
        channels->pauses = 0;
        c->busy = false;
        c->queue = NULL;
        if (c->connection != NULL)
            channels->backend->disown(c->connection);
    }
    call_leader(c);
}

void ets_channels_resume(ets_channels *channels, bool in_child)
{
    resume(channels, &channels->reads, in_child);
    resume(channels, &channels->writes, in_child);
}

/* Holds a group back for a fork, as group_commit.h describes. False if its time ran out first. */
static bool yield_to_fork(ets_channel *c, ets_deadline deadline)
{
    if (pauses_of_all == 0 || c->overtakes_in == stage)
        return true;
    int64_t hold = (int64_t)FIRST_HOLD_MILLISECONDS << c->overtakings;
    int64_t half = ets_milliseconds_until(deadline) / 2;
    ets_deadline hold_ends = ets_deadline_in(hold < half ? hold : half);
    for (int attempts = 0; pauses_of_all > 0; attempts++) {
        if (groups_under_way > 0 && !c->timed_out && ets_has_passed(hold_ends)) {
            c->overtakes_in = stage;
            c->overtakings += c->overtakings < MOST_DOUBLINGS;
            break;
        }
        /* It polls, since not every system has a condition that waits by the monotonic clock. */
        pthread_mutex_unlock(&lock);
        bool in_time = ets_back_off(deadline, attempts);
        pthread_mutex_lock(&lock);
        if (!in_time)
            return false;
    }
    return true;
}

static bool ran_out_of_time(ets_outcome outcome, ets_call call)
{
    return outcome == ETS_LATE || (outcome != ETS_DONE && ets_has_passed(call.deadline));
}

/* Called with the lock, which it drops meanwhile. */
static ets_outcome ask_backend(ets_channels *channels, ets_channel *c, const ets_request *requests,
                               ets_call call)
{
    const ets_backend *backend = channels->backend;
    ets_outcome outcome = ETS_DONE;
    groups_under_way++;
    pthread_mutex_unlock(&lock);
    if (c->connection == NULL)
        outcome = backend->open(&c->connection, &c->target, call);
    if (outcome == ETS_DONE)
        outcome =
            (c == &channels->reads ? backend->read : backend->write)(c->connection, requests, call);
    if (outcome != ETS_DONE)
        disconnect(channels, c);
    pthread_mutex_lock(&lock);
    groups_under_way--;
    if (c->overtakes_in != stage)
        stage++;
    if (pauses_of_all > 0 && ran_out_of_time(outcome, call)) {
        c->timed_out = true;
        c->overtakes_in = 0;
    }
    return outcome;
}

static ets_outcome run_group(ets_channels *channels, ets_channel *c, const ets_request *requests,
                             ets_call call)
{
    ets_outcome outcome = ETS_LATE;
    c->busy = true;
    if (yield_to_fork(c, call.deadline))
        outcome = ask_backend(channels, c, requests, call);
    else
        ets_store_explain(call.error, "no answer in time, while a fork was waiting for the stores");
    c->busy = false;
    call_leader(c);
    pthread_cond_broadcast(&went_idle);
    return outcome;
}

/* A tag that opens only once may have been used up by the first attempt, and pass for a forgery. */
static bool can_repeat(const ets_channel *c, const ets_request *requests)
{
    return ets_grace(c->target.settings) != 0 || ets_total(requests, ETS_FORGET) == 0;
}

static bool attempt(ets_channels *channels, ets_channel *c, const ets_request *requests,
                    ets_call call)
{
    const ets_settings *settings = c->target.settings;
    if (settings->has_breaker && !ets_has_passed(channels->breaker_ends)) {
        ets_store_explain(call.error, "%s (a moment ago; it is not asked again yet)",
                          channels->timed_out.text);
        return false;
    }
    ets_outcome outcome = run_group(channels, c, requests, call);
    if (outcome == ETS_STALE || (outcome == ETS_CUT && can_repeat(c, requests))) {
        if (channels->backend->stale_together)
            ets_channels_disconnect(channels);
        outcome = run_group(channels, c, requests, call);
    }
    if (settings->has_breaker && ran_out_of_time(outcome, call)) {
        channels->breaker_ends = ets_deadline_in(settings->timeout);
        channels->timed_out = *call.error;
    }
    return outcome == ETS_DONE;
}

static void serve_queue(ets_channels *channels, ets_channel *c, ets_call call)
{
    ets_request *requests = c->queue;
    c->queue = NULL;
    for (const waiter *w = (waiter *)requests; w != NULL; w = (waiter *)w->request.next)
        if (w->call.deadline < call.deadline)
            call.deadline = w->call.deadline;

    bool succeeded = attempt(channels, c, requests, call);
    for (waiter *w = (waiter *)requests; w != NULL; w = (waiter *)w->request.next) {
        w->done = true;
        w->succeeded = succeeded;
        if (!succeeded && w->call.error != call.error)
            *w->call.error = *call.error;
        pthread_cond_signal(&w->called);
    }
}

bool ets_channels_submit(ets_channels *channels, ets_request request, ets_call call)
{
    ets_channel *c = request.action == ETS_FIND ? &channels->reads : &channels->writes;
    waiter own = {request, call, false, false, PTHREAD_COND_INITIALIZER};
    int cancel_state = ets_lock_stores();
    own.request.next = c->queue;
    c->queue = &own.request;
    while (!own.done && (c->busy || channels->pauses > 0))
        pthread_cond_wait(&own.called, &lock);
    if (!own.done)
        serve_queue(channels, c, call);
    ets_unlock_stores(cancel_state);
    pthread_cond_destroy(&own.called);
    return own.succeeded; /* NOLINT(clang-analyzer-core.StackAddressEscape): done is off it */
}
