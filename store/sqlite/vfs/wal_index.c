#include "wal_index.h"

#include <sqlite3.h>

#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

typedef struct ets_region {
    uint8_t *mapping; /* from the start of a page */
    size_t len, skip;
} region;

static int fail(const ets_wal_index *index, int problem, int status)
{
    if (problem == EAGAIN)
        return SQLITE_BUSY;
    return ets_files_note(index->files, ETS_WAL_INDEX, problem) == 0 ? SQLITE_OK : status;
}

/* The first to come empties it, since what is there may be from before a crash. */
static int attach(ets_wal_index *index)
{
    short others = F_UNLCK;
    if (ets_files_open(index->files, ETS_WAL_INDEX) != 0)
        return SQLITE_CANTOPEN;
    ets_file *file = index->files->open[ETS_WAL_INDEX];
    int problem = file != NULL ? ets_file_ask_lock(file, ETS_LOCK_INDEX_IN_USE, &others) : 0;
    if (problem == 0 && others == F_UNLCK) {
        /* SQLite then reads the WAL into memory of its own. */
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

static int map_next(ets_wal_index *index, size_t size)
{
    const ets_file *file = index->files->open[ETS_WAL_INDEX];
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
static int map_up_to(ets_wal_index *index, size_t count, size_t size, bool extend)
{
    struct stat status;
    int fd = index->files->open[ETS_WAL_INDEX]->descriptor.fd;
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

int ets_wal_index_map(ets_wal_index *index, int number, int size, bool extend,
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
 * Before 3.51.3, SQLite loses commits if one connection starts the WAL over just as another begins
 * a checkpoint. So here a checkpoint needs the writer's lock; and starting over, for which SQLite
 * locks all readers but the first at once, also takes the checkpoint's. Each rule protects against
 * a program that follows neither.
 */
static int set_exclusive(ets_wal_index *index, bool take, ets_lock first, unsigned count)
{
    ets_file *file = index->files->open[ETS_WAL_INDEX];
    unsigned locks = ((1U << count) - 1) << first;
    bool starts_over =
        first == ETS_LOCK_READER_1 && count > 1 && (index->held >> ETS_LOCK_CHECKPOINT & 1) == 0;
    if (first == ETS_LOCK_CHECKPOINT && !index->is_writer &&
        (index->held >> ETS_LOCK_WRITER & 1) == 0)
        return EAGAIN;
    int problem = take && starts_over ? ets_file_lock(file, F_WRLCK, ETS_LOCK_CHECKPOINT, 1) : 0;
    if (problem != 0)
        return problem;
    if (first != ETS_LOCK_WRITER || !index->is_writer)
        problem = ets_file_lock(file, take ? F_WRLCK : F_UNLCK, first, count);
    if (problem == 0)
        index->held = take ? index->held | locks : index->held & ~locks;
    if (starts_over && (!take || problem != 0))
        (void)ets_file_lock(file, F_UNLCK, ETS_LOCK_CHECKPOINT, 1);
    return problem;
}

int ets_wal_index_lock(ets_wal_index *index, int first, int count, int flags)
{
    ets_file *file = index->files->open[ETS_WAL_INDEX];
    bool take = (flags & SQLITE_SHM_LOCK) != 0;
    bool is_exclusive = (flags & SQLITE_SHM_EXCLUSIVE) != 0;
    bool is_readers = first >= ETS_LOCK_READER_0;
    int problem = 0;
    /* With no file, it is a reader who then sees that there still is none. */
    if (file == NULL || (is_readers && !is_exclusive && index->is_writer))
        return SQLITE_OK;
    if (is_exclusive)
        problem = set_exclusive(index, take, (ets_lock)first, (unsigned)count);
    else
        problem = ets_file_lock(file, take ? F_RDLCK : F_UNLCK, (ets_lock)first, (unsigned)count);
    return fail(index, problem, SQLITE_IOERR_SHMLOCK);
}

int ets_writer_lock(ets_wal_index *index, ets_deadline deadline)
{
    int problem = ets_file_await_lock(index->files->open[ETS_WAL_INDEX], ETS_LOCK_WRITER, deadline);
    index->is_writer = problem == 0;
    return problem;
}

void ets_writer_unlock(ets_wal_index *index)
{
    index->is_writer = false;
    /* After a failure, SQLite may still be in its transaction, until the connection is closed. */
    if ((index->held >> ETS_LOCK_WRITER & 1) == 0)
        (void)ets_file_lock(index->files->open[ETS_WAL_INDEX], F_UNLCK, ETS_LOCK_WRITER, 1);
}

void ets_wal_index_unmap(ets_wal_index *index)
{
    for (; index->region_count > 0; index->region_count--) {
        const region *last = &index->regions[index->region_count - 1];
        (void)munmap(last->mapping, last->len);
    }
}

void ets_wal_index_close(ets_wal_index *index)
{
    ets_wal_index_unmap(index);
    free(index->regions);
    ets_files_close(index->files, ETS_WAL_INDEX);
    *index = (ets_wal_index){.files = index->files};
}

atomic_uint *ets_wal_word(const ets_wal_index *index, ets_shared_word word)
{
    return (atomic_uint *)(void *)(index->regions[0].mapping + word);
}
