#include "source.h"
#include "base/folders.h"
#include "base/io.h"
#include "base/paths.h"
#include "base/signals.h"
#include "url.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

static outcome open_url(source *s, const origin *from, bool whole, uint64_t kept_size)
{
    http_resource resource = {UNKNOWN_SIZE, false};
    s->label = url_label(from->path);
    s->is_bounded = kept_size != UNKNOWN_SIZE;
    outcome status = http_open(
        &s->http, &(http_target){from->path, s->label, whole, from->in_storage, kept_size},
        &resource);
    s->announced = resource.size;
    s->size = resource.seeks ? resource.size : UNKNOWN_SIZE;
    return status;
}

/* Someone else may have put a link, a pipe or a device there. */
static outcome open_regular(source *s, const origin *from)
{
    int folder = from->in_storage
                     ? folder_beneath(from->root, from->beneath, (folder_making){0, false})
                     : AT_FDCWD;
    if (folder != -1)
        s->fd = openat(folder, from->in_storage ? last_part(from->beneath) : from->path,
                       O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (s->fd < 0 && from->in_storage &&
        (errno == ENOENT || errno == ENOTDIR || errno == ELOOP || errno == ENXIO))
        return NOT_AUTHENTIC;
    if (s->fd < 0 && from->walked && errno == ENOENT)
        return NOT_AUTHENTIC;
    if (s->fd < 0 || fstat(s->fd, &s->opened) != 0)
        return FAIL_ERRNO("cannot read %s", shown(s->label));
    if (from->walked && (s->opened.st_dev != from->device || s->opened.st_ino != from->inode ||
                         !S_ISREG(s->opened.st_mode)))
        return FAIL("%s was replaced just now, and is not sealed", shown(s->label));
    s->size = (uint64_t)s->opened.st_size;
    return S_ISREG(s->opened.st_mode) ? DONE : NOT_AUTHENTIC;
}

outcome source_open(source *s, const origin *from, bool whole, uint64_t kept_size)
{
    *s = NO_SOURCE;
    if (!from->walked && is_url(from->path))
        return open_url(s, from, whole, kept_size);
    s->label = formatted("%s", from->path);
    if (from->in_storage || from->walked)
        return open_regular(s, from);
    if (open_to_read(from->path, "", &s->fd) != DONE)
        return TROUBLE;
    bool regular = fstat(s->fd, &s->opened) == 0 && S_ISREG(s->opened.st_mode);
    off_t start = regular ? lseek(s->fd, 0, SEEK_CUR) : -1;
    if (!regular)
        widen_pipe(s->fd);
    if (start >= 0 && start <= s->opened.st_size) {
        s->start = (uint64_t)start;
        s->size = (uint64_t)(s->opened.st_size - start);
    }
    return DONE;
}

outcome source_start_of(source *s, const char *label, int fd, uint64_t len)
{
    *s = NO_SOURCE;
    s->label = formatted("%s", label);
    s->size = s->end = len;
    s->fd = fcntl(fd, F_DUPFD_CLOEXEC, 0);
    return s->fd >= 0 && lseek(s->fd, 0, SEEK_SET) == 0
               ? DONE
               : FAIL_ERRNO("cannot read %s", shown(label));
}

outcome source_run(source *s, char **argv, const exit_statuses *good)
{
    *s = NO_SOURCE;
    s->label = formatted("%s", argv[0]);
    s->good = good;
    outcome started = child_start(argv, &s->child, &s->fd);
    if (started == DONE)
        widen_pipe(s->fd);
    return started;
}

static void close_origin(source *s)
{
    if (s->fd >= 0)
        (void)close(s->fd);
    http_close(s->http);
    s->http = NULL;
    child_stop();
}

void source_close(source *s)
{
    close_origin(s);
    scratch_remove(s->spool);
    free(s->label);
}

outcome source_must_fit(source *s, int fd)
{
    if (s->http == NULL || s->is_bounded || s->size != UNKNOWN_SIZE)
        return DONE;
    uint64_t room = free_space(fd);
    s->most = s->announced != UNKNOWN_SIZE ? s->announced : room / 2;
    return s->most <= room ? DONE
                           : FAIL("cannot read %s: the server announces %" PRIu64
                                  " bytes, more than the free space",
                                  shown(s->label), s->most);
}

bool source_has_changed(const source *s)
{
    struct stat now;
    return S_ISREG(s->opened.st_mode) && fstat(s->fd, &now) == 0 && !unchanged(&now, &s->opened);
}

static outcome cannot_record(const source *s)
{
    return FAIL_ERRNO("cannot keep a copy of %s in TMPDIR, which is %s", shown(s->label),
                      shown(temporary_folder()));
}

outcome source_read(source *s, uint8_t *bytes, size_t len, size_t *got)
{
    *got = 0;
    if (is_interrupted())
        return TROUBLE;
    if (len > s->end - s->taken)
        len = (size_t)(s->end - s->taken);
    if (s->http != NULL) {
        if (http_read(s->http, s->taken, bytes, len, UINT64_MAX, got) != DONE)
            return TROUBLE;
    } else {
        ssize_t count = read_fully(s->fd, bytes, len);
        if (count < 0)
            return FAIL_ERRNO("cannot read %s", shown(s->label));
        *got = (size_t)count;
    }
    s->taken += *got;
    if (s->taken > s->most)
        return FAIL(
            "cannot read %s: the server announced no size, and has sent half the free space",
            shown(s->label));
    if (s->spool_fd >= 0 && !write_fully(s->spool_fd, bytes, *got))
        return cannot_record(s);
    if (*got == len || s->child == 0)
        return DONE;
    pid_t child = s->child;
    s->child = 0;
    return child_finish(child, s->label, s->good);
}

outcome source_read_at(source *s, uint64_t position, uint8_t *bytes, size_t len, uint64_t end)
{
    size_t got = 0;
    if (s->http != NULL) {
        if (http_read(s->http, position, bytes, len, end, &got) != DONE)
            return TROUBLE;
    } else {
        ssize_t count = lseek(s->fd, (off_t)(s->start + position), SEEK_SET) < 0
                            ? -1
                            : read_fully(s->fd, bytes, len);
        if (count < 0 && errno == EIO && s->bad_sectors_are_damage)
            return NOT_AUTHENTIC;
        if (count < 0)
            return FAIL_ERRNO("cannot read %s", shown(s->label));
        got = (size_t)count;
    }
    return got == len ? DONE : NOT_AUTHENTIC;
}

outcome source_record(source *s)
{
    s->spool = scratch_make(temporary_folder(), "ets-file");
    if (s->spool != NULL)
        s->spool_fd = scratch_create(s->spool, 0, O_RDWR, 0600);
    return s->spool_fd >= 0 ? source_must_fit(s, s->spool_fd) : cannot_record(s);
}

outcome source_replay(source *s)
{
    source recorded = *s;
    outcome status = source_start_of(s, recorded.label, recorded.spool_fd, recorded.taken);
    source_close(&recorded);
    return status;
}
