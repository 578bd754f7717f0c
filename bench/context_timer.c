/*
 * Times messages as Ruby, PHP and Node.js send them, each in a new context, for messages.py.
 *
 * Usage:    ets_context_timer      prints the OpenSSL version, then answers each request
 * Request:  by-name|fetched CIPHER THREADS encrypt|decrypt SIZE MILLISECONDS
 * Reply:    bytes per second, of all threads together
 *
 * OPENSSL_CONF loads the provider. By name, each message finds its cipher with
 * EVP_get_cipherbyname(); otherwise it is fetched once. Each thread has a core to itself.
 */
#include "timing.h"

#include <openssl/evp.h>

#include <pthread.h>
#include <sched.h>
#include <string.h>

enum {
    MAX_THREADS = 2,
    MAX_SIZE = 4096,
    TAG_LEN = 16
};

typedef struct {
    const char *name;
    EVP_CIPHER *fetched; /* NULL to find it by name */
    bool encrypt;
    int size;
    double seconds;
    pthread_barrier_t start;
} request;

/* Aligned so that no two threads share a cache line. */
typedef struct {
    _Alignas(128) unsigned char plain[MAX_SIZE];
    unsigned char sealed[MAX_SIZE];
    unsigned char tag[TAG_LEN];
    request *request;
    pthread_t thread;
    double rate;
} worker;

static bool message(worker *w, bool encrypt)
{
    static const unsigned char key[32] = {1};
    static const unsigned char iv[12] = {2};
    static const unsigned char ad[16] = {3};
    const request *r = w->request;
    unsigned char *out = encrypt ? w->sealed : w->plain;
    const EVP_CIPHER *cipher = r->fetched != NULL ? r->fetched : EVP_get_cipherbyname(r->name);
    EVP_CIPHER_CTX *ctx = EVP_CIPHER_CTX_new();
    int n = 0;
    bool ok = cipher != NULL && ctx != NULL &&
              EVP_CipherInit_ex(ctx, cipher, NULL, NULL, NULL, encrypt) &&
              EVP_CIPHER_CTX_ctrl(ctx, EVP_CTRL_AEAD_SET_IVLEN, sizeof iv, NULL) > 0 &&
              EVP_CipherInit_ex(ctx, NULL, NULL, key, iv, encrypt) &&
              (encrypt || EVP_CIPHER_CTX_ctrl(ctx, EVP_CTRL_AEAD_SET_TAG, TAG_LEN, w->tag) > 0) &&
              EVP_CipherUpdate(ctx, NULL, &n, ad, sizeof ad) &&
              EVP_CipherUpdate(ctx, out, &n, encrypt ? w->plain : w->sealed, r->size) &&
              EVP_CipherFinal_ex(ctx, out, &n) &&
              (!encrypt || EVP_CIPHER_CTX_ctrl(ctx, EVP_CTRL_AEAD_GET_TAG, TAG_LEN, w->tag) > 0);
    EVP_CIPHER_CTX_free(ctx);
    return ok;
}

static void *work(void *argument)
{
    worker *w = argument;
    request *r = w->request;
    /* Makes the ciphertext and tag that decryption needs, and warms the caches. */
    require(message(w, true) && message(w, r->encrypt), r->name);
    int waited = pthread_barrier_wait(&r->start);
    require(waited == 0 || waited == PTHREAD_BARRIER_SERIAL_THREAD, "starting together");
    size_t count = 0;
    double start = now();
    double elapsed = 0;
    while (elapsed < r->seconds) {
        for (size_t i = 0; i < 64; i++, count++)
            require(message(w, r->encrypt), r->name);
        elapsed = now() - start;
    }
    w->rate = (double)count * r->size / elapsed;
    return NULL;
}

/* On the next core that this process may use; with too few cores, threads share one. */
static void start(worker *w, size_t *core)
{
    cpu_set_t allowed;
    cpu_set_t own;
    pthread_attr_t attributes;
    require(sched_getaffinity(0, sizeof allowed, &allowed) == 0, "finding the cores");
    while (!CPU_ISSET(*core % CPU_SETSIZE, &allowed))
        ++*core;
    CPU_ZERO(&own);
    CPU_SET(*core % CPU_SETSIZE, &own);
    ++*core;
    require(pthread_attr_init(&attributes) == 0 &&
                pthread_attr_setaffinity_np(&attributes, sizeof own, &own) == 0 &&
                pthread_create(&w->thread, &attributes, work, w) == 0 &&
                pthread_attr_destroy(&attributes) == 0,
            "starting a thread");
}

static double answer(char *words[6])
{
    static worker workers[MAX_THREADS];
    size_t threads = strtoul(words[2], NULL, 10);
    size_t size = strtoul(words[4], NULL, 10);
    require(threads > 0 && threads <= MAX_THREADS && size > 0 && size <= MAX_SIZE,
            "reading the sizes");
    request r = {.name = words[1],
                 .encrypt = strcmp(words[3], "encrypt") == 0,
                 .size = (int)size,
                 .seconds = strtod(words[5], NULL) / 1e3};
    if (strcmp(words[0], "fetched") == 0) {
        r.fetched = EVP_CIPHER_fetch(NULL, r.name, NULL);
        require(r.fetched != NULL, r.name);
    }
    require(pthread_barrier_init(&r.start, NULL, (unsigned)threads) == 0, "making a barrier");
    size_t core = 0;
    for (size_t i = 0; i < threads; i++) {
        workers[i].request = &r;
        start(&workers[i], &core);
    }
    double rate = 0;
    for (size_t i = 0; i < threads; i++) {
        require(pthread_join(workers[i].thread, NULL) == 0, "ending a thread");
        workers[i].request = NULL;
        rate += workers[i].rate;
    }
    require(pthread_barrier_destroy(&r.start) == 0, "ending the barrier");
    EVP_CIPHER_free(r.fetched);
    return rate;
}

int main(void)
{
    require(OPENSSL_init_crypto(OPENSSL_INIT_LOAD_CONFIG, NULL), "loading the config");
    puts(OpenSSL_version(OPENSSL_VERSION_STRING));
    char line[256];
    char *words[6];
    while (read_request(line, sizeof line, words, 6))
        printf("%.0f\n", answer(words));
    return 0;
}
