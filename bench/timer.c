/*
 * Times whole messages, for messages.py.
 *
 * Usage:    ets_timer MODULE_DIR      prints the OpenSSL version, then answers each request
 * Request:  WAY ALGORITHM KERNELS encrypt|decrypt SIZE PIECE MILLISECONDS
 * Reply:    bytes per second, or 0 if the CPU lacks the kernels; then the provider's buildinfo
 *
 * WAY is evp; after-chacha, which is evp in a thread that has just run ChaCha20-Poly1305; libets;
 * or batch. Through EVP the key is set once, and a message is: init with an IV, 16 bytes of AD, the
 * data in pieces, final, and the tag. Every call is checked, and decryption verifies a real tag.
 */
#include "timing.h"

#include <ets.h>

#include <openssl/core_names.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/provider.h>

#include <string.h>

enum {
    BATCH = 32,
    MAX_SIZE = 16 << 20,
    /* Encrypt-then-hash gets its best case: it hashes each part while that is still in cache. */
    CACHED_PART = 16 << 10
};

typedef struct job {
    bool (*run)(struct job *j, bool encrypt);
    size_t count; /* messages in a run */
    ets_cipher core;
    ets_item items[2][BATCH]; /* to decrypt, and to encrypt */
    unsigned char tags[BATCH][ETS_TAG_LEN];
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

static bool hash_message(job *j, bool encrypt)
{
    (void)encrypt;
    return EVP_DigestInit_ex(j->hash, j->md, NULL) && EVP_DigestUpdate(j->hash, plain, j->size) &&
           EVP_DigestFinal_ex(j->hash, j->tag, NULL);
}

static bool libets_message(job *j, bool encrypt)
{
    return ETS_OK == (encrypt ? ets_encrypt(j->core, sealed, plain, j->size, j->tag, ETS_TAG_LEN,
                                            key, sizeof key, iv, ETS_NONCE_LEN, ad, sizeof ad)
                              : ets_decrypt(j->core, plain, sealed, j->size, j->tag, ETS_TAG_LEN,
                                            key, sizeof key, iv, ETS_NONCE_LEN, ad, sizeof ad));
}

static bool libets_batch(job *j, bool encrypt)
{
    return ETS_OK == (encrypt ? ets_encrypt_batch : ets_decrypt_batch)(
                         j->core, j->items[encrypt], BATCH, ETS_TAG_LEN, key, sizeof key);
}

/* Some of OpenSSL's code leaves the vector registers' upper halves in use, which slows its SSE
 * code. */
static void clean_vector_state(void)
{
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx"))
        __asm__ volatile("vzeroupper");
#endif
}

static double rate(job *j, bool encrypt, double seconds)
{
    /* Makes the ciphertext and tag that decryption needs, and warms the caches. */
    require(j->run(j, true) && j->run(j, encrypt), "a message");
    size_t runs = 1 + 16384 / (j->size * j->count);
    size_t count = 0;
    double start = now();
    double elapsed = 0;
    while (elapsed < seconds) {
        for (size_t i = 0; i < runs; i++, count += j->count)
            require(j->run(j, encrypt), "a message");
        elapsed = now() - start;
    }
    return (double)count * (double)j->size / elapsed;
}

/* ALGORITHM is a cipher, a hash, or CIPHER+HASH. */
static void open_evp_job(job *j, char *algorithm)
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
    j->run = j->md == NULL    ? aead_message
             : cipher != NULL ? encrypt_then_hash_message
                              : hash_message;
    EVP_CIPHER_free(cipher);
}

static void open_libets_job(job *j, const char *algorithm, bool batch)
{
    static const char *const names[] = {"EtS-SHA256", "EtS-SHA512", "EtS-BLAKE2b",
                                        "EtS-BLAKE2b-X16"};
    for (int i = 0; i < 4; i++)
        if (strcmp(algorithm, names[i]) == 0)
            j->core = (ets_cipher)(ETS_SHA256 + i);
    j->run = batch ? libets_batch : libets_message;
    j->count = batch ? BATCH : 1;
    require(j->size <= MAX_SIZE / j->count, "reading the sizes");
    for (size_t i = 0; i < j->count; i++) {
        size_t at = i * j->size;
        j->items[1][i] = (ets_item){sealed + at, plain + at, j->size,    iv,         ETS_NONCE_LEN,
                                    ad,          sizeof ad,  j->tags[i], j->tags[i], ETS_OK};
        j->items[0][i] = j->items[1][i];
        j->items[0][i].out = plain + at;
        j->items[0][i].in = sealed + at;
    }
}

static void run_chacha(void)
{
    char name[] = "ChaCha20-Poly1305";
    job j = {.size = CACHED_PART, .piece = CACHED_PART};
    open_evp_job(&j, name);
    require(j.run(&j, true), name);
    EVP_CIPHER_CTX_free(j.cipher);
}

static void answer(char *words[7], const char *module_dir)
{
    const char *way = words[0];
    const char *kernels = strcmp(words[2], "auto") == 0 ? "" : words[2];
    job j = {.count = 1, .size = strtoul(words[4], NULL, 10), .piece = strtoul(words[5], NULL, 10)};
    require(j.size > 0 && j.size <= MAX_SIZE && j.piece > 0, "reading the sizes");
    ets_status status = ets_select_kernels(kernels);
    if (status == ETS_ERR_KERNEL_CPU) {
        puts("0 unsupported");
        return;
    }

    /* Each load of the module reads ETS_KERNELS, which then holds for the whole process. */
    OSSL_LIB_CTX *scratch = OSSL_LIB_CTX_new();
    require(status == ETS_OK && scratch != NULL &&
                OSSL_PROVIDER_set_default_search_path(scratch, module_dir) &&
                setenv("ETS_KERNELS", kernels, 1) == 0,
            "choosing the kernels");
    OSSL_PROVIDER *provider = OSSL_PROVIDER_load(scratch, "ets");
    const char *info = "";
    OSSL_PARAM query[] = {OSSL_PARAM_utf8_ptr(OSSL_PROV_PARAM_BUILDINFO, &info, 0), OSSL_PARAM_END};
    require(provider != NULL && OSSL_PROVIDER_get_params(provider, query), "reading buildinfo");

    if (strcmp(way, "libets") == 0 || strcmp(way, "batch") == 0)
        open_libets_job(&j, words[1], strcmp(way, "batch") == 0);
    else
        open_evp_job(&j, words[1]);
    clean_vector_state();
    if (strcmp(way, "after-chacha") == 0)
        run_chacha();
    bool encrypt = strcmp(words[3], "encrypt") == 0;
    printf("%.0f %s\n", rate(&j, encrypt, strtod(words[6], NULL) / 1e3), info);

    OSSL_PROVIDER_unload(provider);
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
    char *words[7];
    while (read_request(line, sizeof line, words, 7))
        answer(words, argv[1]);
    return 0;
}
