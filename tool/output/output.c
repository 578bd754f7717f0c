#include "output.h"
#include "base/io.h"
#include "base/paths.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

static outcome cannot_write(const output *out)
{
    return FAIL_ERRNO("cannot write %s", shown(out->place->path));
}

static outcome cannot_stage(const output *out)
{
    return FAIL_ERRNO("cannot create files beside %s", shown(out->place->path));
}

outcome output_check(output *out)
{
    slot_name name = scratch_name(out->at.slot, SLOT_NEW);
    if (out->place->stream)
        return DONE;
    return check_destination(&out->found, out->place, out->kind, out->may,
                             (spot){out->finished ? out->at.stage->fd : -1, name.text});
}

static outcome begin_stream(output *out)
{
    const char *path = out->place->path;
    out->fd = is_dash(path) ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
                            : open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY);
    struct stat info;
    if (out->fd < 0 || fstat(out->fd, &info) != 0)
        return cannot_write(out);
    if (!is_dash(path) && S_ISREG(info.st_mode))
        return FAIL("%s is no longer a pipe", shown(path));
    if (out->kind == OUTPUT_SEALED && isatty(out->fd))
        return MISUSE("sealed data is not written to a terminal");
    widen_pipe(out->fd);
    return DONE;
}

outcome output_begin(output *out, const place *where, output_kind kind, replacing may, staging at)
{
    *out = (output){.place = where, .kind = kind, .may = may, .at = at, .fd = -1};
    if (where->stream)
        return begin_stream(out);
    if (output_check(out) != DONE)
        return TROUBLE;
    if (at.stage != NULL)
        return DONE;
    char *folder = place_staging_folder(where);
    out->at.stage = scratch_make(folder, STAGE_PREFIX);
    out->owns_stage = true;
    outcome status = out->at.stage != NULL ? DONE : cannot_stage(out);
    free(folder);
    return status;
}

output output_to_descriptor(const place *label, int fd)
{
    return (output){.place = label, .kind = OUTPUT_PLAINTEXT, .fd = fd};
}

/*
 * No sooner, so that the child of --run never has a copy. On FUSE, its closing one would end the
 * upload. The mode given here also bounds what a default ACL grants.
 */
static outcome open_if_need_be(output *out)
{
    if (out->fd < 0)
        out->fd = scratch_create(out->at.stage, out->at.slot, O_WRONLY,
                                 out->kind == OUTPUT_SEALED ? 0666 : 0600);
    return out->fd >= 0 ? DONE : cannot_stage(out);
}

outcome output_write(output *out, const void *bytes, size_t len)
{
    if (out->place == NULL)
        return DONE;
    if (out->kind == OUTPUT_SEALED && out->size == 0)
        memcpy(out->start, bytes, len < sizeof out->start ? len : sizeof out->start);
    out->size += len;
    if (open_if_need_be(out) != DONE)
        return TROUBLE;
    return write_fully(out->fd, bytes, len) ? DONE : cannot_write(out);
}

static outcome not_stored(const output *out)
{
    return FAIL_ERRNO("%s did not reach the disk", shown(out->place->path));
}

/* Standard output may be a file. */
static outcome finish_stream(output *out)
{
    int fd = out->fd;
    if (!sync_file(fd) && errno != EINVAL && errno != EROFS && errno != ENOTSUP)
        return not_stored(out);
    out->fd = -1;
    return close(fd) == 0 ? DONE : not_stored(out);
}

/* A file system that has no modes or times still takes the data. */
static bool is_done_or_unsupported(int result)
{
    return result == 0 || errno == EPERM || errno == ENOTSUP || errno == ENOSYS;
}

static outcome finish_file(output *out)
{
    const attributes *a = out->attributes;
    const struct timespec times[2] = {{0, UTIME_NOW}, a != NULL ? a->mtime : (struct timespec){0}};
    scratch *stage = out->at.stage;
    slot_name name = scratch_name(out->at.slot, SLOT_NEW);
    struct stat info;
    if (open_if_need_be(out) != DONE)
        return TROUBLE;
    if (a != NULL && !(is_done_or_unsupported(fchmod(out->fd, a->mode & 0777)) &&
                       is_done_or_unsupported(futimens(out->fd, times))))
        return cannot_write(out);
    /* A network's file system may report a failed upload only to close(). */
    if ((!out->at.synced_together && !sync_file(out->fd)) || !scratch_close(stage, out->at.slot) ||
        fstatat(stage->fd, name.text, &info, AT_SYMLINK_NOFOLLOW) != 0)
        return not_stored(out);
    if ((uint64_t)info.st_size != out->size)
        return FAIL("%s did not reach the disk: the storage has only a part",
                    shown(out->place->path));
    if (a != NULL && info.st_mtime != a->mtime.tv_sec)
        (void)utimensat(stage->fd, name.text, times, AT_SYMLINK_NOFOLLOW); /* the upload set it */
    return DONE;
}

outcome output_finish(output *out)
{
    if (!out->finished)
        out->finished = (out->place->stream ? finish_stream : finish_file)(out) == DONE;
    return out->finished ? DONE : TROUBLE;
}

void output_end(output *out)
{
    if (out->place != NULL && out->place->stream && out->fd >= 0)
        (void)close(out->fd);
    if (out->owns_stage)
        scratch_remove(out->at.stage);
    else if (out->at.stage != NULL)
        (void)scratch_close(out->at.stage, out->at.slot);
    *out = (output){0};
}
