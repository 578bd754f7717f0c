/* How a step of the store ends, and what the user is told. */
#ifndef ETS_STORE_ERROR_H
#define ETS_STORE_ERROR_H

/* One line for the user, with no password or control character in it. */
typedef struct {
    char text[768];
} ets_store_error;

typedef enum {
    ETS_DONE,
    ETS_FAILED,
    ETS_LATE,  /* failed for want of time, a little before the deadline */
    ETS_STALE, /* failed before anything changed; a new connection may work */
    ETS_CUT    /* the same, but the change may have been made */
} ets_outcome;

/* Ends an error about a missing store, whose data an empty one would leave unreadable. */
#define ETS_RESTORE_OR_INIT                                                                        \
    "; if the store is lost, restore its backup, and otherwise make a new store with `ets-store "  \
    "init`"

/* Sets the error's text, and returns ETS_FAILED. */
#define ETS_STORE_FAIL(error, ...) (ets_store_explain(error, __VA_ARGS__), (ets_outcome)ETS_FAILED)

/* An argument may be the error's own text. */
__attribute__((cold, format(printf, 2, 3))) void ets_store_explain(ets_store_error *error,
                                                                   const char *format, ...);

#endif
