/* A program reads its own config instead of the system's, and so can lose the system's policy. */
#ifndef ADMIN_POLICY_H
#define ADMIN_POLICY_H

#include "config.h"
#include "includes.h"

/* The file that this libcrypto reads when OPENSSL_CONF is not set. */
const char *system_config(void);

/* Warns of each loss. `found` is from a search for system_config(). */
void check_policy(const config *c, const includes *found);

#endif
