#include "self_test.h"
#include "../common/aead_names.h"
#include "../common/reasons.h"

#include <ets.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/params.h>
#include <openssl/provider.h>
#include <openssl/rand.h>

#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Loading */

/* OpenSSL drops the errors of a provider that does not start, so ours prints its reason. */
static bool load_and_listen(OSSL_LIB_CTX *libctx, const char *path, const char *start_key,
                            ets_store_error *heard)
{
    int ends[2] = {-1, -1};
    int saved = dup(STDERR_FILENO);
    bool listening = saved >= 0 && pipe(ends) == 0 && fcntl(ends[1], F_SETFL, O_NONBLOCK) == 0 &&
                     dup2(ends[1], STDERR_FILENO) >= 0;
    bool loaded = CONF_modules_load_file_ex(libctx, path, start_key, 0) > 0;
    listening = listening && dup2(saved, STDERR_FILENO) >= 0 && write(ends[1], "\n", 1) == 1;
    ssize_t len = listening ? read(ends[0], heard->text, sizeof heard->text - 1) : 0;
    heard->text[len > 0 ? len : 0] = '\0';
    heard->text[strcspn(heard->text, "\n")] = '\0';
    const int used[] = {saved, ends[0], ends[1]};
    for (size_t i = 0; i < sizeof used / sizeof used[0]; i++)
        if (used[i] >= 0)
            (void)close(used[i]);
    return loaded;
}

static void explain_no_load(const provider_entry *ets, ets_store_error *why)
{
    char path[4096];
    const char *module = ets->module;
    const char *folder = getenv("OPENSSL_MODULES");
    const char *reason = ERR_reason_error_string(ERR_peek_error());
    if (module != NULL && module[0] == '/')
        (void)snprintf(path, sizeof path, "%s", module);
    else
        (void)snprintf(path, sizeof path, "%s/%s%s",
                       folder != NULL ? folder : OPENSSL_info(OPENSSL_INFO_MODULES_DIR),
                       module != NULL ? module : ets->name,
                       module != NULL && strchr(module, '.') != NULL ? "" : ETS_MODULE_SUFFIX);
    if (!ets->is_active)
        ets_store_explain(why, "add `activate = 1` under [%s]", ets->section);
    else if (dlopen(path, RTLD_NOW) == NULL)
        ets_store_explain(why, "%s: give its path as `module` under [%s]", dlerror(), ets->section);
    else
        ets_store_explain(why, "%s: see what `openssl list -providers` says with this config",
                          reason != NULL ? reason : "OpenSSL gives no reason");
}

OSSL_LIB_CTX *load_provider(const config *c, const char *start_key, ets_store_error *why)
{
    provider_entry ets = find_ets(c->conf, start_key);
    OSSL_LIB_CTX *libctx = OSSL_LIB_CTX_new();
    why->text[0] = '\0';
    ERR_clear_error();
    if (libctx != NULL && load_and_listen(libctx, c->path, start_key, why) &&
        OSSL_PROVIDER_available(libctx, ets.name))
        return libctx;
    if (why->text[0] == '\0')
        explain_no_load(&ets, why);
    OSSL_LIB_CTX_free(libctx);
    return NULL;
}

/* One message */

typedef enum {
    ACCEPTED,
    REFUSED,
    FAILED
} verdict;

typedef struct {
    const EVP_CIPHER *cipher; /* NULL for the store's own calls */
    ets_store *store;         /* the one for self-tests, which leaves no trace */
    unsigned char key[32], nonce[12], text[32];
    ets_store_tag tag;
    ets_store_error error;
} message;

static const unsigned char plain[32] = "a self-test by ets-store check";

static verdict take_error(message *m)
{
    const char *data = NULL;
    unsigned long code = ERR_get_error_all(NULL, NULL, NULL, &data, NULL);
    const char *reason = ERR_reason_error_string(code);
    ets_store_explain(&m->error, "%s",
                      data != NULL && *data != '\0' ? data
                                                    : (reason != NULL ? reason : "it failed"));
    ERR_clear_error();
    return ERR_GET_REASON(code) == ETS_R_TAG_NOT_KEPT ? REFUSED : FAILED;
}

static verdict run_through_evp(message *m, bool encrypt)
{
    unsigned char opened[sizeof m->text];
    size_t on = 1;
    size_t understood = 0;
    int len = 0;
    OSSL_PARAM set[] = {OSSL_PARAM_size_t(ETS_STORE_SELF_TEST_PARAM, &on), OSSL_PARAM_END};
    OSSL_PARAM get[] = {OSSL_PARAM_size_t(ETS_STORE_SELF_TEST_PARAM, &understood), OSSL_PARAM_END};
    EVP_CIPHER_CTX *ctx = EVP_CIPHER_CTX_new();
    ERR_clear_error();
    bool started = ctx != NULL &&
                   EVP_CipherInit_ex2(ctx, m->cipher, m->key, m->nonce, encrypt, set) &&
                   EVP_CIPHER_CTX_get_params(ctx, get);
    bool ok =
        started && understood == 1 &&
        EVP_CipherUpdate(ctx, encrypt ? m->text : opened, &len, encrypt ? plain : m->text,
                         sizeof plain) &&
        (encrypt || EVP_CIPHER_CTX_ctrl(ctx, EVP_CTRL_AEAD_SET_TAG, sizeof m->tag, &m->tag) > 0) &&
        EVP_CipherFinal_ex(ctx, opened, &len) &&
        (!encrypt || EVP_CIPHER_CTX_ctrl(ctx, EVP_CTRL_AEAD_GET_TAG, sizeof m->tag, &m->tag) > 0);
    EVP_CIPHER_CTX_free(ctx);
    if (started && understood != 1) {
        ets_store_explain(&m->error, "the provider is older than ets-store: install both together");
        return FAILED;
    }
    return ok ? ACCEPTED : take_error(m);
}

