/* The entry point: starting an instance, and its own params. */
#include "dispatch.h"
#include "instance.h"
#include "legacy/names.h"
#include "settings.h"
#include "skey.h"

#include <openssl/core_names.h>
#include <openssl/crypto.h>
#include <openssl/params.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static OSSL_FUNC_provider_teardown_fn teardown;
static OSSL_FUNC_provider_gettable_params_fn gettable_params;
static OSSL_FUNC_provider_get_params_fn get_params;
static OSSL_FUNC_provider_query_operation_fn query_operation;
static OSSL_provider_init_fn start_private;

static void teardown(void *provctx)
{
    ets_provider *provider = provctx;
    ets_store_release(provider->own_store);
    for (size_t i = 0; i < provider->profile_count; i++)
        ets_store_release(provider->profiles[i].store);
    OPENSSL_free(provider);
}

static const OSSL_PARAM *gettable_params(void *provctx)
{
    static const OSSL_PARAM table[] = {
        OSSL_PARAM_utf8_ptr(OSSL_PROV_PARAM_NAME, NULL, 0),
        OSSL_PARAM_utf8_ptr(OSSL_PROV_PARAM_VERSION, NULL, 0),
        OSSL_PARAM_utf8_ptr(OSSL_PROV_PARAM_BUILDINFO, NULL, 0),
        OSSL_PARAM_int(OSSL_PROV_PARAM_STATUS, NULL),
        OSSL_PARAM_END,
    };
    (void)provctx;
    return table;
}

static bool answer(OSSL_PARAM params[], const char *key, const char *text)
{
    OSSL_PARAM *p = OSSL_PARAM_locate(params, key);
    return p == NULL || OSSL_PARAM_set_utf8_ptr(p, text);
}

static int get_params(void *provctx, OSSL_PARAM params[])
{
    const ets_provider *provider = provctx;
    OSSL_PARAM *status = OSSL_PARAM_locate(params, OSSL_PROV_PARAM_STATUS);
    if (answer(params, OSSL_PROV_PARAM_NAME, "Encrypt-to-Self provider") &&
        answer(params, OSSL_PROV_PARAM_VERSION, ETS_VERSION) &&
        answer(params, OSSL_PROV_PARAM_BUILDINFO, provider->buildinfo) &&
        (status == NULL || OSSL_PARAM_set_int(status, 1)))
        return 1;
    return ETS_RAISE(&provider->errors, ETS_R_BAD_PARAM, "provider params");
}

static const OSSL_ALGORITHM *query_operation(void *provctx, int operation, int *no_cache)
{
    const ets_provider *provider = provctx;
    *no_cache = 0;
    if (provider->legacy_names)
        ets_finish_legacy_names();
    if (operation == OSSL_OP_SKEYMGMT)
        return provider->key_managers;
    return operation == OSSL_OP_CIPHER ? provider->ciphers : NULL;
}

static const OSSL_DISPATCH dispatch[] = {
    /* First, so that it can be left out. */
    {OSSL_FUNC_PROVIDER_GET_REASON_STRINGS, (void (*)(void))ets_reason_strings},
    {OSSL_FUNC_PROVIDER_TEARDOWN, (void (*)(void))teardown},
    {OSSL_FUNC_PROVIDER_GETTABLE_PARAMS, (void (*)(void))gettable_params},
    {OSSL_FUNC_PROVIDER_GET_PARAMS, (void (*)(void))get_params},
    {OSSL_FUNC_PROVIDER_QUERY_OPERATION, (void (*)(void))query_operation},
    {0, NULL},
};

/* An entry whose function is NULL if the core does not offer it. */
static const OSSL_DISPATCH *upcall(const OSSL_DISPATCH *in, int id)
{
    while (in->function_id != 0 && in->function_id != id)
        in++;
    return in;
}

static bool find_error_upcalls(ets_errors *errors, const OSSL_CORE_HANDLE *handle,
                               const OSSL_DISPATCH *in)
{
    *errors =
        (ets_errors){handle, OSSL_FUNC_core_new_error(upcall(in, OSSL_FUNC_CORE_NEW_ERROR)),
                     OSSL_FUNC_core_set_error_debug(upcall(in, OSSL_FUNC_CORE_SET_ERROR_DEBUG)),
                     OSSL_FUNC_core_vset_error(upcall(in, OSSL_FUNC_CORE_VSET_ERROR)), 0};
#ifdef __ELF__
    /* The core hands some of libcrypto's functions on as they are. */
    if (OSSL_FUNC_CRYPTO_secure_allocated(upcall(in, OSSL_FUNC_CRYPTO_SECURE_ALLOCATED)) ==
        CRYPTO_secure_allocated)
        ets_register_reasons(errors);
#endif
    return errors->new_error && errors->set_error_debug && errors->vset_error;
}

static OSSL_FUNC_core_get_params_fn *find_get_params(const OSSL_DISPATCH *in)
{
    return OSSL_FUNC_core_get_params(upcall(in, OSSL_FUNC_CORE_GET_PARAMS));
}

static unsigned long version_of(unsigned long major, unsigned long minor, unsigned long patch)
{
    return (major * 1000 + minor) * 1000 + patch;
}

