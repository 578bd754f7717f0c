#include "vfs.h"
#include "durability.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    sqlite3_file base;
    ets_vfs *vfs;
    ets_part part;
} handle;

static ets_vfs *vfs_of(sqlite3_file *file)
{
    return ((handle *)file)->vfs;
}

static ets_part part_of(sqlite3_file *file)
{
    return ((handle *)file)->part;
}

/* -1 for a WAL that a mere reader found missing, which it takes as empty. */
static int fd_of(const ets_vfs *vfs, ets_part part)
{
    return vfs->files.open[part] != NULL ? vfs->files.open[part]->descriptor.fd : -1;
}

static int result(ets_vfs *vfs, ets_part part, int problem, int failure)
{
    if (ets_files_note(&vfs->files, part, problem) == 0)
        return SQLITE_OK;
    return problem == ENOSPC ? SQLITE_FULL : failure;
}

/* Contents */

static int read_file(sqlite3_file *file, void *bytes, int len, sqlite3_int64 at)
{
    int problem = ets_files_read(&vfs_of(file)->files, part_of(file), bytes, (size_t)len, at);
    if (problem == ETS_SHORT_READ)
        return SQLITE_IOERR_SHORT_READ;
    return problem == 0 ? SQLITE_OK : SQLITE_IOERR_READ;
}

static int write_file(sqlite3_file *file, const void *bytes, int len, sqlite3_int64 at)
{
    ets_files *files = &vfs_of(file)->files;
    int problem = part_of(file) == ETS_WAL ? ets_reserve_for_commit(files, bytes, (size_t)len) : 0;
    if (problem == 0)
        problem = ets_files_write(files, part_of(file), bytes, (size_t)len, at);
    if (problem == 0)
        return SQLITE_OK;
    files->reserved = 0; /* a checkpoint may give back the room of a commit that failed */
    return problem == ENOSPC ? SQLITE_FULL : SQLITE_IOERR_WRITE;
}

static int truncate_file(sqlite3_file *file, sqlite3_int64 size)
{
    int problem = EINTR;
    while (problem == EINTR)
        problem = ftruncate(fd_of(vfs_of(file), part_of(file)), size) == 0 ? 0 : errno;
    return result(vfs_of(file), part_of(file), problem, SQLITE_IOERR_TRUNCATE);
}

static int sync_file(sqlite3_file *file, int flags)
{
    (void)flags;
    return ets_sync_part(&vfs_of(file)->index, part_of(file)) == 0 ? SQLITE_OK : SQLITE_IOERR_FSYNC;
}

static int size_of_file(sqlite3_file *file, sqlite3_int64 *size)
{
    struct stat status = {0};
    ets_vfs *vfs = vfs_of(file);
    bool ok =
        vfs->files.open[part_of(file)] == NULL || fstat(fd_of(vfs, part_of(file)), &status) == 0;
    *size = status.st_size;
    return result(vfs, part_of(file), ok ? 0 : errno, SQLITE_IOERR_FSTAT);
}

/* Locks on the database */

static int set_lock(ets_vfs *vfs, short type, ets_lock first, unsigned count)
{
    int problem = ets_file_lock(vfs->files.open[ETS_DATABASE], type, first, count);
    return problem == EAGAIN ? SQLITE_BUSY : result(vfs, ETS_DATABASE, problem, SQLITE_IOERR_LOCK);
}

int ets_vfs_lock(ets_vfs *vfs, int level)
{
    if (vfs->abandoned)
        return SQLITE_IOERR_LOCK;
    if (vfs->level >= level)
        return SQLITE_OK;
    int status = SQLITE_OK;
    if (level == SQLITE_LOCK_SHARED) {
        /* A writer who waits holds new readers off by the pending lock. */
        status = set_lock(vfs, F_RDLCK, ETS_LOCK_PENDING, 1);
        if (status == SQLITE_OK) {
            status = set_lock(vfs, F_RDLCK, ETS_LOCK_SHARED, 1);
            (void)set_lock(vfs, F_UNLCK, ETS_LOCK_PENDING, 1);
        }
    } else if (level == SQLITE_LOCK_RESERVED) {
        status = set_lock(vfs, F_WRLCK, ETS_LOCK_RESERVED, 1);
    } else {
        status = set_lock(vfs, F_WRLCK, ETS_LOCK_PENDING, 1);
        if (status == SQLITE_OK) {
            vfs->level = SQLITE_LOCK_PENDING;
            status = set_lock(vfs, F_WRLCK, ETS_LOCK_SHARED, 1);
        }
    }
    if (status == SQLITE_OK)
        vfs->level = level;
    return status;
}

