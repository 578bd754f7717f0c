/*
 * SQLite's global mutexes, around a fork. The host's own threads may be using the same library, and
 * a mutex that one of them held would stay locked in the child.
 */
#ifndef ETS_STORE_SQLITE_MUTEXES_H
#define ETS_STORE_SQLITE_MUTEXES_H

#if ETS_WITH_SQLITE

/* These do nothing until SQLite is loaded. */
void ets_sqlite_hold_mutexes(void);
void ets_sqlite_drop_mutexes(void);

#else

static inline void ets_sqlite_hold_mutexes(void)
{
}

static inline void ets_sqlite_drop_mutexes(void)
{
}

#endif

#endif
