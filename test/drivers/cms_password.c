/*
 * A CMS message under a password, with a cipher of its own for the key, which `openssl cms` cannot
 * choose before 4.0. Usage: cms_password CIPHER < TEXT > MESSAGE
 */
#include "host.h"

#include <openssl/cms.h>

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    EVP_CIPHER *cipher = EVP_CIPHER_fetch(NULL, argv[1], NULL);
    BIO *in = BIO_new_fp(stdin, BIO_NOCLOSE);
    BIO *out = BIO_new_fp(stdout, BIO_NOCLOSE);
    CHECK(cipher != NULL && in != NULL && out != NULL);
    CMS_ContentInfo *cms = CMS_encrypt(NULL, in, cipher, CMS_PARTIAL | CMS_BINARY);
    unsigned char *password = (unsigned char *)OPENSSL_strdup("word");
    CHECK(cms != NULL && CMS_add0_recipient_password(cms, -1, NID_undef, NID_undef, password, -1,
                                                     EVP_aes_256_cbc()) != NULL);
    bool ok =
        CMS_set_detached(cms, 0) && CMS_final(cms, in, NULL, CMS_BINARY) && i2d_CMS_bio(out, cms);
    ERR_print_errors_fp(stderr);
    CMS_ContentInfo_free(cms);
    EVP_CIPHER_free(cipher);
    BIO_free(in);
    BIO_free(out);
    return !ok;
}
