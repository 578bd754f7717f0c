// Poco's usual way to a cipher. Its factory is a global that outlives OpenSSL. Usage: CIPHER
#include <Poco/Crypto/Cipher.h>
#include <Poco/Crypto/CipherFactory.h>
#include <Poco/Crypto/CipherKey.h>
#include <Poco/Crypto/CryptoTransform.h>

#include <iostream>
#include <memory>

using namespace Poco::Crypto;

static Cipher::Ptr cipher;
static CryptoTransform::Ptr encryptor, decryptor;

int main(int, char **argv)
{
    OpenSSLInitializer::initialize();
    unsigned char text[64] = "a secret";
    cipher = CipherFactory::defaultFactory().createCipher(CipherKey(argv[1]));
    encryptor = cipher->createEncryptor();
    encryptor->transform(text, 8, text, sizeof text);
    encryptor->finalize(text + 8, 32);
    decryptor = cipher->createDecryptor();
    decryptor->setTag(encryptor->getTag());
    decryptor->transform(text, 8, text, sizeof text);
    decryptor->finalize(text + 8, 32);
    std::cout << text << "\n";
}
