/* Treats a cipher from EVP_get_cipherbyname() as hosts do. Usage: legacy_use NAME */
#include "counting_heap.h"

static void use_and_free(const char *name, const unsigned char expected[16])
{
    for (int round = 0; round < 1000; round++) {
        unsigned char tag[16];
        EVP_CIPHER *cipher = (EVP_CIPHER *)EVP_get_cipherbyname(name);
        CHECK(cipher != NULL && sample_tag(cipher, tag) && memcmp(tag, expected, 16) == 0);
        for (int i = 0; i < 100; i++)
            EVP_CIPHER_free(cipher);
    }
}

static void restart(const char *name)
{
    static int marker;
    EVP_CIPHER_CTX *ctx = EVP_CIPHER_CTX_new();
    CHECK(ctx != NULL);
    EVP_CIPHER_CTX_set_app_data(ctx, &marker);
    for (int round = 0; round < 1000; round++) {
        CHECK(EVP_EncryptInit_ex(ctx, EVP_get_cipherbyname(name), NULL, host_key, host_iv));
        CHECK(EVP_CIPHER_CTX_get_app_data(ctx) == &marker);
        CHECK(EVP_CIPHER_is_a(EVP_CIPHER_CTX_get0_cipher(ctx), name));
    }
    EVP_CIPHER_CTX_free(ctx);
}

/* More contexts than the table of their holders has buckets, freed in another order. */
static void crowd(const char *name)
{
    enum {
        COUNT = 10000
    };
    static EVP_CIPHER_CTX *all[COUNT];
    long before = heap.own_live;
    for (int i = 0; i < 2 * COUNT; i++) {
        if (i < COUNT)
            all[i] = EVP_CIPHER_CTX_new();
        EVP_CIPHER_CTX *ctx = all[i % COUNT];
        CHECK(ctx != NULL &&
              EVP_EncryptInit_ex(ctx, EVP_get_cipherbyname(name), NULL, host_key, host_iv));
    }
    CHECK(heap.own_live == before + COUNT);
    for (int i = 0; i < COUNT; i++)
        EVP_CIPHER_CTX_free(all[i * 7 % COUNT]);
}

int main(int argc, char **argv)
{
    unsigned char tag[16];
    use_counting_heap();
    CHECK(argc == 2);
    EVP_CIPHER *fetched = EVP_CIPHER_fetch(NULL, argv[1], NULL);
    CHECK(fetched != NULL && sample_tag(fetched, tag));

    /* The first use starts the instance behind the names. */
    CHECK(sample_tag(EVP_get_cipherbyname(argv[1]), tag));
    long before = heap.own_live;
    use_and_free(argv[1], tag);
    restart(argv[1]);
    crowd(argv[1]);
    CHECK(heap.own_live == before && ERR_peek_error() == 0);
    EVP_CIPHER_free(fetched);
    return 0;
}
