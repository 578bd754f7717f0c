#include "workers.h"
#include "base/signals.h"
#include "base/wipe.h"

#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    FETCH,
    WORK,
    DELIVER,
    STEPS
};

enum {
    STACK_SIZE = 1 << 20
};

typedef struct {
    const routine *routine;
    void *job;
    pthread_t helpers[MAX_THREADS];
    unsigned wanted, started;

    pthread_mutex_t lock; /* for all below */
    pthread_cond_t changed;
    uint64_t tickets;
    uint64_t turns[STEPS]; /* the ticket that may take each step now */
    bool fetched_all;
    outcome fetching, delivering;
} crew;

/* Waits for a ticket's turn. False if the step is to be passed over. */
static bool enter(crew *c, int step, uint64_t ticket)
{
    (void)pthread_mutex_lock(&c->lock);
    while (c->turns[step] != ticket)
        (void)pthread_cond_wait(&c->changed, &c->lock);
    bool wanted = c->delivering == DONE && (step != FETCH || !c->fetched_all);
    (void)pthread_mutex_unlock(&c->lock);
    return wanted;
}

static void leave(crew *c, int step, outcome result, bool last)
{
    (void)pthread_mutex_lock(&c->lock);
    c->turns[step]++;
    c->fetched_all = c->fetched_all || last || result != DONE;
    if (result != DONE)
        *(step == FETCH ? &c->fetching : &c->delivering) = result;
    (void)pthread_cond_broadcast(&c->changed);
    (void)pthread_mutex_unlock(&c->lock);
}

static uint64_t take_ticket(crew *c)
{
    (void)pthread_mutex_lock(&c->lock);
    uint64_t ticket = c->tickets++;
    (void)pthread_mutex_unlock(&c->lock);
    return ticket;
}

static void start_helpers(crew *c);

/* False when there are no more pieces. */
static bool carry(crew *c, piece *p)
{
    const routine *r = c->routine;
    uint64_t ticket = take_ticket(c);
    bool wanted = enter(c, FETCH, ticket);
    outcome fetched = wanted ? r->fetch(c->job, p) : DONE;
    if (p->used < p->len)
        p->used = p->len;
    leave(c, FETCH, fetched, !wanted || p->last);
    if (!wanted || fetched != DONE)
        return false;
    if (ticket == 0 && !p->last)
        start_helpers(c);

    if (!r->work_in_order || enter(c, WORK, ticket))
        r->work(c->job, p);
    if (r->work_in_order)
        leave(c, WORK, DONE, false);
    leave(c, DELIVER, enter(c, DELIVER, ticket) ? r->deliver(c->job, p) : DONE, false);
    return true;
}

static void labour(crew *c, uint8_t *bytes)
{
    piece p = {.bytes = bytes};
    while (carry(c, &p))
        continue;
    wipe(bytes, p.used);
    free(bytes);
}

/* A helper that finds no memory leaves the work to the others. */
static void *help(void *argument)
{
    crew *c = argument;
    uint8_t *bytes = aligned_alloc(64, c->routine->room);
    if (bytes != NULL)
        labour(c, bytes);
    return NULL;
}

/* They inherit a mask that leaves every signal to the main thread. */
static void start_helpers(crew *c)
{
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0)
        return;
    (void)pthread_attr_setstacksize(&attributes, STACK_SIZE);
    guard_hold();
    while (c->started + 1 < c->wanted &&
           pthread_create(&c->helpers[c->started], &attributes, help, c) == 0)
        c->started++;
    guard_release();
    (void)pthread_attr_destroy(&attributes);
}

outcome crew_run(const routine *r, void *job, unsigned threads)
{
    crew c = {.routine = r,
              .job = job,
              .wanted = threads,
              .lock = PTHREAD_MUTEX_INITIALIZER,
              .changed = PTHREAD_COND_INITIALIZER};
    labour(&c, allocated(aligned_alloc(64, r->room)));
    for (unsigned i = 0; i < c.started; i++)
        (void)pthread_join(c.helpers[i], NULL);
    (void)pthread_cond_destroy(&c.changed);
    (void)pthread_mutex_destroy(&c.lock);
    return worst(c.fetching, c.delivering);
}

static uint64_t cpus_available(void)
{
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        return (uint64_t)CPU_COUNT(&allowed);
#endif
    long online = sysconf(_SC_NPROCESSORS_ONLN);
    return online > 0 ? (uint64_t)online : 1;
}

unsigned crew_size(uint64_t wanted)
{
    uint64_t count = wanted > 0 ? wanted : cpus_available();
    return count < MAX_THREADS ? (unsigned)count : MAX_THREADS;
}
