/* The entry point: settings, and the provider's own params. */
#include "provider.h"
#include "ciphers.h"
#include "legacy.h"
#include "skey.h"

#include <openssl/core_names.h>
#include <openssl/crypto.h>
#include <openssl/params.h>

#include <stdio.h>
#include <stdlib.h>

static OSSL_FUNC_provider_teardown_fn teardown;
static OSSL_FUNC_provider_gettable_params_fn gettable_params;
static OSSL_FUNC_provider_get_params_fn get_params;
static OSSL_FUNC_provider_query_operation_fn query_operation;
static OSSL_provider_init_fn start;

static void teardown(void *provctx)
{
    OPENSSL_free(provctx);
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
    (void)provctx;
    *no_cache = 0;
    if (operation == OSSL_OP_SKEYMGMT)
        return ets_key_managers;
    return operation == OSSL_OP_CIPHER ? ets_algorithms : NULL;
}

static const OSSL_DISPATCH dispatch[] = {
    {OSSL_FUNC_PROVIDER_TEARDOWN, (void (*)(void))teardown},
    {OSSL_FUNC_PROVIDER_GETTABLE_PARAMS, (void (*)(void))gettable_params},
    {OSSL_FUNC_PROVIDER_GET_PARAMS, (void (*)(void))get_params},
    {OSSL_FUNC_PROVIDER_QUERY_OPERATION, (void (*)(void))query_operation},
    {OSSL_FUNC_PROVIDER_GET_REASON_STRINGS, (void (*)(void))ets_reason_strings},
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
    *errors = (ets_errors){
        handle,
        OSSL_FUNC_core_new_error(upcall(in, OSSL_FUNC_CORE_NEW_ERROR)),
        OSSL_FUNC_core_set_error_debug(upcall(in, OSSL_FUNC_CORE_SET_ERROR_DEBUG)),
        OSSL_FUNC_core_vset_error(upcall(in, OSSL_FUNC_CORE_VSET_ERROR)),
    };
    return errors->new_error && errors->set_error_debug && errors->vset_error;
}

/* A text param of the core, or `otherwise` if it has none; NULL if it cannot be asked. */
static const char *core_text(const OSSL_CORE_HANDLE *handle, const OSSL_DISPATCH *in,
                             const char *key, const char *otherwise)
{
    const char *value = otherwise;
    OSSL_PARAM query[] = {OSSL_PARAM_utf8_ptr(key, &value, 0), OSSL_PARAM_END};
    OSSL_FUNC_core_get_params_fn *get =
        OSSL_FUNC_core_get_params(upcall(in, OSSL_FUNC_CORE_GET_PARAMS));
    return get != NULL && get(handle, query) ? value : NULL;
}

static unsigned long version_of(unsigned long major, unsigned long minor, unsigned long patch)
{
    return (major * 1000 + minor) * 1000 + patch;
}

/* The version of the libcrypto that is loading us, which need not be the one we link to; or 0. */
static unsigned long host_version(const OSSL_CORE_HANDLE *handle, const OSSL_DISPATCH *in)
{
    const char *text = core_text(handle, in, OSSL_PROV_PARAM_CORE_VERSION, NULL);
    unsigned long version = 0;
    for (int part = 0; text != NULL && part < 3; part++) {
        char *end = NULL;
        version = version * 1000 + strtoul(text, &end, 10);
        text = *end == '.' ? end + 1 : end;
    }
    return version;
}

/* Starts an instance without reading any setting. The legacy names' private instance is one. */
static int start(const OSSL_CORE_HANDLE *handle, const OSSL_DISPATCH *in, const OSSL_DISPATCH **out,
                 void **provctx)
{
    ets_errors errors;
    if (!find_error_upcalls(&errors, handle, in))
        return 0;
    ets_provider *provider = OPENSSL_zalloc(sizeof *provider);
    if (provider == NULL)
        return ETS_RAISE(&errors, ETS_R_OUT_OF_MEMORY, "out of memory");
    provider->errors = errors;
    unsigned long host = host_version(handle, in);
    provider->stale_init_lengths = (host >= version_of(3, 0, 0) && host < version_of(3, 0, 12)) ||
                                   (host >= version_of(3, 1, 0) && host < version_of(3, 1, 4));
    (void)snprintf(provider->buildinfo, sizeof provider->buildinfo,
                   "kernels: sha256=%s sha512=%s blake2b=%s x16=%s", ets_kernel_name(ETS_SHA256),
                   ets_kernel_name(ETS_SHA512), ets_kernel_name(ETS_BLAKE2B),
                   ets_kernel_name(ETS_BLAKE2B_X16));
    *out = dispatch;
    *provctx = provider;
    return 1;
}

/*
 * When a provider named in a config fails to start, OpenSSL carries on and empties the error queue,
 * even with config_diagnostics. So a mistake in a setting also goes to standard error.
 */
static int bad_setting(const ets_errors *errors, const char *name, const char *value,
                       const char *advice)
{
    (void)fprintf(stderr, "ets provider: %s = %s: %s\n", name, value, advice);
    return ETS_RAISE(errors, ETS_R_BAD_SETTING, "%s = %s: %s", name, value, advice);
}

static int select_kernels(const ets_errors *errors)
{
    const char *names = OPENSSL_issetugid() ? NULL : getenv("ETS_KERNELS");
    ets_status status = ets_select_kernels(names);
    return status == ETS_OK || bad_setting(errors, "ETS_KERNELS", names, ets_status_text(status));
}

/* In ASCII, whatever the host's locale. */
static bool is_word(const char *text, const char *lower)
{
    for (; *lower != '\0'; text++, lower++)
        if ((*text >= 'A' && *text <= 'Z' ? *text - 'A' + 'a' : *text) != *lower)
            return false;
    return *text == '\0';
}

static int apply_legacy_names(const ets_errors *errors, const OSSL_DISPATCH *in)
{
    static const char *const booleans[][2] = {
        {"no", "yes"}, {"off", "on"}, {"false", "true"}, {"0", "1"}};
    const char *value = core_text(errors->handle, in, "legacy-names", "no");
    if (value == NULL)
        return ETS_RAISE(errors, ETS_R_BAD_SETTING, "cannot read legacy-names");
    /* A host of another major version has a libcrypto of its own, whose table we cannot reach. */
    bool reachable =
        host_version(errors->handle, in) / version_of(1, 0, 0) == OPENSSL_VERSION_MAJOR;

    for (size_t i = 0; i < sizeof booleans / sizeof booleans[0]; i++) {
        if (is_word(value, booleans[i][0]))
            return 1;
        if (is_word(value, booleans[i][1]))
            return !reachable || ets_add_legacy_names(start) ||
                   ETS_RAISE(errors, ETS_R_LEGACY_NAMES, "could not register the legacy names");
    }
    return bad_setting(errors, "legacy-names", value, "write yes or no");
}

ETS_API int OSSL_provider_init(const OSSL_CORE_HANDLE *handle, const OSSL_DISPATCH *in,
                               const OSSL_DISPATCH **out, void **provctx)
{
    ets_errors errors;
    return find_error_upcalls(&errors, handle, in) && select_kernels(&errors) &&
           apply_legacy_names(&errors, in) && start(handle, in, out, provctx);
}
