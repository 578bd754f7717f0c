/* What the store's files share: errors, wiping and time. */
#ifndef ETS_STORE_BASE_H
#define ETS_STORE_BASE_H

#include "store.h"

typedef enum {
    ETS_DONE,
    ETS_FAILED,
    ETS_STALE /* failed, as the connection no longer leads to the store; a new one may work */
} ets_outcome;

/* Sets the error's text, and returns ETS_FAILED. */
#define ETS_STORE_FAIL(error, ...) (ets_store_explain(error, __VA_ARGS__), (ets_outcome)ETS_FAILED)
__attribute__((cold, format(printf, 2, 3))) void ets_store_explain(ets_store_error *error,
                                                                   const char *format, ...);

void ets_store_wipe(void *bytes, size_t len);

/* Milliseconds on a clock that never jumps. */
typedef int64_t ets_deadline;
ets_deadline ets_deadline_in(int64_t delay);

/* Never negative. */
int ets_milliseconds_until(ets_deadline deadline);

/* Sleeps a little, and longer after more attempts. False, at once, if the deadline has passed. */
bool ets_back_off(ets_deadline deadline, int attempts);

/* Since 1970. */
int64_t ets_unix_milliseconds(void);

#endif
