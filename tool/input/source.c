#include "source.h"
#include "base/io.h"
#include "base/paths.h"
#include "child.h"
#include "url.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

outcome source_open(source *s, const char *input)
{
    struct stat info;
    *s = NO_SOURCE;
    if (is_url(input)) {
        s->label = url_label(input);
        return http_open(&s->http, input, s->label, &s->size);
    }
    s->label = formatted("%s", input);
    if (open_to_read(input, "", &s->fd) != DONE)
        return TROUBLE;
    widen_pipe(s->fd);
    off_t start =
        fstat(s->fd, &info) == 0 && S_ISREG(info.st_mode) ? lseek(s->fd, 0, SEEK_CUR) : -1;
    if (start >= 0 && start <= info.st_size) {
        s->start = (uint64_t)start;
        s->size = (uint64_t)(info.st_size - start);
    }
    return DONE;
}

outcome source_run(source *s, char **argv)
{
    *s = NO_SOURCE;
    s->label = formatted("%s", argv[0]);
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
    if (s->spool_fd >= 0)
        (void)close(s->spool_fd);
    scratch_remove(s->spool);
    free(s->label);
}

static const char *temporary_folder(void)
{
    const char *folder = getenv("TMPDIR");
    return folder != NULL && *folder != '\0' ? folder : "/tmp";
}

static outcome cannot_record(const source *s)
{
    return FAIL_ERRNO("cannot keep a copy of %s in TMPDIR, which is %s", shown(s->label),
                      shown(temporary_folder()));
}

outcome source_read(source *s, uint8_t *bytes, size_t len, size_t *got)
{
    *got = 0;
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
    if (s->spool_fd >= 0 && !write_fully(s->spool_fd, bytes, *got))
        return cannot_record(s);
    if (*got == len || s->child == 0)
        return DONE;
    pid_t child = s->child;
    s->child = 0;
    return child_finish(child, s->label);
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
        if (count < 0)
            return FAIL_ERRNO("cannot read %s", shown(s->label));
        got = (size_t)count;
    }
    return got == len ? DONE : NOT_AUTHENTIC;
}

outcome source_record(source *s)
{
    s->spool = scratch_make(temporary_folder(), "ets-file", "spool");
    if (s->spool != NULL)
        s->spool_fd = open(s->spool->file, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    return s->spool_fd >= 0 ? DONE : cannot_record(s);
}

outcome source_replay(source *s)
{
    close_origin(s);
    scratch_remove(s->spool);
    *s = (source){.label = s->label, .fd = s->spool_fd, .size = s->taken, .spool_fd = -1};
    return lseek(s->fd, 0, SEEK_SET) == 0 ? DONE : cannot_record(s);
}
