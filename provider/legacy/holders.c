/*
 * A hash table whose entries lie in the contexts themselves, so that it allocates nothing. Every
 * message of Ruby, PHP and Node.js passes through it twice, so threads must rarely share a lock.
 */
#include "holders.h"

#include <stddef.h>
#include <stdint.h>

enum {
    BUCKET_BITS = 12,
    SHARDS = 32, /* each has a lock, and an equal share of the buckets */
    BUCKETS_EACH = (1 << BUCKET_BITS) / SHARDS
};

#ifdef _WIN32

#include <windows.h>

typedef SRWLOCK mutex;

static bool init_mutex(mutex *m)
{
    InitializeSRWLock(m);
    return true;
}

static void lock(mutex *m)
{
    AcquireSRWLockExclusive(m);
}

static void unlock(mutex *m)
{
    ReleaseSRWLockExclusive(m);
}

#else

#include <pthread.h>

/* Not one of libcrypto's locks, which the child of a fork cannot unlock. */
typedef pthread_mutex_t mutex;

static bool init_mutex(mutex *m)
{
    return pthread_mutex_init(m, NULL) == 0;
}

static void lock(mutex *m)
{
    pthread_mutex_lock(m);
}

static void unlock(mutex *m)
{
    pthread_mutex_unlock(m);
}

#endif

typedef struct {
    _Alignas(64) mutex mutex;
    ets_holding *buckets[BUCKETS_EACH];
} shard;

static shard shards[SHARDS];
static _Atomic bool started;

#ifdef _WIN32

static bool hold_across_forks(void)
{
    return true;
}

#else

static void lock_all(void)
{
    for (size_t i = 0; i < SHARDS; i++)
        lock(&shards[i].mutex);
}

static void unlock_all(void)
{
    for (size_t i = 0; i < SHARDS; i++)
        unlock(&shards[i].mutex);
}

static bool hold_across_forks(void)
{
    return pthread_atfork(lock_all, unlock_all, unlock_all) == 0;
}

#endif

bool ets_holders_start(void)
{
    for (size_t i = 0; i < SHARDS; i++)
        if (!init_mutex(&shards[i].mutex))
            return false;
    started = hold_across_forks();
    return started;
}

/* The top bits of the product depend on the whole address: threads' heaps differ only high up. */
static size_t bucket_of(const void *holder)
{
    return (size_t)((uintptr_t)holder * UINT64_C(0x9e3779b97f4a7c15) >> (64 - BUCKET_BITS));
}

/* Makes `holding`, or nothing, the holder's entry. Returns the entry that it had, or NULL. */
static ets_holding *exchange(const void *holder, ets_holding *holding)
{
    size_t bucket = bucket_of(holder);
    shard *s = &shards[bucket / BUCKETS_EACH];
    ets_holding **first = &s->buckets[bucket % BUCKETS_EACH];
    lock(&s->mutex);
    ets_holding **link = first;
    while (*link != NULL && (*link)->holder != holder)
        link = &(*link)->next;
    ets_holding *earlier = *link;
    if (earlier != NULL) {
        *link = earlier->next;
        earlier->holder = NULL;
    }
    if (holding != NULL) {
        holding->holder = holder;
        holding->next = *first;
        *first = holding;
    }
    unlock(&s->mutex);
    return earlier;
}

bool ets_holders_add(ets_holding *holding, const void *holder, void *context, void **forgotten)
{
    *forgotten = NULL;
    if (!started || holder == NULL || holding->holder != NULL)
        return false;
    holding->context = context;
    const ets_holding *earlier = exchange(holder, holding);
    if (earlier != NULL)
        *forgotten = earlier->context;
    return true;
}

void ets_holders_remove(ets_holding *holding)
{
    if (holding->holder != NULL)
        (void)exchange(holding->holder, NULL);
}
