/*
 * The table behind EVP_get_cipherbyname() gets each name first, with nothing under it, and then its
 * stand-in, which needs a NID.
 *
 * From OpenSSL 3.1, making a NID loads the default config. If that happens inside a program's own
 * load of a config into the default library context, it fails on a lock, and with that OpenSSL's
 * start-up fails for every other thread. A provider cannot tell which load it is in. So in that
 * context the stand-ins wait for the first fetch, which a lookup that finds nothing also makes.
 */
#include "names.h"

ets_store *_Atomic ets_legacy_store;

#if ETS_HAS_LEGACY_TABLE

#include "holders.h"

#include <openssl/objects.h>

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

static const EVP_CIPHER *stand_ins[ETS_ROW_COUNT];
static bool listed, filled;
static bool taken; /* by another copy of this module, which knows nothing of our store */

/* A profile in the table, for good. */
typedef struct listed_profile {
    ets_profile profile;
    ets_row row;
    CRYPTO_ONCE once;
    atomic_bool is_listed;
    const EVP_CIPHER *stand_in;
    struct listed_profile *next;
} listed_profile;

static listed_profile *_Atomic profiles;

/* Hosts that use this table assume a reusable key, a real nonce and a separate tag. */
static bool is_for_table(const ets_row *row)
{
    return row->kind == ETS_KIND_AEAD;
}

static bool list_name(const char *name)
{
    if (OBJ_NAME_get(name, OBJ_NAME_TYPE_CIPHER_METH) == NULL)
        return OBJ_NAME_add(name, OBJ_NAME_TYPE_CIPHER_METH, NULL);
    taken = true;
    return true;
}

static void at_cleanup(void)
{
    ets_stand_ins_stop();
    ets_store_disconnect(ets_legacy_store);
    for (const listed_profile *p = profiles; p != NULL; p = p->next)
        ets_store_disconnect(p->profile.store);
}

static void list_names(void)
{
    /* Where the linker cannot keep a module mapped, OPENSSL_atexit() does. */
    listed = OPENSSL_atexit(at_cleanup) && ets_holders_start();
    for (const ets_row *row = ets_rows; listed && row < ets_rows + ETS_ROW_COUNT; row++)
        listed = !is_for_table(row) || (list_name(row->name) && list_name(row->alias));
}

/* In place, since adding it again would free an entry that a caller up the stack may be listing. */
static void fill_entry(const OBJ_NAME *entry, void *unused)
{
    (void)unused;
    for (size_t i = 0; i < ETS_ROW_COUNT; i++)
        if (entry->name == ets_rows[i].name || entry->name == ets_rows[i].alias)
            ((OBJ_NAME *)entry)->data = (const char *)stand_ins[i];
}

static void fill_names(void)
{
    filled = true;
    for (size_t i = 0; filled && !taken && i < ETS_ROW_COUNT; i++) {
        stand_ins[i] = is_for_table(&ets_rows[i]) ? ets_stand_in_new(&ets_rows[i], NULL) : NULL;
        filled = stand_ins[i] != NULL || !is_for_table(&ets_rows[i]);
    }
    atomic_thread_fence(memory_order_release);
    OBJ_NAME_do_all(OBJ_NAME_TYPE_CIPHER_METH, fill_entry, NULL);
}

static bool nids_load_config(void)
{
    return OPENSSL_version_minor() >= 1;
}

static bool fill_names_once(void)
{
    static CRYPTO_ONCE once = CRYPTO_ONCE_STATIC_INIT;
    /* That load can start this provider again on this thread, so it is over before the run-once. */
    if (nids_load_config())
        (void)OPENSSL_init_crypto(OPENSSL_INIT_LOAD_CONFIG, NULL);
    return CRYPTO_THREAD_run_once(&once, fill_names) && filled;
}

static _Thread_local listed_profile *being_filled; /* a run-once takes no argument */

static void fill_profiles_entry(const OBJ_NAME *entry, void *argument)
{
    const listed_profile *p = argument;
    if (entry->name == p->profile.name)
        ((OBJ_NAME *)entry)->data = (const char *)p->stand_in;
}

