/*
 * Programs that do legal things with OpenSSL, whatever is in the config that OPENSSL_CONF names.
 * Usage: neighbour SCENARIO CIPHER
 */
#include "host.h"

#include <openssl/conf.h>
#include <openssl/ssl.h>

#include <pthread.h>
#include <stdatomic.h>
#include <sys/wait.h>
#include <unistd.h>

static const char *name;

static const EVP_CIPHER *by_name(void)
{
    const EVP_CIPHER *cipher = EVP_get_cipherbyname(name);
    return cipher != NULL || OPENSSL_version_major() < 4 ? cipher
                                                         : EVP_CIPHER_fetch(NULL, name, NULL);
}

static void *use_tls_and_cipher(void *unused)
{
    unsigned char tag[16];
    SSL_CTX *tls = SSL_CTX_new(TLS_client_method());
    CHECK(tls != NULL && sample_tag(by_name(), tag) && ERR_peek_error() == 0);
    SSL_CTX_free(tls);
    return unused;
}

static void on_new_threads(void)
{
    for (int i = 0; i < 3; i++) {
        pthread_t thread;
        CHECK(pthread_create(&thread, NULL, use_tls_and_cipher, NULL) == 0);
        CHECK(pthread_join(thread, NULL) == 0);
    }
}

/* Its first call is its own load of the config. */

static void load_config(void)
{
    CHECK(CONF_modules_load_file(NULL, NULL, 0) == 1 && ERR_peek_error() == 0);
    on_new_threads();
}

static void load_config_then_look_up(void)
{
    CHECK(OSSL_LIB_CTX_load_config(NULL, getenv("OPENSSL_CONF")));
    const EVP_CIPHER *cipher = by_name();
    CHECK(cipher != NULL && EVP_CIPHER_is_a(cipher, name) && ERR_peek_error() == 0);
    puts(EVP_CIPHER_get0_name(cipher));
    on_new_threads();
}

static void load_config_in_own_context(void)
{
    OSSL_LIB_CTX *libctx = OSSL_LIB_CTX_new();
    CHECK(libctx != NULL && OSSL_LIB_CTX_load_config(libctx, getenv("OPENSSL_CONF")));
    CHECK(CONF_modules_load_file(NULL, NULL, 0) == 1);
    on_new_threads();
    OSSL_LIB_CTX_free(libctx);
}

/* Here `name` is a config, and not the default one. */
static void own_context_only(void)
{
    OSSL_LIB_CTX *libctx = OSSL_LIB_CTX_new();
    CHECK(libctx != NULL && OSSL_LIB_CTX_load_config(libctx, name));
    OSSL_LIB_CTX_free(libctx);
}

static void look_up_each(const OBJ_NAME *entry, void *found)
{
    const EVP_CIPHER *cipher = EVP_get_cipherbyname(entry->name);
    *(bool *)found |= cipher != NULL && strcmp(entry->name, name) == 0;
}

static void load_config_then_list(void)
{
    bool found = OPENSSL_version_major() >= 4;
    CHECK(CONF_modules_load_file(NULL, NULL, 0) == 1);
    CHECK(OPENSSL_init_crypto(OPENSSL_INIT_ADD_ALL_CIPHERS, NULL));
    OBJ_NAME_do_all_sorted(OBJ_NAME_TYPE_CIPHER_METH, look_up_each, &found);
    CHECK(found);
    on_new_threads();
}

/* It frees things at exit, after OpenSSL has cleaned up. */

static OSSL_LIB_CTX *late_libctx;
static EVP_CIPHER *late_cipher;
static EVP_CIPHER_CTX *late_ctx;

static void free_late(void)
{
    EVP_CIPHER_CTX_free(late_ctx);
    EVP_CIPHER_free(late_cipher);
    OSSL_LIB_CTX_free(late_libctx);
    puts("freed");
}

static void leave_a_context(const EVP_CIPHER *cipher)
{
    unsigned char tag[16];
    int n = 0;
    late_ctx = EVP_CIPHER_CTX_new();
    CHECK(sample_tag(cipher, tag) && late_ctx != NULL);
    CHECK(EVP_EncryptInit_ex(late_ctx, cipher, NULL, host_key, host_iv));
    CHECK(EVP_EncryptUpdate(late_ctx, tag, &n, tag, sizeof tag));
}

static void exit_with_fetched(void)
{
    CHECK(atexit(free_late) == 0);
    late_cipher = EVP_CIPHER_fetch(NULL, name, NULL);
    leave_a_context(late_cipher);
}

static void exit_with_looked_up(void)
{
    CHECK(atexit(free_late) == 0 && OPENSSL_init_crypto(OPENSSL_INIT_LOAD_CONFIG, NULL));
    leave_a_context(by_name());
}

static void exit_with_library_context(void)
{
    CHECK(atexit(free_late) == 0);
    late_libctx = OSSL_LIB_CTX_new();
    CHECK(late_libctx != NULL && OSSL_LIB_CTX_load_config(late_libctx, getenv("OPENSSL_CONF")));
}

/* It forks while other threads start contexts. */

static const EVP_CIPHER *shared_cipher;
static atomic_bool stop;

static void start_a_context(void)
{
    EVP_CIPHER_CTX *ctx = EVP_CIPHER_CTX_new();
    CHECK(ctx != NULL && EVP_EncryptInit_ex(ctx, shared_cipher, NULL, host_key, host_iv));
    EVP_CIPHER_CTX_free(ctx);
}

static void *keep_busy(void *unused)
{
    while (!stop)
        start_a_context();
    return unused;
}

static void fork_beside_threads(void)
{
    pthread_t thread;
    CHECK(OPENSSL_init_crypto(OPENSSL_INIT_LOAD_CONFIG, NULL));
    shared_cipher = by_name();
    start_a_context();
    CHECK(pthread_create(&thread, NULL, keep_busy, NULL) == 0);
    for (int i = 0; i < 300; i++) {
        int status = 1;
        pid_t child = fork();
        if (child == 0) {
            alarm(20);
            start_a_context();
            _exit(0);
        }
        CHECK(child > 0 && waitpid(child, &status, 0) == child && status == 0);
    }
    stop = true;
    CHECK(pthread_join(thread, NULL) == 0);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } scenarios[] = {{"load", load_config},
                     {"load, look up", load_config_then_look_up},
                     {"load twice", load_config_in_own_context},
                     {"own context only", own_context_only},
                     {"load, list", load_config_then_list},
                     {"exit, fetched", exit_with_fetched},
                     {"exit, looked up", exit_with_looked_up},
                     {"exit, library context", exit_with_library_context},
                     {"fork", fork_beside_threads}};
    CHECK(argc == 3);
    name = argv[2];
    for (size_t i = 0; i < sizeof scenarios / sizeof scenarios[0]; i++) {
        if (strcmp(argv[1], scenarios[i].name) == 0) {
            scenarios[i].run();
            return 0;
        }
    }
    return 2;
}
