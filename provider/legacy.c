/*
 * Hosts take what EVP_get_cipherbyname() returns for static, and may free it any number of times.
 * So the table gets stand-ins, which libcrypto does not count. A stand-in's one act is to start its
 * context again with the real cipher, as libcrypto does for its own table; every later call goes
 * straight to the provider.
 *
 * The real ciphers come from a private library context that outlives every instance the host loads,
 * and the module is never unmapped.
 */
#define OPENSSL_SUPPRESS_DEPRECATED

#include "legacy.h"

#include <openssl/evp.h>

ets_store *_Atomic ets_legacy_store;

#if OPENSSL_VERSION_MAJOR == 3 && !defined(OPENSSL_NO_DEPRECATED_3_0)

#include "ciphers.h"
#include "holders.h"

#include <openssl/objects.h>
#include <openssl/params.h>
#include <openssl/provider.h>

#include <stdatomic.h>

static OSSL_LIB_CTX *libctx;
static OSSL_PROVIDER *provider;

/* Both are NULL for the names that stay out of the table. */
static EVP_CIPHER *real[ETS_ROW_COUNT];
static EVP_CIPHER *stand_ins[ETS_ROW_COUNT]; /* once in the table, never freed */

static int hand_over(EVP_CIPHER_CTX *ctx, const unsigned char *key, const unsigned char *iv,
                     int encrypt)
{
    void *holder = ctx;
    const OSSL_PARAM params[] = {OSSL_PARAM_octet_ptr(ETS_PARAM_HOLDER, &holder, 0),
                                 OSSL_PARAM_END};
    for (size_t i = 0; i < ETS_ROW_COUNT; i++) {
        if (real[i] == NULL || EVP_CIPHER_get_nid(stand_ins[i]) != EVP_CIPHER_CTX_get_nid(ctx))
            continue;
        void *app_data = EVP_CIPHER_CTX_get_app_data(ctx);
        int ok = EVP_CipherInit_ex2(ctx, real[i], key, iv, encrypt, params);
        EVP_CIPHER_CTX_set_app_data(ctx, app_data);
        return ok;
    }
    return 0;
}

/* Reached only by a caller who goes on after a failed hand-over. */
static int refuse_data(EVP_CIPHER_CTX *ctx, unsigned char *out, const unsigned char *in, size_t len)
{
    (void)ctx;
    (void)out;
    (void)in;
    (void)len;
    return -1;
}

/* A stand-in has its name through a NID. With no OID, formats such as PKCS #8 refuse it. */
static int new_nid(const char *name)
{
    int nid = OBJ_sn2nid(name);
    if (nid != NID_undef)
        return nid;
    ASN1_OBJECT *object = ASN1_OBJECT_create(OBJ_new_nid(1), NULL, 0, name, name);
    nid = object != NULL ? OBJ_add_object(object) : NID_undef;
    ASN1_OBJECT_free(object);
    return nid;
}

static EVP_CIPHER *new_stand_in(const char *name, const EVP_CIPHER *like)
{
    int nid = new_nid(name);
    if (nid == NID_undef)
        return NULL;
    EVP_CIPHER *cipher =
        EVP_CIPHER_meth_new(nid, EVP_CIPHER_get_block_size(like), EVP_CIPHER_get_key_length(like));
    if (cipher != NULL && EVP_CIPHER_meth_set_iv_length(cipher, EVP_CIPHER_get_iv_length(like)) &&
        EVP_CIPHER_meth_set_flags(cipher, EVP_CIPHER_get_flags(like) | EVP_CIPH_ALWAYS_CALL_INIT |
                                              EVP_CIPH_FLAG_CUSTOM_CIPHER) &&
        EVP_CIPHER_meth_set_init(cipher, hand_over) &&
        EVP_CIPHER_meth_set_do_cipher(cipher, refuse_data))
        return cipher;
    EVP_CIPHER_meth_free(cipher);
    return NULL;
}

static bool add_name(const char *name, const EVP_CIPHER *stand_in)
{
    return OBJ_NAME_get(name, OBJ_NAME_TYPE_CIPHER_METH) != NULL ||
           OBJ_NAME_add(name, OBJ_NAME_TYPE_CIPHER_METH, (const char *)stand_in);
}

static bool add_row(size_t i)
{
    const ets_row *row = &ets_rows[i];
    EVP_CIPHER *cipher = EVP_CIPHER_fetch(libctx, row->name, NULL);
    stand_ins[i] = cipher != NULL ? new_stand_in(row->name, cipher) : NULL;
    if (stand_ins[i] == NULL) {
        EVP_CIPHER_free(cipher);
        return false;
    }
    real[i] = cipher;
    return add_name(row->name, stand_ins[i]) && add_name(row->alias, stand_ins[i]);
}

static void release(void)
{
    for (size_t i = 0; i < ETS_ROW_COUNT; i++) {
        EVP_CIPHER_free(real[i]);
        real[i] = NULL;
    }
    if (provider != NULL)
        OSSL_PROVIDER_unload(provider);
    OSSL_LIB_CTX_free(libctx);
    ets_holders_stop();
    ets_store_disconnect(ets_legacy_store);
}

static _Atomic(OSSL_provider_init_fn *) private_init;
static atomic_bool registered;

static void register_names(void)
{
    /* Where the linker cannot keep a module mapped, OPENSSL_atexit() does. */
    if (!OPENSSL_atexit(release) || !ets_holders_start())
        return;
    libctx = OSSL_LIB_CTX_new();
    if (libctx == NULL || !OSSL_PROVIDER_add_builtin(libctx, "ets", atomic_load(&private_init)))
        return;
    provider = OSSL_PROVIDER_load(libctx, "ets");
    bool ok = provider != NULL;
    /* Hosts that use this table assume a reusable key, a real nonce and a separate tag. */
    for (size_t i = 0; ok && i < ETS_ROW_COUNT; i++)
        ok = ets_rows[i].kind != ETS_KIND_AEAD || add_row(i);
    atomic_store(&registered, ok);
}

bool ets_add_legacy_names(OSSL_provider_init_fn *init)
{
    static CRYPTO_ONCE once = CRYPTO_ONCE_STATIC_INIT;
    /*
     * Registering would load the default config, which can load this provider again on this thread.
     * That must be over before the run-once begins.
     */
    (void)OPENSSL_init_crypto(OPENSSL_INIT_LOAD_CONFIG, NULL);
    atomic_store(&private_init, init);
    return CRYPTO_THREAD_run_once(&once, register_names) && atomic_load(&registered);
}

bool ets_offer_legacy_store(ets_store *store)
{
    ets_store *earlier = NULL;
    if (store == NULL)
        return true;
    ets_store_retain(store);
    if (atomic_compare_exchange_strong(&ets_legacy_store, &earlier, store))
        return true;
    ets_store_release(store);
    return earlier == store;
}

#else

bool ets_offer_legacy_store(ets_store *store)
{
    (void)store;
    return true;
}

bool ets_add_legacy_names(OSSL_provider_init_fn *init)
{
    (void)init;
    return true;
}

#endif
