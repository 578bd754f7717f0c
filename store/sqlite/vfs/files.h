/* The files of one store, as the system sees them: the database, its WAL, and the WAL index. */
#ifndef ETS_SQLITE_FILES_H
#define ETS_SQLITE_FILES_H

#include "locks.h"

typedef enum {
    ETS_DATABASE,
    ETS_WAL,
    ETS_WAL_INDEX,
    ETS_JOURNAL, /* only while the store is made */
    ETS_PARTS
} ets_part;

enum {
    ETS_MAX_REAL_PATH = 1000,
    ETS_SHORT_READ = -1
};

typedef struct {
    const char *given; /* the database's path, which may lead through links */
    char paths[ETS_PARTS][ETS_MAX_REAL_PATH + sizeof "-journal"];
    ets_file *open[ETS_PARTS]; /* NULL while not; also for one that a mere reader found missing */
    bool read_only;            /* then nothing is made or changed */
    bool folder_is_synced;
    off_t page_size;
    off_t reserved;           /* the database has room on the disk up to here */
    struct timespec modified; /* the database's, when it was last looked at */

    /* The latest failure of a system call, for the error. */
    int problem;
    ets_part problem_in;
} ets_files;

/* Records `problem` unless it is 0, and returns it. */
int ets_files_note(ets_files *files, ets_part part, int problem);

/* Finds the database, and names the rest. A missing one is made, empty, only if `may_make`. */
ets_outcome ets_files_find(ets_files *files, const char *path, bool may_make,
                           ets_store_error *error);

/*
 * 0, or errno. Unless it is read-only, a missing part is made, for all who share the database. If
 * it is, a missing WAL or index is no failure.
 */
int ets_files_open(ets_files *files, ets_part part);
void ets_files_close(ets_files *files, ets_part part);

/* 0, errno, or ETS_SHORT_READ with zeros for the rest. A part that is not open is empty. */
int ets_files_read(ets_files *files, ets_part part, void *bytes, size_t len, off_t at);

/* 0, or errno. */
int ets_files_write(ets_files *files, ets_part part, const void *bytes, size_t len, off_t at);

/* 0, or errno. Where the system can, it takes room for the database to grow to `size` bytes. */
int ets_files_reserve(ets_files *files, off_t size);

/* 0, or errno. It syncs the folder too, if a name there may be new. */
int ets_files_sync(ets_files *files, ets_part part);
int ets_files_sync_folder(ets_files *files);

/* False once the host has closed one of the descriptors, and in the child of a fork. */
bool ets_files_are_ours(const ets_files *files);

typedef enum {
    ETS_IN_PLACE,
    ETS_MODIFIED,  /* in place, and the database was written to since the last look */
    ETS_WAL_MOVED, /* the WAL or its index is not the one that the path leads to */
    ETS_EMPTIED,
    ETS_MOVED /* the database was moved, deleted or replaced */
} ets_file_state;

/* Unless it is thorough, it passes over the index, which holds no tag. */
ets_file_state ets_files_locate(ets_files *files, bool thorough);

/* Removes a WAL and index that belong to another database than the one that is now at the path. */
void ets_files_remove_foreign_wal(const ets_files *files);

/* Removes an empty WAL and its index, if another user left them and nobody uses the store. */
void ets_files_remove_unwritable_wal(ets_files *files);

/* Whether others use this database with a WAL that is not the one that is open here. */
bool ets_files_miss_wal(const ets_files *files);

/* Marks the database and WAL as a pair. False if others use this database with another WAL. */
bool ets_files_pair(ets_files *files);

#endif
