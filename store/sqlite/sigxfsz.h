/* Between these two, a write past the limit on file sizes only fails, and sends no SIGXFSZ. */
#ifndef ETS_SQLITE_SIGXFSZ_H
#define ETS_SQLITE_SIGXFSZ_H

#include <signal.h>
#include <stdbool.h>

typedef struct {
    bool blocked;
    sigset_t before;
} ets_signal_hold;

void ets_block_sigxfsz(ets_signal_hold *hold);
void ets_unblock_sigxfsz(const ets_signal_hold *hold);

#endif
