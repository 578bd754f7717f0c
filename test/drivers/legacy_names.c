/*
 * Loads CONFIG into several library contexts, again and again, and prints what that added to the
 * table behind EVP_get_cipherbyname(). Usage: legacy_names CONFIG
 */
#include "host.h"

#include <openssl/objects.h>

#include <strings.h>

static void count_name(const OBJ_NAME *name, void *count)
{
    (void)name;
    ++*(int *)count;
}

static int table_size(void)
{
    int count = 0;
    OBJ_NAME_do_all(OBJ_NAME_TYPE_CIPHER_METH, count_name, &count);
    return count;
}

static void print_and_use(const OBJ_NAME *name, void *expected)
{
    unsigned char tag[16];
    if (strncasecmp(name->name, "EtS", 3) != 0)
        return;
    puts(name->name);
    CHECK(sample_tag(EVP_get_cipherbyname(name->name), tag));
    CHECK((strncasecmp(name->name, "EtS-SHA256", 10) == 0) == (memcmp(tag, expected, 16) == 0));
}

static OSSL_LIB_CTX *configured(const char *config, unsigned char tag[16])
{
    OSSL_LIB_CTX *libctx = OSSL_LIB_CTX_new();
    CHECK(libctx != NULL && OSSL_LIB_CTX_load_config(libctx, config));
    EVP_CIPHER *cipher = EVP_CIPHER_fetch(libctx, "EtS-SHA256", NULL);
    CHECK(cipher != NULL && sample_tag(cipher, tag));
    EVP_CIPHER_free(cipher);
    return libctx;
}

int main(int argc, char **argv)
{
    unsigned char tag[16];
    /* Not the default config yet: if there is one, it loads from inside the provider's init. */
    CHECK(argc == 2 && OPENSSL_init_crypto(OPENSSL_INIT_ADD_ALL_CIPHERS, NULL));
    int before = table_size();

    OSSL_LIB_CTX_free(configured(argv[1], tag));
    const void *first = OBJ_NAME_get("EtS-SHA256", OBJ_NAME_TYPE_CIPHER_METH);
    for (int round = 0; round < 10; round++) {
        OSSL_LIB_CTX *one = configured(argv[1], tag);
        OSSL_LIB_CTX *two = configured(argv[1], tag);
        OSSL_PROVIDER *again = load_provider(one);
        CHECK(again != NULL && OSSL_PROVIDER_unload(again));
        OSSL_LIB_CTX_free(one);
        OSSL_LIB_CTX_free(two);
        CHECK(EVP_get_cipherbyname("ets-sha256") == first);
    }
    printf("%d\n", table_size() - before);
    OBJ_NAME_do_all_sorted(OBJ_NAME_TYPE_CIPHER_METH, print_and_use, tag);
    CHECK(EVP_get_cipherbyname("aes-256-gcm") != NULL && ERR_peek_error() == 0);
    return 0;
}
