/* A store's statements without the store: straight through SQLite, hiredis or libpq. */
#ifndef BARE_H
#define BARE_H

#include <stdbool.h>
#include <stdint.h>

/* To a path, redis://127.0.0.1:PORT or a postgresql:// URL. Nothing waits for a sync. */
void bare_connect(const char *location, bool to_keep);

/* Keeps the tag, or finds it. */
bool bare_call(const uint8_t tag[32]);

/* For a file. */
void bare_execute(const char *sql);

#endif
