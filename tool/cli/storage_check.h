/* Whether a storage is the ledger's, and whether the drill would work on it. */
#ifndef TOOL_STORAGE_CHECK_H
#define TOOL_STORAGE_CHECK_H

#include "context.h"

/* Before anything is written there. From then on, other commands can tell that this one runs. */
outcome storage_claim(const context *c);

/* NOT_AUTHENTIC, with a message, unless the ledger's copy would bring back every current file. */
outcome storage_audit(context *c);

/*
 * Removes the stages that killed commands left at the top of the storage. It leaves them while
 * another command runs, or a file is missing that one of them may hold.
 */
void storage_tidy(const context *c);

#endif
