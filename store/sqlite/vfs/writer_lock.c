#include "writer_lock.h"

#include <errno.h>
#include <unistd.h>

#ifdef __linux__
#include <sys/syscall.h>
#endif

/* The word is only a hint. */
enum {
    WILL_WAKE = 1, /* the holder follows these rules; any other must be polled for */
    HAS_SLEEPERS = 2
};

#if defined(__linux__) && defined(SYS_futex)

enum {
    FUTEX_SLEEP = 0,
    FUTEX_WAKE_UP = 1
};

/* A holder who dies wakes nobody, so no sleep is long. False if it could not sleep. */
static bool sleep_on(atomic_uint *word, ets_deadline deadline)
{
    long left = ets_milliseconds_until(deadline);
    const long longest[2] = {0, (left < 50 ? left : 50) * 1000000}; /* the kernel's timespec */
    unsigned seen = atomic_fetch_or(word, HAS_SLEEPERS) | HAS_SLEEPERS;
    return left > 0 && (seen & WILL_WAKE) != 0 &&
           (syscall(SYS_futex, word, FUTEX_SLEEP, seen, longest, NULL, 0) == 0 || errno == EAGAIN ||
            errno == ETIMEDOUT);
}

static void wake_one(atomic_uint *word)
{
    (void)syscall(SYS_futex, word, FUTEX_WAKE_UP, 1, NULL, NULL, 0);
}

#else

static bool sleep_on(atomic_uint *word, ets_deadline deadline)
{
    (void)word;
    (void)deadline;
    return false;
}

static void wake_one(atomic_uint *word)
{
    (void)word;
}

#endif

int ets_writer_lock(ets_wal_index *index, ets_deadline deadline)
{
    atomic_uint *word = ets_wal_word(index, ETS_WORD_WRITERS);
    for (int attempts = 0;; attempts++) {
        int problem = ets_file_lock(index->files->open[ETS_WAL_INDEX], F_WRLCK, ETS_LOCK_WRITER, 1);
        index->is_writer = problem == 0;
        /* One who has waited may have left others asleep. */
        if (problem == 0)
            (void)atomic_fetch_or(word, attempts > 0 ? WILL_WAKE | HAS_SLEEPERS : WILL_WAKE);
        if (problem != EAGAIN || !(sleep_on(word, deadline) || ets_back_off(deadline, attempts)))
            return problem;
    }
}

void ets_writer_unlock(ets_wal_index *index)
{
    atomic_uint *word = ets_wal_word(index, ETS_WORD_WRITERS);
    /* After a failure, SQLite may still be in its transaction, until the connection is closed. */
    bool is_free = (index->held >> ETS_LOCK_WRITER & 1) == 0;
    bool has_sleepers = (atomic_exchange(word, 0) & HAS_SLEEPERS) != 0;
    index->is_writer = false;
    if (is_free)
        (void)ets_file_lock(index->files->open[ETS_WAL_INDEX], F_UNLCK, ETS_LOCK_WRITER, 1);
    if (has_sleepers)
        wake_one(word);
}
