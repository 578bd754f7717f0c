/* The commands. Those that take a context also leave each file's outcome in it. */
#ifndef TOOL_COMMANDS_H
#define TOOL_COMMANDS_H

#include "context.h"

outcome keygen(const options *o);

/* With --storage, or on the ledger alone. */
outcome back_up(context *c);
outcome restore(context *c); /* also to verify */
outcome list(context *c);
outcome forget(context *c);
outcome recover(context *c);

#endif
