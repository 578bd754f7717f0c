#include "log_index.h"

#include <sqlite3.h>

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#ifdef __linux__
#include <sys/syscall.h>
#endif

/* SQLite only locks these eight bytes, and never reads or writes them. */
enum {
    TURNS_ENDED_AT = 120,
    DOUBT_AT = 124
};

typedef struct ets_region {
    uint8_t *mapping; /* from the start of a page */
    size_t len, skip;
} region;

static int fail(const ets_log_index *index, int problem, int status)
{
    if (problem == EAGAIN)
        return SQLITE_BUSY;
    return ets_files_note(index->files, ETS_INDEX, problem) == 0 ? SQLITE_OK : status;
}

/* The first to come empties it, since what is there may be from before a crash. */
static int attach(ets_log_index *index)
{
    short others = F_UNLCK;
    if (ets_files_open(index->files, ETS_INDEX) != 0)
        return SQLITE_CANTOPEN;
    ets_file *file = index->files->open[ETS_INDEX];
    int problem = file != NULL ? ets_file_ask_lock(file, ETS_LOCK_INDEX_IN_USE, &others) : 0;
    if (problem == 0 && others == F_UNLCK) {
        /* SQLite then reads the log into memory of its own. */
        if (file == NULL || !file->writable)
            return SQLITE_READONLY_CANTINIT;
        problem = ets_file_lock(file, F_WRLCK, ETS_LOCK_INDEX_IN_USE, 1);
        if (problem == 0 && ftruncate(file->descriptor.fd, 0) != 0)
            problem = errno;
    } else if (problem == 0 && others == F_WRLCK) {
        problem = EAGAIN;
    }
    if (problem == 0)
        problem = ets_file_lock(file, F_RDLCK, ETS_LOCK_INDEX_IN_USE, 1);
    index->attached = problem == 0;
    return fail(index, problem, SQLITE_IOERR_SHMOPEN);
}

/* By writing to each block: on a full disk, a store to a hole would be a SIGBUS. */
static int grow(int fd, off_t from, off_t to)
{
    enum {
        BLOCK = 4096
    };
    for (off_t last = from / BLOCK * BLOCK + BLOCK - 1; last < to; last += BLOCK)
        while (pwrite(fd, "", 1, last) != 1)
            if (errno != EINTR)
                return errno;
    return 0;
}

static int map_next(ets_log_index *index, size_t size)
{
    const ets_file *file = index->files->open[ETS_INDEX];
    size_t start = index->region_count * size;
    size_t skip = start % (size_t)sysconf(_SC_PAGESIZE);
    region *regions = realloc(index->regions, (index->region_count + 1) * sizeof *regions);
    if (regions == NULL)
        return ENOMEM;
    index->regions = regions;
    void *mapping = mmap(NULL, skip + size, PROT_READ | (file->writable ? PROT_WRITE : 0),
                         MAP_SHARED, file->descriptor.fd, (off_t)(start - skip));
    if (mapping == MAP_FAILED)
        return errno;
    regions[index->region_count++] = (region){mapping, skip + size, skip};
    return 0;
}

/* It is no failure if the file is too short, and is not to be extended. */
static int map_up_to(ets_log_index *index, size_t count, size_t size, bool extend)
{
    struct stat status;
    int fd = index->files->open[ETS_INDEX]->descriptor.fd;
    off_t end = (off_t)(count * size);
    if (fstat(fd, &status) != 0)
        return errno;
    if (status.st_size < end && !extend)
        return 0;
    int problem = grow(fd, status.st_size, end);
    while (problem == 0 && index->region_count < count)
        problem = map_next(index, size);
    return problem;
}

int ets_log_index_map(ets_log_index *index, int number, int size, bool extend,
                      void volatile **address)
{
    size_t wanted = (size_t)number;
    int status = index->attached ? SQLITE_OK : attach(index);
    if (status == SQLITE_OK && wanted >= index->region_count)
        status =
            fail(index, map_up_to(index, wanted + 1, (size_t)size, extend), SQLITE_IOERR_SHMMAP);
    *address = wanted < index->region_count
                   ? index->regions[wanted].mapping + index->regions[wanted].skip
                   : NULL;
    return status == SQLITE_OK && index->files->read_only ? SQLITE_READONLY : status;
}

/*
 * Before 3.51.3, SQLite loses commits if one connection starts the log over just as another begins
 * a checkpoint. So here a checkpoint also excludes writers, and starting over, for which SQLite
 * locks all readers but the first at once, also excludes checkpoints. Each rule alone protects
 * against a program that follows neither. This gives the lock to add, as a bit.
 */
static unsigned companion(const ets_log_index *index, int first, int count)
{
    unsigned lock = 0;
    if (first == ETS_LOCK_CHECKPOINT && count == 1)
        lock = 1U << ETS_LOCK_WRITER;
    else if (first == ETS_LOCK_READER_1 && count > 1)
        lock = 1U << ETS_LOCK_CHECKPOINT;
    return lock & ~index->held;
}

