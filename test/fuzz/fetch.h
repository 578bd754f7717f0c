/* The provider's ciphers, for fuzz targets that link its objects. */
#ifndef FETCH_H
#define FETCH_H

#include "ciphers.h"
#include "host.h"

static inline const EVP_CIPHER *fetch(const ets_row *row)
{
    static OSSL_PROVIDER *provider;
    static EVP_CIPHER *ciphers[ETS_ROW_COUNT];
    if (provider == NULL) {
        provider = load_linked_provider();
        for (size_t i = 0; i < ETS_ROW_COUNT; i++)
            ciphers[i] = EVP_CIPHER_fetch(NULL, ets_rows[i].name, NULL);
    }
    CHECK(ciphers[row - ets_rows] != NULL);
    return ciphers[row - ets_rows];
}

#endif
