#include "workers.h"
#include "base/memory.h"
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
    STACK_SIZE = 1 << 20,
    ALIGNMENT = 64
};

typedef struct {
    const piece_steps *steps;
    void *job;
    pthread_t helpers[MAX_THREADS];
    unsigned wanted, started;

    pthread_mutex_t lock; /* for all below */
    pthread_cond_t changed;
    uint64_t tickets;
    uint64_t next_ticket[STEPS]; /* the ticket that may take each step now */
    bool fetched_all;
    outcome fetching, delivering;
} pool;

/* Waits until this ticket may take the step. False if the step is to be passed over. */
static bool enter(pool *w, int step, uint64_t ticket)
{
    (void)pthread_mutex_lock(&w->lock);
    while (w->next_ticket[step] != ticket)
        (void)pthread_cond_wait(&w->changed, &w->lock);
    bool wanted = w->delivering == DONE && (step != FETCH || !w->fetched_all);
    (void)pthread_mutex_unlock(&w->lock);
    return wanted;
}

static void leave(pool *w, int step, outcome status, bool last)
{
    (void)pthread_mutex_lock(&w->lock);
    w->next_ticket[step]++;
    w->fetched_all = w->fetched_all || last || status != DONE;
    if (status != DONE)
        *(step == FETCH ? &w->fetching : &w->delivering) = status;
    (void)pthread_cond_broadcast(&w->changed);
    (void)pthread_mutex_unlock(&w->lock);
}

static uint64_t take_ticket(pool *w)
{
    (void)pthread_mutex_lock(&w->lock);
    uint64_t ticket = w->tickets++;
    (void)pthread_mutex_unlock(&w->lock);
    return ticket;
}

static void start_helpers(pool *w);

/* False when there are no more pieces. */
static bool process_next_piece(pool *w, piece *p)
{
    const piece_steps *r = w->steps;
    uint64_t ticket = take_ticket(w);
    bool wanted = enter(w, FETCH, ticket);
    outcome fetched = wanted ? r->fetch(w->job, p) : DONE;
    if (p->used < p->len)
        p->used = p->len;
    leave(w, FETCH, fetched, !wanted || p->last);
    if (!wanted || fetched != DONE)
        return false;
    if (ticket == 0 && !p->last)
        start_helpers(w);

    if (!r->work_in_order || enter(w, WORK, ticket))
        r->work(w->job, p);
    if (r->work_in_order)
        leave(w, WORK, DONE, false);
    leave(w, DELIVER, enter(w, DELIVER, ticket) ? r->deliver(w->job, p) : DONE, false);
    return true;
}

/* Aligned by hand: glibc's aligned_alloc() does not reuse what it frees, and there may be many. */
static void run_worker(pool *w, uint8_t *memory)
{
    uint8_t *bytes = memory + -(uintptr_t)memory % ALIGNMENT;
    piece p = {.bytes = bytes};
    while (process_next_piece(w, &p))
        continue;
    wipe(bytes, p.used);
    free(memory);
}

/* A helper that finds no memory leaves the work to the others. */
static void *help(void *argument)
{
    pool *w = argument;
    uint8_t *memory = malloc(w->steps->room + ALIGNMENT);
    if (memory != NULL)
        run_worker(w, memory);
    return NULL;
}

/* Returns how many it started. They inherit a mask that leaves every signal to the main thread. */
static unsigned start_threads(pthread_t *threads, unsigned count, void *(*run)(void *),
                              void *argument)
{
    pthread_attr_t attributes;
    unsigned started = 0;
    if (count == 0 || pthread_attr_init(&attributes) != 0)
        return 0;
    (void)pthread_attr_setstacksize(&attributes, STACK_SIZE);
    signal_mask before = signals_hold();
    while (started < count && pthread_create(&threads[started], &attributes, run, argument) == 0)
        started++;
    signals_restore(before);
    (void)pthread_attr_destroy(&attributes);
    return started;
}

static void start_helpers(pool *w)
{
    w->started = start_threads(w->helpers, w->wanted - 1, help, w);
}

typedef struct {
    void (*run)(void *argument);
    void *argument;
} call;

static void *make_call(void *argument)
{
    const call *c = argument;
    c->run(c->argument);
    return NULL;
}

void run_on_threads(void (*run)(void *argument), void *argument, unsigned threads)
{
    pthread_t helpers[MAX_THREADS];
    call c = {run, argument};
    unsigned started = start_threads(helpers, threads - 1, make_call, &c);
    run(argument);
    while (started > 0)
        (void)pthread_join(helpers[--started], NULL);
}

outcome workers_run(const piece_steps *r, void *job, unsigned threads)
{
    pool w = {.steps = r,
              .job = job,
              .wanted = threads,
              .lock = PTHREAD_MUTEX_INITIALIZER,
              .changed = PTHREAD_COND_INITIALIZER};
    run_worker(&w, allocated(malloc(r->room + ALIGNMENT)));
    for (unsigned i = 0; i < w.started; i++)
        (void)pthread_join(w.helpers[i], NULL);
    (void)pthread_cond_destroy(&w.changed);
    (void)pthread_mutex_destroy(&w.lock);
    return worst(w.fetching, w.delivering);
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

unsigned worker_count(uint64_t wanted)
{
    uint64_t count = wanted > 0 ? wanted : cpus_available();
    return count < MAX_THREADS ? (unsigned)count : MAX_THREADS;
}
