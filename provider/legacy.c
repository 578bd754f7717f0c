/*
 * EVP_get_cipherbyname() returns pointers that nobody counts, out of a process-wide table. So the
 * ciphers put there come from a private library context that outlives every instance the host
 * loads, and the module is linked never to be unmapped.
 *
 * There is no lock or run-once here: fetching can load the default config, which can load this
 * provider again on the same thread. Each caller builds a set of its own, and the first to finish
 * has it kept.
 */
#include "legacy.h"
#include "ciphers.h"

#include <openssl/evp.h>
#include <openssl/objects.h>
#include <openssl/provider.h>

#include <stdatomic.h>

typedef struct {
    OSSL_LIB_CTX *libctx;
    OSSL_PROVIDER *provider;
    EVP_CIPHER *ciphers[ETS_ROW_COUNT]; /* NULL for the names that stay out of the table */
} cipher_set;

static _Atomic(cipher_set *) kept;
static atomic_bool cleanup_claimed;

static void free_set(cipher_set *set)
{
    for (size_t i = 0; i < ETS_ROW_COUNT; i++)
        EVP_CIPHER_free(set->ciphers[i]);
    if (set->provider != NULL)
        OSSL_PROVIDER_unload(set->provider);
    OSSL_LIB_CTX_free(set->libctx);
    OPENSSL_free(set);
}

static bool fill_set(cipher_set *set, OSSL_provider_init_fn *init)
{
    set->libctx = OSSL_LIB_CTX_new();
    if (set->libctx == NULL || !OSSL_PROVIDER_add_builtin(set->libctx, "ets", init))
        return false;
    set->provider = OSSL_PROVIDER_load(set->libctx, "ets");
    if (set->provider == NULL)
        return false;
    for (size_t i = 0; i < ETS_ROW_COUNT; i++) {
        /* Hosts that use this table assume a reusable key, a real nonce and a separate tag. */
        if (ets_rows[i].kind != ETS_KIND_AEAD)
            continue;
        set->ciphers[i] = EVP_CIPHER_fetch(set->libctx, ets_rows[i].name, NULL);
        if (set->ciphers[i] == NULL)
            return false;
    }
    return true;
}

static const void *registered(size_t row)
{
    return OBJ_NAME_get(ets_rows[row].name, OBJ_NAME_TYPE_CIPHER_METH);
}

static void remove_names(void)
{
    cipher_set *set = atomic_exchange(&kept, NULL);
    if (set == NULL)
        return;
    for (size_t i = 0; i < ETS_ROW_COUNT; i++)
        if (set->ciphers[i] != NULL && registered(i) == set->ciphers[i])
            OBJ_NAME_remove(ets_rows[i].name, OBJ_NAME_TYPE_CIPHER_METH);
    free_set(set);
}

static cipher_set *shared_set(OSSL_provider_init_fn *init)
{
    cipher_set *first = atomic_load(&kept);
    if (first != NULL)
        return first;
    if (!atomic_exchange(&cleanup_claimed, true) && !OPENSSL_atexit(remove_names)) {
        atomic_store(&cleanup_claimed, false);
        return NULL;
    }
    cipher_set *mine = OPENSSL_zalloc(sizeof *mine);
    if (mine == NULL)
        return NULL;
    if (!fill_set(mine, init) || !atomic_compare_exchange_strong(&kept, &first, mine)) {
        free_set(mine);
        return first;
    }
    return mine;
}

bool ets_add_legacy_names(OSSL_provider_init_fn *init)
{
    const cipher_set *set = shared_set(init);
    if (set == NULL)
        return false;
    for (size_t i = 0; i < ETS_ROW_COUNT; i++)
        if (set->ciphers[i] != NULL && registered(i) == NULL &&
            !OBJ_NAME_add(ets_rows[i].name, OBJ_NAME_TYPE_CIPHER_METH,
                          (const char *)set->ciphers[i]))
            return false;
    return true;
}
