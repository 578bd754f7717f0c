/* A progress bar, for large files on a terminal. One thread at a time may advance it. */
#ifndef TOOL_PROGRESS_H
#define TOOL_PROGRESS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define UNKNOWN_SIZE UINT64_MAX

void progress_enable(void);

/* For as long as several files are worked on at once. */
void progress_suspend(bool is_suspended);

void progress_begin(uint64_t expected);
void progress_add(size_t len);
void progress_end(void);

/* Makes room for a message. Safe on any thread, and in a signal handler. */
void progress_interrupt(void);

#endif
