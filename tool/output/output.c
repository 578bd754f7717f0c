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

outcome output_check(output *out)
{
    free(out->found.keep_as);
    out->found.keep_as = NULL;
    if (out->place->stream)
        return DONE;
    return check_destination(&out->found, out->place->path, out->kind, out->may);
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

outcome output_begin(output *out, const place *where, output_kind kind, replacing may)
{
    *out = (output){.place = where, .kind = kind, .may = may, .fd = -1};
    if (where->stream)
        return begin_stream(out);
    if (output_check(out) != DONE)
        return TROUBLE;
    char *folder = folder_of(where->path);
    out->stage = scratch_make(folder, ".ets-file", "new");
    /* The mode given here also bounds what a default ACL grants. */
    if (out->stage != NULL)
        out->fd = open(out->stage->file, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                       kind == OUTPUT_SEALED ? 0666 : 0600);
    outcome status =
        out->fd >= 0 ? DONE : FAIL_ERRNO("cannot create files beside %s", shown(where->path));
    free(folder);
    return status;
}

outcome output_write(output *out, const void *bytes, size_t len)
{
    out->size += len;
    return out->place == NULL || write_fully(out->fd, bytes, len) ? DONE : cannot_write(out);
}

void output_end(output *out)
{
    if (out->place == NULL)
        return;
    if (out->fd >= 0)
        (void)close(out->fd);
    scratch_remove(out->stage);
    free(out->found.keep_as);
    *out = (output){0};
}
