/*
 * Gives a context TOTAL bytes of AD in pieces of PIECE, then one byte more, then finishes a
 * message. Prints the bytes that the provider allocated for the TOTAL and for the byte more, and
 * any error.
 */
#include "counting_heap.h"

int main(int argc, char **argv)
{
    static const unsigned char zeros[1 << 16];
    CHECK(argc == 3);
    long total = strtol(argv[1], NULL, 10);
    int piece = (int)strtol(argv[2], NULL, 10);
    int n = 0;
    use_counting_heap();
    CHECK(piece <= (int)sizeof zeros && total % piece == 0 && load_provider(NULL) != NULL);
    EVP_CIPHER *cipher = EVP_CIPHER_fetch(NULL, "EtS-SHA256", NULL);
    EVP_CIPHER_CTX *ctx = EVP_CIPHER_CTX_new();
    CHECK(cipher != NULL && ctx != NULL &&
          EVP_EncryptInit_ex(ctx, cipher, NULL, host_key, host_iv));

    heap.own_bytes = 0;
    for (long done = 0; done < total; done += piece)
        CHECK(EVP_EncryptUpdate(ctx, NULL, &n, zeros, piece));
    printf("%zu ", heap.own_bytes);
    heap.own_bytes = 0;
    bool taken = EVP_EncryptUpdate(ctx, NULL, &n, zeros, 1);
    printf("%zu %s\n", heap.own_bytes, taken ? "taken" : ERR_reason_error_string(ERR_get_error()));
    CHECK(EVP_EncryptFinal_ex(ctx, NULL, &n) == taken);

    EVP_CIPHER_CTX_free(ctx);
    EVP_CIPHER_free(cipher);
    return 0;
}
