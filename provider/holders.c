#include "holders.h"

#include <openssl/crypto.h>
#include <openssl/lhash.h>

#include <stdint.h>

static CRYPTO_RWLOCK *lock;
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
    lock = CRYPTO_THREAD_lock_new();
    holdings = lock != NULL ? OPENSSL_LH_new(hash, differ) : NULL;
    return holdings != NULL;
}

void ets_holders_stop(void)
{
    OPENSSL_LH_free(holdings);
    CRYPTO_THREAD_lock_free(lock);
    holdings = NULL;
    lock = NULL;
}

bool ets_holders_add(ets_holding *holding, const void *holder, void *context, void **forgotten)
{
    *forgotten = NULL;
    if (holding->holder != NULL || holdings == NULL || !CRYPTO_THREAD_write_lock(lock))
        return false;
    *holding = (ets_holding){holder, context};
    ets_holding *earlier = OPENSSL_LH_insert(holdings, holding);
    if (earlier != NULL) {
        earlier->holder = NULL;
        *forgotten = earlier->context;
    } else if (OPENSSL_LH_error(holdings)) {
        holding->holder = NULL;
    }
    CRYPTO_THREAD_unlock(lock);
    return holding->holder != NULL;
}

void ets_holders_remove(ets_holding *holding)
{
    if (holding->holder == NULL || holdings == NULL || !CRYPTO_THREAD_write_lock(lock))
        return;
    OPENSSL_LH_delete(holdings, holding);
    holding->holder = NULL;
    CRYPTO_THREAD_unlock(lock);
}
