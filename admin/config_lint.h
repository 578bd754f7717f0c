/* The lines of a config that never reach the provider, which therefore cannot complain of them. */
#ifndef ADMIN_CONFIG_LINT_H
#define ADMIN_CONFIG_LINT_H

#include "config.h"

/* Reports each unknown or misplaced key as a problem. */
void lint_keys(const config *c);

/* Reports each value that OpenSSL would take for a section as a problem, and is then false. */
bool lint_values(const config *c);

#endif
