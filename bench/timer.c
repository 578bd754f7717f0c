/*
 * Times whole messages through EVP, for measure.py.
 *
 * Usage:    ets_timer MODULE_DIR      prints the OpenSSL version, then answers each request
 * Request:  ALGORITHM KERNELS encrypt|decrypt SIZE PIECE MILLISECONDS
 * Reply:    bytes per second, then the provider's buildinfo
 *
 * The key is set once. A message is: init with an IV, 16 bytes of AD, the data in pieces, final,
 * and the tag. Every call is checked, and decryption verifies a real tag.
 */
#include <openssl/core_names.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/provider.h>

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    MAX_SIZE = 16 << 20,
    /* Encrypt-then-hash gets its best case: it hashes each part while that is still in cache. */
    CACHED_PART = 16 << 10
};

typedef struct {
    EVP_CIPHER_CTX *cipher; /* NULL for a bare hash */
    EVP_MD *md;             /* NULL for an AEAD */
    EVP_MD_CTX *hash;
    size_t size;
    size_t piece;
    unsigned char tag[EVP_MAX_MD_SIZE];
} job;

static const unsigned char key[32] = {1};
static const unsigned char iv[16] = {2};
static const unsigned char ad[16] = {3};
static _Alignas(64) unsigned char plain[MAX_SIZE];
static _Alignas(64) unsigned char sealed[MAX_SIZE];

static void require(bool ok, const char *what)
{
    if (!ok) {
        (void)fprintf(stderr, "ets_timer: %s failed\n", what);
        ERR_print_errors_fp(stderr);
        exit(1);
    }
}

static int part_len(const job *j, size_t at, size_t part)
{
    return (int)(j->size - at < part ? j->size - at : part);
}

static bool aead_message(job *j, bool encrypt)
{
    unsigned char *out = encrypt ? sealed : plain;
    const unsigned char *in = encrypt ? plain : sealed;
    int n = 0;
    bool ok = EVP_CipherInit_ex(j->cipher, NULL, NULL, NULL, iv, encrypt) &&
              EVP_CipherUpdate(j->cipher, NULL, &n, ad, sizeof ad);
    for (size_t at = 0; ok && at < j->size; at += j->piece)
        ok = EVP_CipherUpdate(j->cipher, out + at, &n, in + at, part_len(j, at, j->piece));
    if (encrypt)
        return ok && EVP_CipherFinal_ex(j->cipher, out, &n) &&
               EVP_CIPHER_CTX_ctrl(j->cipher, EVP_CTRL_AEAD_GET_TAG, 16, j->tag) > 0;
    return ok && EVP_CIPHER_CTX_ctrl(j->cipher, EVP_CTRL_AEAD_SET_TAG, 16, j->tag) > 0 &&
           EVP_CipherFinal_ex(j->cipher, out, &n);
}

static bool encrypt_then_hash_message(job *j, bool encrypt)
{
    unsigned char *out = encrypt ? sealed : plain;
    const unsigned char *in = encrypt ? plain : sealed;
    unsigned char digest[32];
    int n = 0;
    bool ok = EVP_CipherInit_ex(j->cipher, NULL, NULL, NULL, iv, encrypt) &&
              EVP_DigestInit_ex(j->hash, j->md, NULL) && EVP_DigestUpdate(j->hash, ad, sizeof ad);
    for (size_t at = 0; ok && at < j->size; at += CACHED_PART)
        ok = EVP_CipherUpdate(j->cipher, out + at, &n, in + at, part_len(j, at, CACHED_PART)) &&
             EVP_DigestUpdate(j->hash, sealed + at, (size_t)n);
    return ok && EVP_CipherFinal_ex(j->cipher, out, &n) &&
           EVP_DigestFinal_ex(j->hash, encrypt ? j->tag : digest, NULL) &&
           (encrypt || CRYPTO_memcmp(digest, j->tag, sizeof digest) == 0);
}

static bool message(job *j, bool encrypt)
{
    if (j->md == NULL)
        return aead_message(j, encrypt);
    if (j->cipher != NULL)
        return encrypt_then_hash_message(j, encrypt);
    return EVP_DigestInit_ex(j->hash, j->md, NULL) && EVP_DigestUpdate(j->hash, plain, j->size) &&
           EVP_DigestFinal_ex(j->hash, j->tag, NULL);
}

