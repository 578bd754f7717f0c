#include "library.h"
#include "base/descriptor.h"
#include "base/library.h"

struct ets_sqlite_functions ets_sqlite;

static bool is_compatible(void)
{
    return ets_sqlite.libversion_number() >= 3024000 && ets_sqlite.threadsafe();
}

#define SYMBOL(name) {"sqlite3_" #name, (void *)&ets_sqlite.name},
static const ets_symbol symbols[] = {ETS_SQLITE_FUNCTIONS(SYMBOL){NULL, NULL}};
static ets_library library = {
    .file = ETS_SQLITE_LIBRARY, .symbols = symbols, .accepts_hosts_copy = is_compatible};

static const int mutexes[] = {SQLITE_MUTEX_STATIC_MASTER, SQLITE_MUTEX_STATIC_MEM,
                              SQLITE_MUTEX_STATIC_OPEN,   SQLITE_MUTEX_STATIC_PRNG,
                              SQLITE_MUTEX_STATIC_LRU,    SQLITE_MUTEX_STATIC_PMEM,
                              SQLITE_MUTEX_STATIC_VFS1};
enum {
    MUTEXES = sizeof mutexes / sizeof mutexes[0]
};

static void drop(size_t count)
{
    while (count > 0)
        ets_sqlite.mutex_leave(ets_sqlite.mutex_alloc(mutexes[--count]));
}

/* SQLite states no order for them, so it is all at once or none. */
static bool hold_all(ets_deadline deadline)
{
    for (int attempts = 0;; attempts++) {
        size_t held = 0;
        while (held < MUTEXES &&
               ets_sqlite.mutex_try(ets_sqlite.mutex_alloc(mutexes[held])) == SQLITE_OK)
            held++;
        if (held == MUTEXES)
            return true;
        drop(held);
        if (!ets_back_off(deadline, attempts / 100))
            return false;
    }
}

static bool holding;

void ets_sqlite_hold_mutexes(void)
{
    holding = atomic_load(&library.loaded) && hold_all(ets_deadline_in(1000));
}

void ets_sqlite_drop_mutexes(void)
{
    drop(holding ? MUTEXES : 0);
}

ets_outcome ets_sqlite_load(ets_call call)
{
    ets_store_error *error = call.error;
    if (ets_library_load(&library, error) != ETS_DONE)
        return ETS_FAILED;
    if (!is_compatible())
        return ETS_STORE_FAIL(error, "%s is not SQLite 3.24 or later, with threads", library.file);
    /* A fork from before the load was not watched. Better an error than a hang. */
    if (!hold_all(call.deadline))
        return ETS_STORE_FAIL(error, "another thread was inside SQLite when this process forked");
    drop(MUTEXES);
    /*
     * A child needs a seed of its own for the WAL's salts. And SQLite opens /dev/null, for good, on
     * any standard descriptor that it is given when it reads one.
     */
    unsigned occupied = ets_occupy_standard_descriptors();
    char byte = 0;
    ets_sqlite.randomness(0, NULL);
    ets_sqlite.randomness(1, &byte);
    ets_vacate_standard_descriptors(occupied);
    return ETS_DONE;
}