/* The version of the libcrypto that is loading us, which need not be the one we link to; or 0. */
static unsigned long host_version(const OSSL_CORE_HANDLE *handle, const OSSL_DISPATCH *in)
{
    const char *text = NULL;
    unsigned long version = 0;
    if (!ets_core_text(handle, find_get_params(in), OSSL_PROV_PARAM_CORE_VERSION, &text))
        return 0;
    for (int part = 0; text != NULL && part < 3; part++) {
        char *end = NULL;
        version = version * 1000 + strtoul(text, &end, 10);
        text = *end == '.' ? end + 1 : end;
    }
    return version;
}

static ets_provider *new_provider(const ets_errors *errors, const OSSL_DISPATCH *in)
{
    ets_provider *provider = OPENSSL_zalloc(sizeof *provider);
    if (provider == NULL) {
        (void)ETS_RAISE(errors, ETS_R_OUT_OF_MEMORY, "out of memory");
        return NULL;
    }
    provider->errors = *errors;
    provider->store = &provider->own_store;
    unsigned long host = host_version(errors->handle, in);
    provider->stale_init_lengths = (host >= version_of(3, 0, 0) && host < version_of(3, 0, 12)) ||
                                   (host >= version_of(3, 1, 0) && host < version_of(3, 1, 4));
    return provider;
}

static void describe_store(ets_provider *provider, const char *name, const ets_store *store)
{
    ets_store_description store_is = ets_store_describe(store);
    size_t len = strlen(provider->buildinfo);
    (void)snprintf(provider->buildinfo + len, sizeof provider->buildinfo - len, " (%s: %s%s)", name,
                   store_is.kind, store_is.learns ? ", learning" : "");
}

static int hand_out(ets_provider *provider, const OSSL_DISPATCH **out, void **provctx)
{
    (void)snprintf(provider->buildinfo, sizeof provider->buildinfo,
                   "kernels: sha256=%s sha512=%s blake2b=%s x16=%s", ets_kernel_name(ETS_SHA256),
                   ets_kernel_name(ETS_SHA512), ets_kernel_name(ETS_BLAKE2B),
                   ets_kernel_name(ETS_BLAKE2B_X16));
    for (size_t i = 0; i < provider->profile_count; i++)
        describe_store(provider, provider->profiles[i].name, provider->profiles[i].store);
    describe_store(provider, "tag store", provider->own_store);
    ets_list_algorithms(provider);
    *out = provider->errors.library != 0 ? dispatch + 1 : dispatch;
    *provctx = provider;
    return 1;
}

/* An instance behind a legacy name, which reads no settings. */
static int start_private(const OSSL_CORE_HANDLE *handle, const OSSL_DISPATCH *in,
                         const OSSL_DISPATCH **out, void **provctx)
{
    ets_errors errors;
    ets_provider *provider =
        find_error_upcalls(&errors, handle, in) ? new_provider(&errors, in) : NULL;
    if (provider == NULL)
        return 0;
    provider->store = &ets_legacy_store;
    return hand_out(provider, out, provctx);
}

static void add_private_profile(void *provctx, const ets_profile *profile)
{
    ets_provider *provider = provctx;
    ets_store_retain(profile->store);
    provider->profiles[0] = *profile;
    provider->profile_count = 1;
    ets_list_algorithms(provider);
}

static bool add_legacy_names(ets_provider *provider, const OSSL_DISPATCH *in)
{
    static const ets_private_provider private_provider = {start_private, add_private_profile};
    const ets_errors *errors = &provider->errors;
    OSSL_FUNC_core_get_libctx_fn *get_libctx =
        OSSL_FUNC_core_get_libctx(upcall(in, OSSL_FUNC_CORE_GET_LIBCTX));
    /* A host of another major version has a libcrypto of its own, whose table we cannot reach. */
    if (host_version(errors->handle, in) / version_of(1, 0, 0) != OPENSSL_VERSION_MAJOR)
        return true;
    OSSL_LIB_CTX *libctx = get_libctx != NULL ? (OSSL_LIB_CTX *)get_libctx(errors->handle) : NULL;
    ets_reason reason = ets_add_legacy_names(&private_provider, libctx, provider->own_store);
    if (reason == ETS_R_BAD_SETTING)
        return ets_refuse_setting(errors, "tag-store: the legacy names of this process have "
                                          "another store, or come from another copy of ets");
    for (size_t i = 0; reason == ETS_R_NONE && i < provider->profile_count; i++) {
        reason = ets_add_legacy_profile(libctx, &provider->profiles[i]);
        if (reason == ETS_R_BAD_SETTING)
            return ets_refuse_setting(errors,
                                      "profiles: among the legacy names of this process, %s has "
                                      "other settings, or comes from another copy of ets",
                                      provider->profiles[i].name);
    }
    provider->legacy_names = reason == ETS_R_NONE;
    return provider->legacy_names ||
           ETS_RAISE(errors, reason, "could not register the legacy names");
}

ETS_API int OSSL_provider_init(const OSSL_CORE_HANDLE *handle, const OSSL_DISPATCH *in,
                               const OSSL_DISPATCH **out, void **provctx)
{
    ets_errors errors;
    bool legacy_names = false;
    ets_provider *provider =
        find_error_upcalls(&errors, handle, in) ? new_provider(&errors, in) : NULL;
    if (provider == NULL)
        return 0;
    if (ets_read_settings(provider, &legacy_names, find_get_params(in)) &&
        (!legacy_names || add_legacy_names(provider, in)))
        return hand_out(provider, out, provctx);
    teardown(provider);
    return 0;
}