static int set_exclusive(ets_log_index *index, bool take, int first, int count)
{
    ets_file *file = index->files->open[ETS_INDEX];
    unsigned locks = ((1U << count) - 1) << first;
    unsigned added = companion(index, first, count);
    ets_lock other = added == 1U << ETS_LOCK_WRITER ? ETS_LOCK_WRITER : ETS_LOCK_CHECKPOINT;
    int problem = take && added != 0 ? ets_file_lock(file, F_WRLCK, other, 1) : 0;
    if (problem != 0)
        return problem;
    /* A full checkpoint asks for the writer's lock too, which it has already and must keep. */
    bool is_implied = locks == 1U << ETS_LOCK_WRITER && (index->held >> ETS_LOCK_CHECKPOINT & 1);
    if (!is_implied)
        problem = ets_file_lock(file, take ? F_WRLCK : F_UNLCK, (ets_lock)first, (unsigned)count);
    if (problem == 0)
        index->held = take ? index->held | locks : index->held & ~locks;
    if (added != 0 && (!take || problem != 0))
        (void)ets_file_lock(file, F_UNLCK, other, 1);
    return problem;
}

int ets_log_index_lock(ets_log_index *index, int first, int count, int flags)
{
    ets_file *file = index->files->open[ETS_INDEX];
    bool take = (flags & SQLITE_SHM_LOCK) != 0;
    if (file == NULL)
        return SQLITE_OK; /* a reader who then sees that there still is none */
    int problem =
        (flags & SQLITE_SHM_EXCLUSIVE) != 0
            ? set_exclusive(index, take, first, count)
            : ets_file_lock(file, take ? F_RDLCK : F_UNLCK, (ets_lock)first, (unsigned)count);
    return fail(index, problem, SQLITE_IOERR_SHMLOCK);
}

void ets_log_index_unmap(ets_log_index *index)
{
    for (; index->region_count > 0; index->region_count--) {
        const region *last = &index->regions[index->region_count - 1];
        (void)munmap(last->mapping, last->len);
    }
}

void ets_log_index_close(ets_log_index *index)
{
    ets_log_index_unmap(index);
    free(index->regions);
    ets_files_close(index->files, ETS_INDEX);
    *index = (ets_log_index){.files = index->files};
}

static atomic_uint *word(const ets_log_index *index, size_t at)
{
    return (atomic_uint *)(void *)(index->regions[0].mapping + at);
}

#if defined(__linux__) && defined(SYS_futex)

enum {
    FUTEX_SLEEP = 0,
    FUTEX_WAKE_UP = 1
};

/* A holder who dies wakes nobody, so no sleep is long. */
static bool sleep_while(atomic_uint *ended, unsigned seen, ets_deadline deadline, int attempts)
{
    long left = ets_milliseconds_until(deadline);
    const long longest[2] = {0, (left < 50 ? left : 50) * 1000000}; /* the kernel's timespec */
    if (left == 0)
        return false;
    return syscall(SYS_futex, ended, FUTEX_SLEEP, seen, longest, NULL, 0) == 0 || errno == EAGAIN ||
           errno == ETIMEDOUT || ets_back_off(deadline, attempts);
}

static void wake_one(atomic_uint *ended)
{
    (void)syscall(SYS_futex, ended, FUTEX_WAKE_UP, 1, NULL, NULL, 0);
}

#else

static bool sleep_while(atomic_uint *ended, unsigned seen, ets_deadline deadline, int attempts)
{
    return *ended != seen ? !ets_has_passed(deadline) : ets_back_off(deadline, attempts);
}

static void wake_one(atomic_uint *ended)
{
    (void)ended;
}

#endif

int ets_take_turn(ets_log_index *index, ets_deadline deadline)
{
    atomic_uint *ended = word(index, TURNS_ENDED_AT);
    for (int attempts = 0;; attempts++) {
        unsigned seen = *ended;
        int problem = ets_file_lock(index->files->open[ETS_DATABASE], F_WRLCK, ETS_LOCK_TURN, 1);
        if (problem != EAGAIN || !sleep_while(ended, seen, deadline, attempts))
            return problem;
    }
}

void ets_end_turn(ets_log_index *index)
{
    atomic_uint *ended = word(index, TURNS_ENDED_AT);
    (void)ets_file_lock(index->files->open[ETS_DATABASE], F_UNLCK, ETS_LOCK_TURN, 1);
    ++*ended;
    wake_one(ended);
}

bool ets_log_is_in_doubt(const ets_log_index *index)
{
    return *word(index, DOUBT_AT) != 0;
}

void ets_log_set_doubt(ets_log_index *index, bool doubt)
{
    if (index->region_count > 0)
        *word(index, DOUBT_AT) = doubt;
}
