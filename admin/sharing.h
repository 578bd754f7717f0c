/* The rules that belong to a store, and so to all the profiles on it. */
#ifndef ADMIN_SHARING_H
#define ADMIN_SHARING_H

#include "selection.h"

/*
 * Reports how the config's other profiles on its store bear on this one. If its store `works`, a
 * server is also known under other names. False if one of the others learns.
 */
bool check_sharing(const config *c, const named_store *s, bool works);

#endif