int ets_vfs_unlock(ets_vfs *vfs, int level)
{
    if (vfs->abandoned || vfs->level <= level)
        return SQLITE_OK;
    vfs->level = level;
    if (level == SQLITE_LOCK_NONE)
        return set_lock(vfs, F_UNLCK, ETS_LOCK_PENDING, 3);
    int status = set_lock(vfs, F_RDLCK, ETS_LOCK_SHARED, 1);
    return status == SQLITE_OK ? set_lock(vfs, F_UNLCK, ETS_LOCK_PENDING, 2) : status;
}

static int lock_file(sqlite3_file *file, int level)
{
    return ets_vfs_lock(vfs_of(file), level);
}

static int unlock_file(sqlite3_file *file, int level)
{
    return ets_vfs_unlock(vfs_of(file), level);
}

static int is_reserved(sqlite3_file *file, int *reserved)
{
    ets_vfs *vfs = vfs_of(file);
    short type = F_UNLCK;
    int problem = ets_file_ask_lock(vfs->files.open[ETS_DATABASE], ETS_LOCK_RESERVED, &type);
    *reserved = vfs->level > SQLITE_LOCK_SHARED || type != F_UNLCK;
    return result(vfs, ETS_DATABASE, problem, SQLITE_IOERR_CHECKRESERVEDLOCK);
}

/* The WAL index */

static int map_index(sqlite3_file *file, int number, int size, int extend, void volatile **address)
{
    return ets_wal_index_map(&vfs_of(file)->index, number, size, extend != 0, address);
}

static int lock_index(sqlite3_file *file, int first, int count, int flags)
{
    ets_vfs *vfs = vfs_of(file);
    return vfs->abandoned ? SQLITE_IOERR_SHMLOCK
                          : ets_wal_index_lock(&vfs->index, first, count, flags);
}

static void order_memory(sqlite3_file *file)
{
    (void)file;
    atomic_thread_fence(memory_order_seq_cst);
}

static int close_index(sqlite3_file *file, int delete_it)
{
    ets_vfs *vfs = vfs_of(file);
    if (delete_it)
        (void)unlink(vfs->files.paths[ETS_WAL_INDEX]);
    ets_wal_index_close(&vfs->index);
    return SQLITE_OK;
}

/* The rest of a file's methods */

static int close_file(sqlite3_file *file)
{
    if (part_of(file) != ETS_DATABASE)
        ets_files_close(&vfs_of(file)->files, part_of(file));
    return SQLITE_OK;
}

static int control_file(sqlite3_file *file, int operation, void *argument)
{
    (void)file;
    (void)operation;
    (void)argument;
    return SQLITE_NOTFOUND;
}

/* These two answer as SQLite's own do. */
static int sector_size(sqlite3_file *file)
{
    (void)file;
    return 4096;
}

static int characteristics(sqlite3_file *file)
{
    (void)file;
    return SQLITE_IOCAP_POWERSAFE_OVERWRITE;
}

/* Version 2 cannot map the database, where a failed read would be a SIGBUS. */
static const sqlite3_io_methods methods = {.iVersion = 2,
                                           .xClose = close_file,
                                           .xRead = read_file,
                                           .xWrite = write_file,
                                           .xTruncate = truncate_file,
                                           .xSync = sync_file,
                                           .xFileSize = size_of_file,
                                           .xLock = lock_file,
                                           .xUnlock = unlock_file,
                                           .xCheckReservedLock = is_reserved,
                                           .xFileControl = control_file,
                                           .xSectorSize = sector_size,
                                           .xDeviceCharacteristics = characteristics,
                                           .xShmMap = map_index,
                                           .xShmLock = lock_index,
                                           .xShmBarrier = order_memory,
                                           .xShmUnmap = close_index};

