/* All but check_stores() are given only stores whose settings are good. */
#ifndef ADMIN_COMMANDS_H
#define ADMIN_COMMANDS_H

#include "selection.h"

outcome init_stores(const selection *selected);
outcome check_stores(const selection *selected);
outcome show_status(const selection *selected, bool as_json);
outcome copy_store(const named_store *from, const named_store *to);

#endif
