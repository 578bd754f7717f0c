/*
 * Fails each allocation in turn, libcrypto's too, each in a process of its own.
 * Usage: faults load | faults config FILE | faults message CIPHER | faults legacy FILE
 * Prints a line for each: the source file whose allocation failed, the result, and how many blocks
 * were never freed, of the provider's and in all. In the last line, no allocation failed.
 */
#include "counting_heap.h"

#include <sys/wait.h>
#include <unistd.h>

enum {
    NO_MORE_ALLOCATIONS = 42
};

static OSSL_LIB_CTX *libctx;
static OSSL_PROVIDER *provider;
static EVP_CIPHER *cipher;
static const char *argument;
static unsigned char right_tag[16];

static bool load(void)
{
    provider = load_provider(libctx);
    return provider != NULL;
}

/* With the legacy names. OpenSSL reports success even if the provider did not start. */
static bool configure(void)
{
    bool read = OSSL_LIB_CTX_load_config(libctx, argument);
    heap.fail_at = 0;
    bool started = read && OSSL_PROVIDER_available(libctx, "ets");
    const EVP_CIPHER *legacy = EVP_get_cipherbyname("EtS-SHA256");
    unsigned char tag[16];
    CHECK(legacy == NULL || sample_tag(legacy, tag));
    return started;
}

/* The first use starts the instance behind the names. If that fails, the next use tries again. */
static bool use_legacy_name(void)
{
    unsigned char tag[16];
    bool ok = sample_tag(EVP_get_cipherbyname("EtS-SHA256"), tag);
    heap.fail_at = 0;
    CHECK(sample_tag(EVP_get_cipherbyname("EtS-SHA256"), tag));
    return ok;
}

/* A caller that ignores every error it can: it must get the right tag, or none. */
static bool message(void)
{
    static const unsigned char zeros[700];
    unsigned char out[sizeof zeros];
    unsigned char tag[16];
    int n = 0;
    EVP_CIPHER_CTX *ctx = EVP_CIPHER_CTX_new();
    EVP_CIPHER_CTX *copy = EVP_CIPHER_CTX_new();
    const unsigned char *iv = EVP_CIPHER_get_iv_length(cipher) > 0 ? host_iv : NULL;
    bool ok = ctx != NULL && copy != NULL && EVP_EncryptInit_ex(ctx, cipher, NULL, host_key, iv);
    if (ok) {
        for (int i = 0; i < 6; i++)
            (void)EVP_EncryptUpdate(ctx, NULL, &n, zeros, 200);
        (void)EVP_EncryptUpdate(ctx, out, &n, zeros, 100);
        ok = EVP_CIPHER_CTX_copy(copy, ctx);
        /* A failed copy leaves the original whole. */
        EVP_CIPHER_CTX *survivor = ok ? copy : ctx;
        (void)EVP_EncryptUpdate(survivor, out, &n, zeros, sizeof zeros);
        (void)EVP_EncryptFinal_ex(survivor, out, &n);
        bool tagged = EVP_CIPHER_CTX_ctrl(survivor, EVP_CTRL_AEAD_GET_TAG, 16, tag) > 0;
        if (heap.fail_at == 0)
            memcpy(right_tag, tag, sizeof tag);
        CHECK(!tagged || memcmp(tag, right_tag, sizeof tag) == 0);
        ok = ok && tagged;
    }
    EVP_CIPHER_CTX_free(ctx);
    EVP_CIPHER_CTX_free(copy);
    return ok;
}

static void attempt(bool (*scenario)(void), long nth)
{
    heap.fail_at = heap.calls + nth;
    bool ok = scenario();
    heap.fail_at = 0;
    if (!heap.failed)
        printf("none ");
    bool said_why = false;
    for (unsigned long error = ERR_get_error(); error != 0; error = ERR_get_error())
        said_why |= ERR_GET_LIB(error) >= ERR_LIB_USER;

    EVP_CIPHER_free(cipher);
    if (provider != NULL)
        OSSL_PROVIDER_unload(provider);
    OSSL_LIB_CTX_free(libctx);
    OPENSSL_cleanup();
    const char *result = said_why ? "reason" : "failed";
    printf("%s %ld %ld\n", ok ? "ok" : result, heap.own_live, heap.live);
    _exit(heap.failed ? 0 : NO_MORE_ALLOCATIONS);
}

int main(int argc, char **argv)
{
    use_counting_heap();
    CHECK(argc >= 2 && setvbuf(stdout, NULL, _IONBF, 0) == 0);
    argument = argv[argc - 1];
    /* libcrypto's own start-up is not under test. */
    CHECK(OPENSSL_init_crypto(OPENSSL_INIT_LOAD_CONFIG | OPENSSL_INIT_ADD_ALL_CIPHERS, NULL));
    ERR_clear_error();
    libctx = OSSL_LIB_CTX_new();
    CHECK(libctx != NULL);

    bool (*scenario)(void) = strcmp(argv[1], "load") == 0 ? load : configure;
    if (strcmp(argv[1], "message") == 0) {
        CHECK(load());
        cipher = EVP_CIPHER_fetch(libctx, argument, NULL);
        CHECK(cipher != NULL && message());
        scenario = message;
    }
    if (strcmp(argv[1], "legacy") == 0) {
        CHECK(OSSL_LIB_CTX_load_config(libctx, argument));
        heap.own_only = true;
        scenario = use_legacy_name;
    }
    for (long nth = 1;; nth++) {
        int status = 0;
        pid_t child = fork();
        if (child == 0)
            attempt(scenario, nth);
        CHECK(child > 0 && waitpid(child, &status, 0) == child);
        if (WIFEXITED(status) && WEXITSTATUS(status) == NO_MORE_ALLOCATIONS)
            return 0;
        if (status != 0)
            puts("crashed 0 0");
    }
}