static verdict run(message *m, bool encrypt)
{
    bool known = true;
    if (m->cipher != NULL)
        return run_through_evp(m, encrypt);
    if (!(encrypt ? ets_store_keep(m->store, &m->tag, 1, &m->error)
                  : ets_store_check(m->store, &m->tag, &known, 1, &m->error)))
        return FAILED;
    return known ? ACCEPTED : REFUSED;
}

static bool seal_without_store(message *m, ets_cipher cipher)
{
    return ets_encrypt(cipher, m->text, plain, sizeof plain, m->tag.bytes, sizeof m->tag, m->key,
                       sizeof m->key, m->nonce, sizeof m->nonce, NULL, 0) == ETS_OK;
}

#define CIPHER_OF(id, name, cipher, kind, alias) cipher,

/* Makes it another message, as a thief with the key would. The cipher is known by its tag. */
static bool forge(message *m)
{
    static const ets_cipher ciphers[] = {ETS_AEAD_TABLE(CIPHER_OF)};
    const ets_store_tag genuine = m->tag;
    for (size_t i = 0; i < sizeof ciphers / sizeof ciphers[0]; i++) {
        if (seal_without_store(m, ciphers[i]) &&
            (m->cipher == NULL || CRYPTO_memcmp(&m->tag, &genuine, sizeof genuine) == 0)) {
            m->nonce[0]++;
            return seal_without_store(m, ciphers[i]);
        }
    }
    ets_store_explain(&m->error, "its cipher is not an ets cipher");
    return false;
}

static bool expect(message *m, verdict got, verdict expected, const char *name, const char *step)
{
    if (got == ACCEPTED && expected == REFUSED)
        ets_store_explain(&m->error, "it was accepted: check that the provider uses this store");
    if (got == REFUSED && expected == ACCEPTED)
        ets_store_explain(&m->error, "the store lacks the tag that it has just kept");
    if (got != expected)
        problem("%s cannot %s: %s", name, step, m->error.text);
    return got == expected;
}

static bool run_all(message *m, const char *name)
{
    return expect(m, run(m, true), ACCEPTED, name, "keep a tag") &&
           expect(m, run(m, false), ACCEPTED, name, "accept a message") &&
           expect(m, forge(m) ? run(m, false) : FAILED, REFUSED, name, "refuse a forgery");
}

bool self_test(OSSL_LIB_CTX *libctx, const named_store *s)
{
    char name[ETS_MAX_PROFILE_NAME + sizeof "ets--gcm"];
    bool is_profile = s->profile != NULL && s->profile->name[0] != '\0';
    (void)snprintf(name, sizeof name, "ets-%s-gcm", is_profile ? s->name : "sha256");
    EVP_CIPHER *cipher = libctx != NULL ? EVP_CIPHER_fetch(libctx, name, NULL) : NULL;
    message m = {.cipher = cipher, .store = ets_store_acquire_for_self_test(s->store)};
    bool ok = false;
    if (libctx != NULL && cipher == NULL)
        problem("%s: OpenSSL does not offer %s: check that the provider is as new as ets-store, "
                "and that default_properties does not exclude it",
                name_of(s), name);
    else if (m.store == NULL || RAND_bytes(m.key, sizeof m.key) != 1 ||
             RAND_bytes(m.tag.bytes, sizeof m.tag) != 1)
        problem("%s cannot be tested: there is no memory or no randomness", name_of(s));
    else
        ok = run_all(&m, name_of(s));
    ets_store_release(m.store);
    EVP_CIPHER_free(cipher);
    return ok;
}

bool tag_shows_in(const ets_store *kept_in, const ets_store *sought_in)
{
    message first = {.store = ets_store_acquire_for_self_test(kept_in)};
    message second = {.store = ets_store_acquire_for_self_test(sought_in)};
    bool kept = first.store != NULL && second.store != NULL &&
                RAND_bytes(first.tag.bytes, sizeof first.tag) == 1 && run(&first, true) == ACCEPTED;
    second.tag = first.tag;
    bool shows = kept && run(&second, false) == ACCEPTED;
    /* A self-test's tag goes once it is accepted. */
    if (kept)
        (void)run(&first, false);
    ets_store_release(first.store);
    ets_store_release(second.store);
    return shows;
}
