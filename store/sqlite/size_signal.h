/* Between these two, a write past the limit on file sizes only fails, and sends no SIGXFSZ. */
#ifndef ETS_SQLITE_SIZE_SIGNAL_H
#define ETS_SQLITE_SIZE_SIGNAL_H

#include <signal.h>
#include <stdbool.h>

typedef struct {
    bool blocked;
    sigset_t before;
} ets_signal_hold;

void ets_hold_size_signal(ets_signal_hold *hold);
void ets_drop_size_signal(const ets_signal_hold *hold);

#endif
