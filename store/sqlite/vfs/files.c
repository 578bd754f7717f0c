#include "files.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifdef __APPLE__
#define st_mtim st_mtimespec
#endif

int ets_files_note(ets_files *files, ets_part part, int problem)
{
    if (problem != 0) {
        files->problem = problem;
        files->problem_in = part;
    }
    return problem;
}

static void name_folder(char folder[ETS_MAX_REAL_PATH + 1], const char *path)
{
    (void)snprintf(folder, ETS_MAX_REAL_PATH + 1, "%.*s", (int)(strrchr(path, '/') - path + 1),
                   path);
}

/* Some file systems have no modes or owners, and the store works there all the same. */
static void set_rights(const ets_file *file, mode_t mode, uid_t owner, gid_t group)
{
    int fd = file->descriptor.fd;
    if (fchown(fd, geteuid() == 0 ? owner : (uid_t)-1, group) != 0 && geteuid() != 0)
        mode &= (mode_t)~S_IRWXG; /* they were meant for another group */
    (void)fchmod(fd, mode);
}

/*
 * 0, or errno. Whoever loses the race to make it takes the winner's. A server may start as root and
 * then become the folder's owner, who could replace it anyway.
 */
static int make_database(const char *path, const struct stat *folder)
{
    ets_file *file = ets_file_open(path, O_RDWR | O_CREAT | O_EXCL, 0600);
    if (file == NULL)
        return errno == EEXIST ? 0 : errno;
    set_rights(file, 0600, folder->st_uid, geteuid() == 0 ? folder->st_gid : (gid_t)-1);
    ets_file_close(file);
    return 0;
}

static ets_outcome deal_with_missing(const char *path, bool may_make, ets_store_error *error)
{
    char folder[ETS_MAX_REAL_PATH + 1];
    struct stat status;
    name_folder(folder, path);
    if (stat(folder, &status) != 0)
        return ETS_STORE_FAIL(error, "%s: its folder is missing", path);
    if (!may_make)
        return ETS_STORE_FAIL(
            error,
            "%s: there is no tag store there: check the path and its volume" ETS_RESTORE_OR_INIT,
            path);
    int problem = make_database(path, &status);
    return problem == 0 ? ETS_DONE : ETS_STORE_FAIL(error, "%s: %s", path, strerror(problem));
}

ets_outcome ets_files_find(ets_files *files, const char *path, bool may_make,
                           ets_store_error *error)
{
    static const char *const suffixes[ETS_PARTS] = {"", "-wal", "-shm", "-journal"};
    char real[PATH_MAX];
    struct stat status;
    if (stat(path, &status) != 0 && errno == ENOENT &&
        deal_with_missing(path, may_make, error) != ETS_DONE)
        return ETS_FAILED;
    if (stat(path, &status) != 0 || realpath(path, real) == NULL)
        return ETS_STORE_FAIL(error, "%s: %s", path, strerror(errno));
    if (!S_ISREG(status.st_mode))
        return ETS_STORE_FAIL(error, "%s: not a tag store, nor a regular file", path);
    if (strlen(real) > ETS_MAX_REAL_PATH)
        return ETS_STORE_FAIL(error, "%s: %s", path, strerror(ENAMETOOLONG));
    files->given = path;
    files->modified = status.st_mtim;
    for (size_t i = 0; i < ETS_PARTS; i++)
        (void)snprintf(files->paths[i], sizeof files->paths[i], "%.*s%s", ETS_MAX_REAL_PATH, real,
                       suffixes[i]);
    return ETS_DONE;
}

static ets_file *make_beside(const ets_files *files, const char *path)
{
    struct stat like;
    if (fstat(files->open[ETS_DATABASE]->descriptor.fd, &like) != 0)
        return NULL;
    ets_file *file = ets_file_open(path, O_RDWR | O_CREAT | O_EXCL, 0600);
    if (file == NULL)
        return errno == EEXIST ? ets_file_open(path, O_RDWR, 0) : NULL;
    set_rights(file, like.st_mode & 0666, like.st_uid, like.st_gid);
    return file;
}

