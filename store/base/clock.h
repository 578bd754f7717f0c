/* Deadlines, pauses and the time of day. */
#ifndef ETS_STORE_CLOCK_H
#define ETS_STORE_CLOCK_H

#include "error.h"

#include <stdbool.h>
#include <stdint.h>

/* Milliseconds on a clock that never jumps. */
typedef int64_t ets_deadline;
ets_deadline ets_deadline_in(int64_t delay);

/* Never negative. */
int ets_milliseconds_until(ets_deadline deadline);

static inline bool ets_has_passed(ets_deadline deadline)
{
    return ets_milliseconds_until(deadline) == 0;
}

/* What each step of a call is given: by when it must end, and where its error goes. */
typedef struct {
    ets_deadline deadline;
    ets_store_error *error;
} ets_call;

/*
 * For asking whether an idle connection still works. A firewall may have dropped it without a word,
 * so most of the time is left for a new one.
 */
static inline ets_call ets_call_for_ping(ets_call call)
{
    return (ets_call){ets_deadline_in(ets_milliseconds_until(call.deadline) / 5), call.error};
}

/* Sleeps a little, and longer after more attempts. False, at once, if the deadline has passed. */
bool ets_back_off(ets_deadline deadline, int attempts);

/* Since 1970. */
int64_t ets_unix_milliseconds(void);

/* Since the machine started, in whole seconds. Setting the time of day does not move it. */
int64_t ets_uptime_milliseconds(void);

#endif
