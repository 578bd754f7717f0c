#define OPENSSL_SUPPRESS_DEPRECATED

#include "stand_in.h"

#if ETS_HAS_LEGACY_TABLE

#include "holders.h"

#include <openssl/evp.h>
#include <openssl/objects.h>
#include <openssl/params.h>
#include <openssl/provider.h>

#include <stdatomic.h>
#include <stdlib.h>

typedef struct {
    OSSL_LIB_CTX *libctx;
    OSSL_PROVIDER *provider;
    EVP_CIPHER *cipher;
} instance;

typedef struct stand_in {
    const ets_row *row;
    const ets_profile *profile;
    int nid;
    instance *_Atomic instance;
    struct stand_in *next;
} stand_in;

static const ets_private_provider *_Atomic private_provider;
static stand_in *_Atomic stand_ins;
static atomic_bool stopped;

static void free_instance(instance *own)
{
    if (own == NULL)
        return;
    EVP_CIPHER_free(own->cipher);
    if (own->provider != NULL)
        OSSL_PROVIDER_unload(own->provider);
    OSSL_LIB_CTX_free(own->libctx);
    OPENSSL_free(own);
}

static instance *new_instance(const stand_in *s)
{
    const ets_private_provider *ours = private_provider;
    instance *own = OPENSSL_zalloc(sizeof *own);
    if (own == NULL)
        return NULL;
    own->libctx = OSSL_LIB_CTX_new();
    if (own->libctx != NULL && OSSL_PROVIDER_add_builtin(own->libctx, "ets", ours->init))
        own->provider = OSSL_PROVIDER_load(own->libctx, "ets");
    if (own->provider != NULL && s->profile != NULL)
        ours->add_profile(OSSL_PROVIDER_get0_provider_ctx(own->provider), s->profile);
    if (own->provider != NULL)
        own->cipher = EVP_CIPHER_fetch(own->libctx, s->row->name, NULL);
    if (own->cipher != NULL)
        return own;
    free_instance(own);
    return NULL;
}

/* Threads may each make one, and the first wins: there is no lock for a fork to catch held. */
static const instance *get_instance(stand_in *s)
{
    instance *current = s->instance;
    if (current != NULL || stopped)
        return current;
    instance *own = new_instance(s);
    if (own == NULL || atomic_compare_exchange_strong(&s->instance, &current, own))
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
    int nid = EVP_CIPHER_CTX_get_nid(ctx);
    stand_in *s = stand_ins;
    while (s != NULL && s->nid != nid)
        s = s->next;
    const instance *own = s != NULL ? get_instance(s) : NULL;
    if (own == NULL)
        return 0;
    void *app_data = EVP_CIPHER_CTX_get_app_data(ctx);
    int ok = EVP_CipherInit_ex2(ctx, own->cipher, key, iv, encrypt, params);
    EVP_CIPHER_CTX_set_app_data(ctx, app_data);
    return ok;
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
 * alias is its long name, as with GCM, since Dovecot finds the OID by that. A profile has none.
 */
static int new_nid(const ets_row *row)
{
    unsigned char oid[] = {ETS_OID_ARC_BYTES, (unsigned char)row->cipher};
    ASN1_OBJECT *object =
        row->store != NULL
            ? ASN1_OBJECT_create(OBJ_new_nid(1), NULL, 0, row->name, row->name)
            : ASN1_OBJECT_create(OBJ_new_nid(1), oid, sizeof oid, row->name, row->alias);
    int nid = object != NULL ? OBJ_add_object(object) : NID_undef;
    ASN1_OBJECT_free(object);
    return nid;
}

const EVP_CIPHER *ets_stand_in_new(const ets_row *row, const ets_profile *profile)
{
    const unsigned long as_the_real_one =
        EVP_CIPH_GCM_MODE | EVP_CIPH_FLAG_AEAD_CIPHER | EVP_CIPH_CUSTOM_IV;
    stand_in *s = malloc(sizeof *s);
    int nid = s != NULL ? new_nid(row) : NID_undef;
    EVP_CIPHER *cipher = nid != NID_undef ? EVP_CIPHER_meth_new(nid, 1, ETS_KEY_LEN) : NULL;
    if (cipher != NULL && EVP_CIPHER_meth_set_iv_length(cipher, ETS_NONCE_LEN) &&
        EVP_CIPHER_meth_set_flags(cipher, as_the_real_one | EVP_CIPH_ALWAYS_CALL_INIT |
                                              EVP_CIPH_FLAG_CUSTOM_CIPHER) &&
        EVP_CIPHER_meth_set_init(cipher, hand_over) &&
        EVP_CIPHER_meth_set_do_cipher(cipher, refuse_data)) {
        *s = (stand_in){row, profile, nid, NULL, stand_ins};
        while (!atomic_compare_exchange_weak(&stand_ins, &s->next, s))
            continue;
        return cipher;
    }
    EVP_CIPHER_meth_free(cipher);
    free(s);
    return NULL;
}

void ets_stand_ins_use(const ets_private_provider *provider)
{
    private_provider = provider;
}

void ets_stand_ins_stop(void)
{
    stopped = true;
    for (stand_in *s = stand_ins; s != NULL; s = s->next)
        free_instance(atomic_exchange(&s->instance, NULL));
}

#endif
