/* The ciphers and their keys, as OpenSSL asks for them. */
#ifndef ETS_DISPATCH_H
#define ETS_DISPATCH_H

#include "instance.h"

/* Fills the instance's lists, from our names and its profiles. */
void ets_list_algorithms(ets_provider *provider);

#endif