int ets_files_open(ets_files *files, ets_part part)
{
    if (files->open[part] != NULL)
        return 0;
    ets_file *file = ets_file_open(files->paths[part], files->read_only ? O_RDONLY : O_RDWR, 0);
    bool is_missing = file == NULL && errno == ENOENT && part != ETS_DATABASE;
    if (is_missing && files->read_only && part != ETS_JOURNAL)
        return 0;
    if (is_missing && !files->read_only)
        file = make_beside(files, files->paths[part]);
    files->open[part] = file;
    files->folder_is_synced = false;
    return ets_files_note(files, part, file != NULL ? 0 : errno);
}

void ets_files_close(ets_files *files, ets_part part)
{
    ets_file_close(files->open[part]);
    files->open[part] = NULL;
}

int ets_files_read(ets_files *files, ets_part part, void *bytes, size_t len, off_t at)
{
    const ets_file *file = files->open[part];
    for (size_t done = 0; done < len;) {
        ssize_t got = file == NULL ? 0
                                   : pread(file->descriptor.fd, (char *)bytes + done, len - done,
                                           at + (off_t)done);
        if (got == 0) {
            memset((char *)bytes + done, 0, len - done);
            return ETS_SHORT_READ;
        }
        if (got < 0 && errno != EINTR)
            return ets_files_note(files, part, errno);
        done += got > 0 ? (size_t)got : 0;
    }
    return 0;
}

int ets_files_write(ets_files *files, ets_part part, const void *bytes, size_t len, off_t at)
{
    int fd = files->open[part] != NULL ? files->open[part]->descriptor.fd : -1;
    for (size_t done = 0; done < len;) {
        ssize_t put = pwrite(fd, (const char *)bytes + done, len - done, at + (off_t)done);
        if (put == 0 || (put < 0 && errno != EINTR))
            return ets_files_note(files, part, put == 0 ? ENOSPC : errno);
        done += put > 0 ? (size_t)put : 0;
    }
    return 0;
}

int ets_files_reserve(ets_files *files, off_t size)
{
    if (size <= files->reserved)
        return 0;
#ifdef FALLOC_FL_KEEP_SIZE
    struct stat status;
    int fd = files->open[ETS_DATABASE]->descriptor.fd;
    if (fstat(fd, &status) != 0)
        return ets_files_note(files, ETS_DATABASE, errno);
    off_t from = status.st_size > files->reserved ? status.st_size : files->reserved;
    int problem = from < size ? EINTR : 0;
    while (problem == EINTR)
        problem = fallocate(fd, FALLOC_FL_KEEP_SIZE, from, size - from) == 0 ? 0 : errno;
    /* Any other failure means only that this file system cannot reserve room. */
    if (problem == ENOSPC || problem == EDQUOT)
        return ets_files_note(files, ETS_DATABASE, problem);
#endif
    files->reserved = size;
    return 0;
}

static int sync_data(int fd)
{
    int result = 0;
    do {
#ifdef F_FULLFSYNC
        result = fcntl(fd, F_FULLFSYNC) == 0 ? 0 : fsync(fd);
#else
        result = fdatasync(fd);
#endif
    } while (result != 0 && errno == EINTR);
    return result == 0 ? 0 : errno;
}

int ets_files_sync_folder(ets_files *files)
{
    char folder[ETS_MAX_REAL_PATH + 1];
    name_folder(folder, files->paths[ETS_DATABASE]);
    int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    int problem = fd >= 0 && fsync(fd) == 0 ? 0 : errno;
    if (fd >= 0)
        (void)close(fd);
    /* Not every file system syncs folders, and not every user may read this one. */
    if (problem == EINVAL || problem == ENOTSUP || problem == ENOSYS || problem == EACCES)
        problem = 0;
    files->folder_is_synced = problem == 0;
    return ets_files_note(files, ETS_DATABASE, problem);
}

