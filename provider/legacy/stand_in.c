#define OPENSSL_SUPPRESS_DEPRECATED

#include "stand_in.h"

#if ETS_HAS_LEGACY_TABLE

#include "holders.h"

#include <openssl/evp.h>
#include <openssl/objects.h>
#include <openssl/params.h>
#include <openssl/provider.h>

#include <stdatomic.h>

typedef struct {
    OSSL_LIB_CTX *libctx;
    OSSL_PROVIDER *provider;
    EVP_CIPHER *ciphers[ETS_ROW_COUNT];
} instance;

static _Atomic(OSSL_provider_init_fn *) private_init;
static instance *_Atomic private_instance;
static atomic_bool stopped;
static atomic_int nids[ETS_ROW_COUNT];

static void free_instance(instance *own)
{
    if (own == NULL)
        return;
    for (size_t i = 0; i < ETS_ROW_COUNT; i++)
        EVP_CIPHER_free(own->ciphers[i]);
    if (own->provider != NULL)
        OSSL_PROVIDER_unload(own->provider);
    OSSL_LIB_CTX_free(own->libctx);
    OPENSSL_free(own);
}

static instance *new_instance(void)
{
    instance *own = OPENSSL_zalloc(sizeof *own);
    if (own == NULL)
        return NULL;
    own->libctx = OSSL_LIB_CTX_new();
    if (own->libctx != NULL && OSSL_PROVIDER_add_builtin(own->libctx, "ets", private_init))
        own->provider = OSSL_PROVIDER_load(own->libctx, "ets");
    bool ok = own->provider != NULL;
    for (size_t i = 0; ok && i < ETS_ROW_COUNT; i++) {
        if (ets_rows[i].kind == ETS_KIND_AEAD) {
            own->ciphers[i] = EVP_CIPHER_fetch(own->libctx, ets_rows[i].name, NULL);
            ok = own->ciphers[i] != NULL;
        }
    }
    if (ok)
        return own;
    free_instance(own);
    return NULL;
}

/* Threads may each make one, and the first wins: there is no lock for a fork to catch held. */
static const instance *get_instance(void)
{
    instance *current = private_instance;
    if (current != NULL || stopped)
        return current;
    instance *own = new_instance();
    if (own == NULL || atomic_compare_exchange_strong(&private_instance, &current, own))
        return own;
    free_instance(own);
    return current;
}

static int hand_over(EVP_CIPHER_CTX *ctx, const unsigned char *key, const unsigned char *iv,
                     int encrypt)
{
    void *holder = ctx;
    const OSSL_PARAM params[] = {OSSL_PARAM_octet_ptr(ETS_PARAM_HOLDER, &holder, 0),
                                 OSSL_PARAM_END};
    const instance *own = get_instance();
    for (size_t i = 0; own != NULL && i < ETS_ROW_COUNT; i++) {
        if (nids[i] != EVP_CIPHER_CTX_get_nid(ctx))
            continue;
        void *app_data = EVP_CIPHER_CTX_get_app_data(ctx);
        int ok = EVP_CipherInit_ex2(ctx, own->ciphers[i], key, iv, encrypt, params);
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

/*
 * From the encoded OID: on 3.0 too, the calls that take it as text load the default config. The
 * alias is its long name, as with GCM, since Dovecot finds the OID by that.
 */
static int new_nid(const ets_row *row)
{
    unsigned char oid[] = {ETS_OID_ARC_BYTES, (unsigned char)row->cipher};
    ASN1_OBJECT *object =
        ASN1_OBJECT_create(OBJ_new_nid(1), oid, sizeof oid, row->name, row->alias);
    int nid = object != NULL ? OBJ_add_object(object) : NID_undef;
    ASN1_OBJECT_free(object);
    return nid;
}

const EVP_CIPHER *ets_stand_in_new(const ets_row *row)
{
    const unsigned long as_the_real_one =
        EVP_CIPH_GCM_MODE | EVP_CIPH_FLAG_AEAD_CIPHER | EVP_CIPH_CUSTOM_IV;
    int nid = new_nid(row);
    EVP_CIPHER *cipher = nid != NID_undef ? EVP_CIPHER_meth_new(nid, 1, ETS_KEY_LEN) : NULL;
    if (cipher != NULL && EVP_CIPHER_meth_set_iv_length(cipher, ETS_NONCE_LEN) &&
        EVP_CIPHER_meth_set_flags(cipher, as_the_real_one | EVP_CIPH_ALWAYS_CALL_INIT |
                                              EVP_CIPH_FLAG_CUSTOM_CIPHER) &&
        EVP_CIPHER_meth_set_init(cipher, hand_over) &&
        EVP_CIPHER_meth_set_do_cipher(cipher, refuse_data)) {
        nids[row - ets_rows] = nid;
        return cipher;
    }
    EVP_CIPHER_meth_free(cipher);
    return NULL;
}

void ets_stand_ins_use(OSSL_provider_init_fn *init)
{
    private_init = init;
}

void ets_stand_ins_stop(void)
{
    stopped = true;
    free_instance(atomic_exchange(&private_instance, NULL));
}

#endif
