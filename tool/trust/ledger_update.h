/* Adding a line to a ledger, in a way that can be taken back. */
#ifndef TOOL_LEDGER_UPDATE_H
#define TOOL_LEDGER_UPDATE_H

#include "ledger.h"

/* Reads it if it exists, and refuses one that a seal could not add to. Writes nothing. */
outcome ledger_prepare(ledger *l);

/* Waits for its lock, if it exists. Whatever the outcome, ledger_unlock() follows. */
outcome ledger_wait(ledger *l);

/* Then, with signals held: creates it if need be, and brings the lookups up to date. */
outcome ledger_lock(ledger *l);

/* Appends and syncs. ledger_take_back() undoes it, also after a failure. */
outcome ledger_append(ledger *l, const entry *e, const char *name);
void ledger_take_back(ledger *l);

/* `kept` says whether a line was appended and stays. */
void ledger_unlock(ledger *l, bool kept);

#endif
