#include "comparison.h"
#include "base/io.h"
#include "base/memory.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A collision would only let a copy be replaced, so short digests will do. */
typedef struct {
    uint64_t *all;
    size_t count, room;
    uint64_t lacking;
} digests;

static uint64_t digest_of(const entry *e, const entry_name *name)
{
    char *line = NULL;
    size_t len = 0;
    uint64_t digest = 0;
    entry_append(&line, &len, e, name->bytes);
    for (size_t i = 0; i < len; i++) {
        digest = (digest + (uint8_t)line[i]) * UINT64_C(0x9e3779b97f4a7c15);
        digest ^= digest >> 32;
    }
    free(line);
    return digest;
}

static int in_order(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(uint64_t));
}

static void collect(void *argument, const entry *e, const entry_name *name)
{
    digests *d = argument;
    d->all = with_room(d->all, d->count, &d->room, sizeof *d->all);
    d->all[d->count++] = digest_of(e, name);
}

static void look_up(void *argument, const entry *e, const entry_name *name)
{
    digests *d = argument;
    uint64_t digest = digest_of(e, name);
    d->lacking +=
        d->count == 0 || bsearch(&digest, d->all, d->count, sizeof digest, in_order) == NULL;
}

static bool count_lacking(int fd, int copy, uint64_t *lacking)
{
    digests d = {0};
    bool ok = fd < 0 || each_entry(fd, collect, &d);
    if (d.count > 0)
        qsort(d.all, d.count, sizeof *d.all, in_order);
    ok = ok && each_entry(copy, look_up, &d);
    *lacking = d.lacking;
    free(d.all);
    return ok;
}

static bool count_common(int fd, int copy, uint64_t most, uint64_t *common)
{
    uint8_t ours[16384];
    uint8_t theirs[sizeof ours];
    if (most > 0 && (lseek(fd, 0, SEEK_SET) != 0 || lseek(copy, 0, SEEK_SET) != 0))
        return false;
    while (*common < most) {
        size_t len = most - *common < sizeof ours ? (size_t)(most - *common) : sizeof ours;
        errno = EIO;
        if (read_fully(fd, ours, len) != (ssize_t)len ||
            read_fully(copy, theirs, len) != (ssize_t)len)
            return false;
        if (memcmp(ours, theirs, len) != 0)
            break;
        *common += len;
    }
    return true;
}

bool compare_ledgers(comparison *result, int fd, uint64_t len, int copy)
{
    struct stat info;
    if (fstat(copy, &info) != 0)
        return false;
    *result = (comparison){.copy_len = (uint64_t)info.st_size};
    if (!count_common(fd, copy, len < result->copy_len ? len : result->copy_len, &result->common))
        return false;
    result->is_same = result->common == len && len == result->copy_len;
    return result->common == result->copy_len || count_lacking(fd, copy, &result->lacking);
}
