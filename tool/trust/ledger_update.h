/* Adding lines to a ledger, in a way that can be taken back. */
#ifndef TOOL_LEDGER_UPDATE_H
#define TOOL_LEDGER_UPDATE_H

#include "ledger.h"

/* Reads it if it exists, and refuses one that could not be added to. Writes nothing. */
outcome ledger_prepare(ledger *l);

/* Waits for its lock, if it exists. Whatever the outcome, ledger_unlock() follows. */
outcome ledger_wait(ledger *l);

/* Then, with signals held: creates it if need be, and brings the names up to date. */
outcome ledger_lock(ledger *l);

/* Appends whole lines, durably. Whatever the outcome, ledger_settle() follows. */
outcome ledger_append(ledger *l, const char *text, size_t len);

/* Keeps the first `kept` of the `len` bytes that were appended, and takes back the rest. */
void ledger_settle(ledger *l, size_t kept, size_t len);

/* For each line that is kept, so that it need not be read back. */
void ledger_note(ledger *l, lookup *name, const entry *e);

/* Under the lock: sees that ledger_is_marked_as_stored() holds from now on. */
outcome ledger_mark_as_stored(ledger *l);

void ledger_unlock(ledger *l);

#endif