/* Names. Any that is not one of the store's own is missing, and cannot be made. */

static ets_part part_named(const ets_vfs *vfs, const char *name)
{
    ets_part part = 0;
    while (part < ETS_PARTS && (name == NULL || strcmp(name, vfs->files.paths[part]) != 0))
        part++;
    return part;
}

static int open_name(sqlite3_vfs *table, const char *name, sqlite3_file *file, int flags,
                     int *granted)
{
    ets_vfs *vfs = (ets_vfs *)table;
    ets_part part = part_named(vfs, name);
    file->pMethods = NULL;
    if (part == ETS_PARTS ||
        ((flags & SQLITE_OPEN_CREATE) == 0 && part == ETS_JOURNAL &&
         access(vfs->files.paths[part], F_OK) != 0) ||
        ets_files_open(&vfs->files, part) != 0)
        return SQLITE_CANTOPEN;
    *(handle *)file = (handle){{&methods}, vfs, part};
    if (granted != NULL)
        *granted = vfs->files.read_only ? SQLITE_OPEN_READONLY : flags;
    return SQLITE_OK;
}

static int delete_name(sqlite3_vfs *table, const char *name, int sync_folder)
{
    ets_vfs *vfs = (ets_vfs *)table;
    ets_part part = part_named(vfs, name);
    if (part == ETS_PARTS || vfs->files.read_only)
        return SQLITE_IOERR_DELETE;
    int problem = unlink(name) == 0 || errno == ENOENT ? 0 : errno;
    if (problem == 0 && sync_folder)
        problem = ets_files_sync_folder(&vfs->files);
    return result(vfs, part, problem, SQLITE_IOERR_DELETE);
}

/* SQLite takes an empty file for none. */
static int has_name(sqlite3_vfs *table, const char *name, int how, int *answer)
{
    ets_vfs *vfs = (ets_vfs *)table;
    struct stat status = {0};
    ets_part part = part_named(vfs, name);
    int problem = part == ETS_PARTS || stat(name, &status) == 0 || errno == ENOENT ? 0 : errno;
    (void)how;
    *answer = status.st_size > 0;
    return result(vfs, part, problem, SQLITE_IOERR_ACCESS);
}

static int complete_name(sqlite3_vfs *table, const char *name, int room, char *full)
{
    (void)table;
    return snprintf(full, (size_t)room, "%s", name) < room ? SQLITE_OK : SQLITE_CANTOPEN;
}

/* SQLite would go on retrying some locks for ten seconds. */
static int sleep_briefly(sqlite3_vfs *table, int microseconds)
{
    int left = ets_milliseconds_until(((ets_vfs *)table)->call.deadline);
    if (left > 0)
        (void)usleep((useconds_t)(microseconds / 1000 < left ? microseconds : left * 1000));
    return microseconds;
}

static int time_of_day(sqlite3_vfs *table, double *julian_day)
{
    (void)table;
    *julian_day = 2440587.5 + (double)ets_unix_milliseconds() / 864e5;
    return SQLITE_OK;
}

/* SQLite asks only its default VFS for randomness, and this is never that. */
void ets_vfs_start(ets_vfs *vfs)
{
    (void)snprintf(vfs->name, sizeof vfs->name, "ets-%p", (void *)vfs);
    vfs->index.files = &vfs->files;
    vfs->table = (sqlite3_vfs){.iVersion = 1,
                               .szOsFile = sizeof(handle),
                               .mxPathname = sizeof vfs->files.paths[0],
                               .zName = vfs->name,
                               .xOpen = open_name,
                               .xDelete = delete_name,
                               .xAccess = has_name,
                               .xFullPathname = complete_name,
                               .xSleep = sleep_briefly,
                               .xCurrentTime = time_of_day};
}

void ets_vfs_close(ets_vfs *vfs)
{
    if (vfs->index.files != NULL)
        ets_wal_index_close(&vfs->index);
    for (ets_part part = ETS_PARTS; part-- > 0;)
        ets_files_close(&vfs->files, part);
}