static void fill_profile(void)
{
    listed_profile *p = being_filled;
    p->stand_in = ets_stand_in_new(&p->row, &p->profile);
    atomic_thread_fence(memory_order_release);
    OBJ_NAME_do_all(OBJ_NAME_TYPE_CIPHER_METH, fill_profiles_entry, p);
}

/* After fill_names_once(). */
static bool fill_profile_once(listed_profile *p)
{
    being_filled = p;
    return p->is_listed && CRYPTO_THREAD_run_once(&p->once, fill_profile) && p->stand_in != NULL;
}

/* 3.0 cannot wait, and need not: it has no lock for NIDs, and its lookups may not fetch. */
static bool must_wait(const OSSL_LIB_CTX *libctx)
{
    return (libctx == NULL || libctx == OSSL_LIB_CTX_get0_global_default()) && nids_load_config();
}

static bool offer_store(ets_store *store)
{
    ets_store *earlier = NULL;
    ets_store_retain(store);
    if (atomic_compare_exchange_strong(&ets_legacy_store, &earlier, store))
        return true;
    ets_store_release(store);
    return earlier == store;
}

ets_reason ets_add_legacy_names(const ets_private_provider *provider, OSSL_LIB_CTX *libctx,
                                ets_store *store)
{
    static CRYPTO_ONCE once = CRYPTO_ONCE_STATIC_INIT;
    ets_stand_ins_use(provider);
    if (!CRYPTO_THREAD_run_once(&once, list_names) || !listed)
        return ETS_R_LEGACY_NAMES;
    if (store != NULL && (taken || !offer_store(store)))
        return ETS_R_BAD_SETTING;
    return must_wait(libctx) || fill_names_once() ? ETS_R_NONE : ETS_R_LEGACY_NAMES;
}

/* The one of that name, which may be another thread's; NULL for want of memory. */
static listed_profile *find_or_add(const ets_profile *profile, bool *is_new)
{
    listed_profile *own = malloc(sizeof *own);
    if (own == NULL)
        return NULL;
    *own = (listed_profile){.profile = *profile, .once = CRYPTO_ONCE_STATIC_INIT, .next = profiles};
    own->row = ets_row_of(&own->profile);
    do {
        for (listed_profile *p = own->next; p != NULL; p = p->next) {
            if (strcmp(p->profile.name, profile->name) == 0) {
                free(own);
                return p;
            }
        }
    } while (!atomic_compare_exchange_weak(&profiles, &own->next, own));
    ets_store_retain(profile->store);
    *is_new = true;
    return own;
}

ets_reason ets_add_legacy_profile(OSSL_LIB_CTX *libctx, const ets_profile *profile)
{
    bool is_new = false;
    listed_profile *p = find_or_add(profile, &is_new);
    if (p == NULL)
        return ETS_R_LEGACY_NAMES;
    if (p->profile.cipher != profile->cipher || p->profile.store != profile->store ||
        (is_new && OBJ_NAME_get(profile->name, OBJ_NAME_TYPE_CIPHER_METH) != NULL))
        return ETS_R_BAD_SETTING;
    if (is_new) {
        p->is_listed = OBJ_NAME_add(p->profile.name, OBJ_NAME_TYPE_CIPHER_METH, NULL);
        if (!p->is_listed)
            return ETS_R_LEGACY_NAMES;
    }
    /* Until it is listed, it is the thread that added it that will fill it. */
    return must_wait(libctx) || !p->is_listed || fill_profile_once(p) ? ETS_R_NONE
                                                                      : ETS_R_LEGACY_NAMES;
}

/* Without memory, the names stay unknown. */
void ets_finish_legacy_names(void)
{
    if (fill_names_once())
        for (listed_profile *p = profiles; p != NULL; p = p->next)
            (void)fill_profile_once(p);
}

#else

ets_reason ets_add_legacy_names(const ets_private_provider *provider, OSSL_LIB_CTX *libctx,
                                ets_store *store)
{
    (void)provider;
    (void)libctx;
    (void)store;
    return ETS_R_NONE;
}

ets_reason ets_add_legacy_profile(OSSL_LIB_CTX *libctx, const ets_profile *profile)
{
    (void)libctx;
    (void)profile;
    return ETS_R_NONE;
}

void ets_finish_legacy_names(void)
{
}

#endif
