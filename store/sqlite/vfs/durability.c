#include "durability.h"

#include <errno.h>

/* SQLite's format of the WAL. A frame is a header and a page. */
enum {
    WAL_HEADER_LEN = 32,
    FRAME_HEADER_LEN = 24,
    PAGES_AFTER_COMMIT_AT = 4 /* in a frame's header; 0 unless it ends a commit */
};

bool ets_sync_has_failed(const ets_wal_index *index)
{
    return *ets_wal_word(index, ETS_WORD_FAILED_SYNC) != 0;
}

static int sync_or_record_failure(ets_wal_index *index, ets_part part)
{
    int problem = ets_files_sync(index->files, part);
    if (problem != 0 && index->region_count > 0)
        *ets_wal_word(index, ETS_WORD_FAILED_SYNC) = 1;
    return problem;
}

static off_t end_of_frames(const ets_wal_index *index, uint32_t count)
{
    return count == 0 ? 0 : WAL_HEADER_LEN + count * (FRAME_HEADER_LEN + index->files->page_size);
}

static int rewrite_wal(ets_files *files, off_t at, off_t end)
{
    uint8_t bytes[4096];
    int problem = 0;
    /* In whole blocks, since a block that is written in part may have to be read first. */
    for (at -= at < end ? at % (off_t)sizeof bytes : 0; problem == 0 && at < end;
         at += (off_t)sizeof bytes) {
        size_t len = end - at < (off_t)sizeof bytes ? (size_t)(end - at) : sizeof bytes;
        problem = ets_files_read(files, ETS_WAL, bytes, len, at);
        if (problem == ETS_SHORT_READ)
            problem = ets_files_note(files, ETS_WAL, EIO);
        if (problem == 0)
            problem = ets_files_write(files, ETS_WAL, bytes, len, at);
    }
    return problem;
}

/*
 * A position is a count of frames, XORed with the WAL's random salt. So one from an earlier WAL, or
 * the zero of a new index, gives a count that is out of range.
 */
int ets_wal_prepare_sync(ets_wal_index *index, ets_wal_position *end)
{
    uint32_t salt = *ets_wal_word(index, ETS_WORD_SALT);
    uint32_t frames = ets_wal_frames(index);
    uint32_t synced = *ets_wal_word(index, ETS_WORD_SYNCED) ^ salt;
    end->code = frames ^ salt;
    if (ets_sync_has_failed(index))
        synced = 0;
    else if (index->sees_every_failure)
        return 0;
    int problem = rewrite_wal(index->files, end_of_frames(index, synced <= frames ? synced : 0),
                              end_of_frames(index, frames));
    index->sees_every_failure = problem == 0;
    return problem;
}

int ets_wal_sync(ets_wal_index *index, ets_wal_position end)
{
    int problem = sync_or_record_failure(index, ETS_WAL);
    if (problem == 0 && !ets_sync_has_failed(index))
        *ets_wal_word(index, ETS_WORD_SYNCED) = end.code;
    return problem;
}

int ets_sync_part(ets_wal_index *index, ets_part part)
{
    ets_wal_position end;
    if (index->region_count > 0 && part == ETS_WAL) {
        int problem = ets_wal_prepare_sync(index, &end);
        return problem != 0 ? problem : ets_wal_sync(index, end);
    }
    /*
     * A checkpoint that a reader cut short counts its frames as copied, without a sync. They depend
     * on this one, so they count no longer. SQLite sets the count anew if it succeeds.
     */
    if (index->region_count > 0 && part == ETS_DATABASE)
        *ets_wal_word(index, ETS_WORD_COPIED) = 0;
    return sync_or_record_failure(index, part);
}

int ets_wal_repair(ets_wal_index *index)
{
    /* The failure may have been the database's, in ets 0.4.0, which leaves this count. */
    *ets_wal_word(index, ETS_WORD_COPIED) = 0;
    int problem = ets_sync_part(index, ETS_WAL);
    if (problem == 0)
        *ets_wal_word(index, ETS_WORD_FAILED_SYNC) = 0;
    return problem;
}

int ets_reserve_for_commit(ets_files *files, const uint8_t *bytes, size_t len)
{
    off_t pages = 0;
    for (size_t i = 0; len == FRAME_HEADER_LEN && i < 4; i++)
        pages = pages << 8 | bytes[PAGES_AFTER_COMMIT_AT + i];
    return ets_files_reserve(files, pages * files->page_size);
}
