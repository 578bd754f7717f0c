/* The ciphers and their keys, as OpenSSL asks for them. */
#ifndef ETS_DISPATCH_H
#define ETS_DISPATCH_H

#include "ciphers.h"

extern const OSSL_ALGORITHM ets_algorithms[ETS_ROW_COUNT + 1];
extern const OSSL_ALGORITHM ets_key_managers[ETS_ROW_COUNT + 1];

#endif
