/* The commands. */
#ifndef TOOL_COMMANDS_H
#define TOOL_COMMANDS_H

#include "plan.h"

/* What the files of a command with --key share. */
typedef struct {
    uint8_t key[SECRET_LEN];
    ledger ledger; /* if the options use one */
} keyring;

outcome keygen(const options *o);

outcome seal_with_receipt(const options *o, const task *t);
outcome seal_with_key(const options *o, const task *t, keyring *k);

/* For open and verify. */
outcome open_with_receipt(const options *o, const task *t);
outcome open_with_key(const options *o, const task *t, const keyring *k);

#endif
