/* The keys of a config that the provider would never see, since OpenSSL does not list them for it.
 */
#ifndef ADMIN_KEYS_H
#define ADMIN_KEYS_H

#include "config.h"

/* Reports each unknown or misplaced key as a problem. */
void check_keys(const config *c);

#endif
