/*
 * Threads that all start at once: their first use of libets, then of the provider, in a library
 * context of their own and in the default one, for which OPENSSL_CONF must load it.
 */
#include "host.h"
#include "workload.h"

#include <pthread.h>

enum {
    THREADS = 6
};

typedef struct {
    pthread_t thread;
    work core;
    unsigned char tags[3][16];
} worker;

static pthread_barrier_t barrier;

static void tag_from(OSSL_LIB_CTX *libctx, const char *name, unsigned char tag[16])
{
    EVP_CIPHER *cipher = EVP_CIPHER_fetch(libctx, name, NULL);
    CHECK(cipher != NULL && sample_tag(cipher, tag));
    EVP_CIPHER_free(cipher);
}

/* So many at once that those of different threads are neighbours in the table of holders. */
static void hold_and_copy(void)
{
    EVP_CIPHER_CTX *held[300];
    const size_t count = sizeof held / sizeof held[0];
    for (size_t i = 0; i < count; i++) {
        held[i] = EVP_CIPHER_CTX_new();
        CHECK(held[i] != NULL && EVP_EncryptInit_ex(held[i], EVP_get_cipherbyname("EtS-SHA256"),
                                                    NULL, host_key, host_iv));
    }
    for (size_t i = 0; i < count; i++) {
        EVP_CIPHER_CTX *copy = EVP_CIPHER_CTX_new();
        CHECK(copy != NULL && EVP_CIPHER_CTX_copy(copy, held[i]));
        EVP_CIPHER_CTX_free(copy);
        EVP_CIPHER_CTX_free(held[i]);
    }
}

static void *run_worker(void *argument)
{
    worker *self = argument;
    pthread_barrier_wait(&barrier);
    for (int cipher = FIRST_CIPHER; cipher <= LAST_CIPHER; cipher++)
        run_workload(&self->core, cipher, 0, do_nothing);

    pthread_barrier_wait(&barrier);
    OSSL_LIB_CTX *libctx = OSSL_LIB_CTX_new();
    OSSL_PROVIDER *provider = libctx != NULL ? load_provider(libctx) : NULL;
    CHECK(provider != NULL);
    tag_from(libctx, "EtS-BLAKE2b-X16", self->tags[0]);

    /* The default context reads its config, with the legacy names, in whichever thread is first. */
    pthread_barrier_wait(&barrier);
    for (int round = 0; round < 50; round++) {
        tag_from(NULL, "EtS-BLAKE2b-X16", self->tags[1]);
        CHECK(sample_tag(EVP_get_cipherbyname("EtS-BLAKE2b-X16"), self->tags[2]));
    }
    hold_and_copy();
    OSSL_PROVIDER_unload(provider);
    OSSL_LIB_CTX_free(libctx);
    return NULL;
}

int main(void)
{
    static worker workers[THREADS];
    CHECK(pthread_barrier_init(&barrier, NULL, THREADS) == 0);
    for (int i = 0; i < THREADS; i++)
        CHECK(pthread_create(&workers[i].thread, NULL, run_worker, &workers[i]) == 0);
    for (int i = 0; i < THREADS; i++) {
        CHECK(pthread_join(workers[i].thread, NULL) == 0);
        CHECK(memcmp(workers[i].core.tag, workers[0].core.tag, WORK_TAG_LEN) == 0);
        for (int j = 0; j < 3; j++)
            CHECK(memcmp(workers[i].tags[j], workers[0].tags[0], 16) == 0);
    }
    return 0;
}
