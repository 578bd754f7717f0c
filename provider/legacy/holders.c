#include "holders.h"

#include <openssl/lhash.h>

#include <stdint.h>

#ifdef _WIN32

#include <windows.h>

static SRWLOCK mutex = SRWLOCK_INIT;

static void lock(void)
{
    AcquireSRWLockExclusive(&mutex);
}

static void unlock(void)
{
    ReleaseSRWLockExclusive(&mutex);
}

static bool hold_across_forks(void)
{
    return true;
}

#else

#include <pthread.h>

/* Not one of libcrypto's locks, which the child of a fork cannot unlock. */
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static void lock(void)
{
    pthread_mutex_lock(&mutex);
}

static void unlock(void)
{
    pthread_mutex_unlock(&mutex);
}

static bool hold_across_forks(void)
{
    return pthread_atfork(lock, unlock, unlock) == 0;
}

#endif

static OPENSSL_LHASH *holdings;

static unsigned long hash(const void *holding)
{
    return (unsigned long)((uintptr_t)((const ets_holding *)holding)->holder >> 4);
}

static int differ(const void *a, const void *b)
{
    return ((const ets_holding *)a)->holder != ((const ets_holding *)b)->holder;
}

bool ets_holders_start(void)
{
    holdings = hold_across_forks() ? OPENSSL_LH_new(hash, differ) : NULL;
    return holdings != NULL;
}

void ets_holders_stop(void)
{
    lock();
    OPENSSL_LH_free(holdings);
    holdings = NULL;
    unlock();
}

bool ets_holders_add(ets_holding *holding, const void *holder, void *context, void **forgotten)
{
    *forgotten = NULL;
    if (holding->holder != NULL)
        return false;
    lock();
    *holding = (ets_holding){holder, context};
    ets_holding *earlier = holdings != NULL ? OPENSSL_LH_insert(holdings, holding) : NULL;
    if (earlier != NULL) {
        earlier->holder = NULL;
        *forgotten = earlier->context;
    } else if (holdings == NULL || OPENSSL_LH_error(holdings)) {
        holding->holder = NULL;
    }
    unlock();
    return holding->holder != NULL;
}

void ets_holders_remove(ets_holding *holding)
{
    if (holding->holder == NULL)
        return;
    lock();
    if (holdings != NULL)
        OPENSSL_LH_delete(holdings, holding);
    holding->holder = NULL;
    unlock();
}
