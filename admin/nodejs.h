/* Node.js starts from a key of its own in the config. */
#ifndef ADMIN_NODEJS_H
#define ADMIN_NODEJS_H

#include "config.h"

/* Whether it gets the provider with the settings that other programs get. If not, this warns. */
bool check_nodejs(const config *c);

#endif
