/*
 * A host that exports functions of its own under the names of SQLite's and hiredis's. Those
 * libraries call them from within, and must get their own.
 */
#include "store_host.h"

#define IMPOSTOR(name)                                                                             \
    __attribute__((visibility("default"))) void name(void);                                        \
    void name(void)                                                                                \
    {                                                                                              \
        check_failed(__FILE__, __LINE__, "the host's " #name " is not called");                    \
    }

IMPOSTOR(sqlite3_open_v2)
IMPOSTOR(sqlite3_initialize)
IMPOSTOR(sqlite3_free)
IMPOSTOR(redisReaderCreate)
IMPOSTOR(redisReaderCreateWithFunctions)
IMPOSTOR(freeReplyObject)

int main(void)
{
    EVP_CIPHER *cipher = EVP_CIPHER_fetch(NULL, "EtS-SHA256", NULL);
    CHECK(cipher != NULL);
    check_round_trip(cipher, 0);
    EVP_CIPHER_free(cipher);
    return 0;
}
