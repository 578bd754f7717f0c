#include "output.h"
#include "base/files.h"
#include "destination.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static outcome cannot_write(const result *r)
{
    return FAIL_ERRNO("cannot write %s", shown(r->place->path));
}

outcome result_check(result *r)
{
    free(r->numbered);
    r->numbered = NULL;
    if (r->place->stream)
        return DONE;
    return check_destination(r->place->path, r->options, r->kind, &r->exists, &r->numbered);
}

static outcome begin_stream(result *r)
{
    const char *path = r->place->path;
    r->fd = is_dash(path) ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
                          : open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY);
    struct stat info;
    if (r->fd < 0 || fstat(r->fd, &info) != 0)
        return cannot_write(r);
    if (!is_dash(path) && S_ISREG(info.st_mode))
        return FAIL("%s is no longer a pipe", shown(path));
    if (r->kind == RESULT_SEALED && isatty(r->fd))
        return MISUSE("sealed data is not written to a terminal");
    widen_pipe(r->fd);
    return DONE;
}

outcome result_begin(result *r, const place *where, const options *o, result_kind kind)
{
    *r = (result){.place = where, .options = o, .kind = kind, .fd = -1};
    if (where->stream)
        return begin_stream(r);
    if (result_check(r) != DONE)
        return TROUBLE;
    char *folder = folder_of(where->path);
    r->stage = scratch_make(folder, ".ets-file", "new");
    /* The mode given here also bounds what a default ACL grants. */
    if (r->stage != NULL)
        r->fd = open(r->stage->file, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                     kind == RESULT_SEALED ? 0666 : 0600);
    outcome status =
        r->fd >= 0 ? DONE : FAIL_ERRNO("cannot create files beside %s", shown(where->path));
    free(folder);
    return status;
}

outcome result_write(result *r, const void *bytes, size_t len)
{
    r->size += len;
    return r->place == NULL || write_fully(r->fd, bytes, len) ? DONE : cannot_write(r);
}

outcome result_sync(result *r)
{
    /* Standard output may be a file. */
    if (fsync(r->fd) == 0 ||
        (r->place->stream && (errno == EINVAL || errno == EROFS || errno == ENOTSUP)))
        return DONE;
    return FAIL_ERRNO("%s did not reach the disk", shown(r->place->path));
}

/* Whether errno says that this file system, or this file, cannot have a second name. */
static bool no_links(void)
{
    return errno == EPERM || errno == ENOTSUP || errno == ENOSYS || errno == EMLINK ||
           errno == EXDEV;
}

static bool rename_to_new_name(const char *from, const char *to)
{
    struct stat info;
#ifdef RENAME_NOREPLACE
    if (renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE) == 0)
        return true;
    if (errno != EINVAL && errno != ENOSYS)
        return false;
#endif
    if (link(from, to) == 0)
        return unlink(from) == 0;
    if (!no_links())
        return false;
    if (lstat(to, &info) != 0)
        return errno == ENOENT && rename(from, to) == 0;
    errno = EEXIST;
    return false;
}

static const char *aside(const result *r)
{
    return r->numbered != NULL ? r->numbered : r->stage->old;
}

/* With a second name for the old file, the destination is never missing and can be put back. */
static bool replace(result *r)
{
    const char *path = r->place->path;
    r->set_aside = link(path, aside(r)) == 0;
    if (!r->set_aside && !no_links())
        return false;
    if (!r->set_aside && r->numbered != NULL) {
        r->set_aside = rename_to_new_name(path, r->numbered);
        if (!r->set_aside)
            return false;
    }
    return rename(r->stage->file, path) == 0;
}

outcome result_place(result *r)
{
    const char *path = r->place->path;
    if (guard_signalled())
        return TROUBLE;
    if (r->place->stream)
        return DONE;
    r->placed = r->exists ? replace(r) : rename_to_new_name(r->stage->file, path);
    if (!r->placed)
        return FAIL_ERRNO("cannot %s %s", r->exists ? "replace" : "create", shown(path));
    if (!sync_folder_of(path, r->fd))
        return FAIL_ERRNO("%s did not reach the disk", shown(path));
    return guard_signalled() ? TROUBLE : DONE;
}

bool result_undo(result *r)
{
    if (!r->placed && !r->set_aside)
        return true;
    const char *path = r->place->path;
    bool undone = r->set_aside ? rename(aside(r), path) == 0 : !r->exists && unlink(path) == 0;
    if (undone && r->set_aside) {
        /* Between two names of one file, rename() does nothing. */
        (void)unlink(aside(r));
        r->set_aside = false;
    }
    if (undone)
        return !r->placed || sync_folder_of(path, r->fd);
    if (r->placed)
        say(0, "the new %s stays in place", shown(path));
    if (r->set_aside && r->numbered == NULL) {
        say(0, "the earlier %s is now %s", shown(path), shown(aside(r)));
        scratch_abandon(r->stage);
    }
    return !r->placed;
}

void result_end(result *r)
{
    if (r->place == NULL)
        return;
    if (r->set_aside && r->numbered != NULL)
        note("kept the earlier receipt as %s", shown(r->numbered));
    if (r->fd >= 0)
        (void)close(r->fd);
    scratch_remove(r->stage);
    free(r->numbered);
    *r = (result){0};
}

outcome result_commit(result *r)
{
    if (result_sync(r) != DONE)
        return TROUBLE;
    guard_hold();
    if (result_check(r) == DONE && result_place(r) == DONE)
        return DONE;
    (void)result_undo(r);
    return TROUBLE;
}
