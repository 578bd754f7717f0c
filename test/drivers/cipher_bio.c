/*
 * Copies standard input to standard output through BIO_f_cipher, in exactly sized pieces.
 * Usage: cipher_bio CIPHER encrypt|decrypt read|write PIECE      (exit status 1: refused)
 */
#include "host.h"

int main(int argc, char **argv)
{
    CHECK(argc == 5);
    OSSL_PROVIDER *provider = load_provider(NULL);
    EVP_CIPHER *cipher = EVP_CIPHER_fetch(NULL, argv[1], NULL);
    int piece = (int)strtol(argv[4], NULL, 10);
    char *buffer = malloc((size_t)piece);
    BIO *in = BIO_new_fp(stdin, BIO_NOCLOSE);
    BIO *out = BIO_new_fp(stdout, BIO_NOCLOSE);
    BIO *filter = BIO_new(BIO_f_cipher());
    CHECK(provider && cipher && buffer && in && out && filter);
    CHECK(BIO_set_cipher(filter, cipher, host_key, host_iv, strcmp(argv[2], "encrypt") == 0));
    if (strcmp(argv[3], "read") == 0)
        in = BIO_push(filter, in);
    else
        out = BIO_push(filter, out);

    for (int n = BIO_read(in, buffer, piece); n > 0; n = BIO_read(in, buffer, piece))
        CHECK(BIO_write(out, buffer, n) == n);
    bool ok = BIO_flush(out) > 0 && BIO_get_cipher_status(filter);

    BIO_free_all(in);
    BIO_free_all(out);
    free(buffer);
    EVP_CIPHER_free(cipher);
    OSSL_PROVIDER_unload(provider);
    return ok ? 0 : 1;
}