static double now(void)
{
    struct timespec t;
    require(clock_gettime(CLOCK_MONOTONIC, &t) == 0, "reading the clock");
    return (double)t.tv_sec + (double)t.tv_nsec / 1e9;
}

static double rate(job *j, bool encrypt, double seconds)
{
    /* Makes the ciphertext and tag that decryption needs, and warms the caches. */
    require(message(j, true) && message(j, encrypt), "a message");
    size_t batch = 1 + 16384 / j->size;
    size_t count = 0;
    double start = now();
    double elapsed = 0;
    while (elapsed < seconds) {
        for (size_t i = 0; i < batch; i++, count++)
            require(message(j, encrypt), "a message");
        elapsed = now() - start;
    }
    return (double)count * (double)j->size / elapsed;
}

/* ALGORITHM is a cipher, a hash, or CIPHER+HASH. */
static void open_job(job *j, char *algorithm)
{
    char *plus = strchr(algorithm, '+');
    if (plus != NULL)
        *plus = '\0';
    EVP_CIPHER *cipher = EVP_CIPHER_fetch(NULL, algorithm, NULL);
    if (cipher != NULL) {
        j->cipher = EVP_CIPHER_CTX_new();
        require(j->cipher != NULL && EVP_EncryptInit_ex(j->cipher, cipher, NULL, key, NULL),
                "init");
    }
    if (cipher == NULL || plus != NULL) {
        ERR_clear_error();
        j->md = EVP_MD_fetch(NULL, plus != NULL ? plus + 1 : algorithm, NULL);
        j->hash = EVP_MD_CTX_new();
        require(j->md != NULL && j->hash != NULL, algorithm);
    }
    EVP_CIPHER_free(cipher);
}

static void answer(char *words[6], const char *module_dir)
{
    job j = {.size = strtoul(words[3], NULL, 10), .piece = strtoul(words[4], NULL, 10)};
    require(j.size > 0 && j.size <= MAX_SIZE && j.piece > 0, "reading the sizes");

    /* Each load of the module reads ETS_KERNELS, which then holds for the whole process. */
    OSSL_LIB_CTX *scratch = OSSL_LIB_CTX_new();
    require(scratch != NULL && OSSL_PROVIDER_set_default_search_path(scratch, module_dir) &&
                setenv("ETS_KERNELS", strcmp(words[1], "auto") == 0 ? "" : words[1], 1) == 0,
            "choosing the kernels");
    OSSL_PROVIDER *provider = OSSL_PROVIDER_load(scratch, "ets");
    if (provider == NULL) {
        ERR_clear_error();
        puts("0 unsupported");
    } else {
        const char *info = "";
        OSSL_PARAM query[] = {OSSL_PARAM_utf8_ptr(OSSL_PROV_PARAM_BUILDINFO, &info, 0),
                              OSSL_PARAM_END};
        require(OSSL_PROVIDER_get_params(provider, query), "reading buildinfo");
        open_job(&j, words[0]);
        bool encrypt = strcmp(words[2], "encrypt") == 0;
        printf("%.0f %s\n", rate(&j, encrypt, strtod(words[5], NULL) / 1e3), info);
        OSSL_PROVIDER_unload(provider);
    }
    OSSL_LIB_CTX_free(scratch);
    EVP_CIPHER_CTX_free(j.cipher);
    EVP_MD_CTX_free(j.hash);
    EVP_MD_free(j.md);
}

int main(int argc, char **argv)
{
    require(argc == 2 && OSSL_PROVIDER_set_default_search_path(NULL, argv[1]) &&
                OSSL_PROVIDER_load(NULL, "default") != NULL &&
                OSSL_PROVIDER_load(NULL, "ets") != NULL,
            "loading the provider");
    memset(plain, 0x61, sizeof plain);
    puts(OpenSSL_version(OPENSSL_VERSION_STRING));

    char line[256];
    while (fflush(stdout) == 0 && fgets(line, sizeof line, stdin) != NULL) {
        char *words[6];
        for (size_t i = 0; i < 6; i++) {
            words[i] = strtok(i == 0 ? line : NULL, " \n");
            require(words[i] != NULL, "reading the request");
        }
        answer(words, argv[1]);
    }
    return 0;
}