int ets_files_sync(ets_files *files, ets_part part)
{
    int problem = ets_files_note(files, part, sync_data(files->open[part]->descriptor.fd));
    return problem != 0 || files->folder_is_synced ? problem : ets_files_sync_folder(files);
}

bool ets_files_are_ours(const ets_files *files)
{
    for (size_t i = 0; i < ETS_PARTS; i++)
        if (files->open[i] != NULL && !ets_descriptor_is_ours(&files->open[i]->descriptor))
            return false;
    return true;
}

static bool is_at(const ets_file *file, const char *path, struct stat *status)
{
    if (stat(path, status) != 0)
        return file == NULL;
    return file != NULL && ets_is_file(file->descriptor.id, status);
}

ets_file_state ets_files_locate(ets_files *files, bool thorough)
{
    struct stat database;
    struct stat other;
    if (!is_at(files->open[ETS_DATABASE], files->given, &database))
        return ETS_MOVED;
    if (database.st_size == 0)
        return ETS_EMPTIED;
    if (!is_at(files->open[ETS_WAL], files->paths[ETS_WAL], &other) ||
        (thorough && !is_at(files->open[ETS_WAL_INDEX], files->paths[ETS_WAL_INDEX], &other)))
        return ETS_WAL_MOVED;
    bool same = database.st_mtim.tv_sec == files->modified.tv_sec &&
                database.st_mtim.tv_nsec == files->modified.tv_nsec;
    files->modified = database.st_mtim;
    return same ? ETS_IN_PLACE : ETS_MODIFIED;
}

/* Its users still have it open, and fold it into their own database when they notice. */
void ets_files_remove_foreign_wal(const ets_files *files)
{
    struct stat status;
    ets_file *index = ets_file_open(files->paths[ETS_WAL_INDEX], O_RDWR, 0);
    if (index != NULL && is_at(files->open[ETS_DATABASE], files->paths[ETS_DATABASE], &status) &&
        ets_file_has_other_partner(index, status.st_ino)) {
        (void)unlink(files->paths[ETS_WAL]);
        (void)unlink(files->paths[ETS_WAL_INDEX]);
    }
    ets_file_close(index);
}

static bool is_forbidden(const char *path)
{
    return faccessat(AT_FDCWD, path, R_OK | W_OK, AT_EACCESS) != 0 && errno == EACCES;
}

void ets_files_remove_unwritable_wal(ets_files *files)
{
    struct stat wal;
    ets_file *database = files->open[ETS_DATABASE];
    /* These are the locks under which SQLite itself removes them. */
    if ((!is_forbidden(files->paths[ETS_WAL]) && !is_forbidden(files->paths[ETS_WAL_INDEX])) ||
        ets_file_lock(database, F_WRLCK, ETS_LOCK_PENDING, 3) != 0)
        return;
    (void)unlink(files->paths[ETS_WAL_INDEX]);
    if (stat(files->paths[ETS_WAL], &wal) == 0 && wal.st_size == 0)
        (void)unlink(files->paths[ETS_WAL]);
    (void)ets_file_lock(database, F_UNLCK, ETS_LOCK_PENDING, 3);
}

static uint64_t wal_identity(const ets_files *files)
{
    const ets_file *wal = files->open[ETS_WAL];
    const ets_file *index = files->open[ETS_WAL_INDEX];
    if (wal == NULL || index == NULL)
        return 0;
    return (uint64_t)wal->descriptor.id.inode * UINT64_C(0x100000001b3) +
           index->descriptor.id.inode;
}

bool ets_files_miss_wal(const ets_files *files)
{
    return ets_file_has_other_partner(files->open[ETS_DATABASE], wal_identity(files));
}

bool ets_files_pair(ets_files *files)
{
    ets_file *database = files->open[ETS_DATABASE];
    ets_file *index = files->open[ETS_WAL_INDEX];
    if (ets_files_miss_wal(files))
        return false;
    ets_file_name_partner(database, wal_identity(files));
    ets_file_name_partner(index, database->descriptor.id.inode);
    return true;
}
