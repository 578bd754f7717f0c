/* Whether a storage is the ledger's, and whether a restore from it would work. */
#ifndef TOOL_CHECKS_H
#define TOOL_CHECKS_H

#include "storage.h"

/*
 * Before anything is written there. From then on, other commands can tell that this one runs.
 * `stream_name` is the name that the user gave to this command's input, or NULL.
 */
outcome storage_claim(const storage *st, const char *stream_name);

/* NOT_AUTHENTIC, with a message, unless the ledger's copy would bring back every current file. */
outcome storage_audit(const storage *st);

/*
 * Removes the stages that killed commands left at the top of the storage. It leaves them while
 * another command runs, or a file is missing that one of them may hold.
 */
void storage_tidy(const storage *st);

#endif
