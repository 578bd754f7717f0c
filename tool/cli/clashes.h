#ifndef TOOL_CLASHES_H
#define TOOL_CLASHES_H

#include "plan.h"

/* Refuses a plan that would write over what it reads, or write one file or ledger name twice. */
outcome find_clashes(const context *run, const plan *p);

#endif
