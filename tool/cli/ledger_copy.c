#include "ledger_copy.h"
#include "base/hex.h"
#include "base/io.h"
#include "base/paths.h"
#include "output/commit.h"
#include "trust/comparison.h"
#include "trust/ledger_update.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

static object_means means_of(const context *c)
{
    return (object_means){c->key, "ets ledger", c->options->threads};
}

char *copy_name(const context *c)
{
    char id[2 * KEY_ID_LEN + 1];
    hex_encode(id, c->ledger.key_id, KEY_ID_LEN);
    return formatted("ledger-%s.ets", id);
}

outcome copy_fetch(const context *c, const uint8_t *tag, fetched_copy *copy)
{
    char *name = copy_name(c);
    origin stored = stored_as(c, name);
    place temporary = {.path = joined(temporary_folder(), name)};
    object_means means = means_of(c);
    source from;
    outcome status = source_open(&from, &stored, true, UNKNOWN_SIZE);
    *copy = (fetched_copy){.fd = -1, .is_missing = status == NOT_AUTHENTIC};
    if (status == DONE) {
        copy->fd = open_temporary();
        if (copy->fd < 0)
            status = FAIL_ERRNO("cannot read the ledger's copy into TMPDIR, which is %s",
                                shown(temporary_folder()));
        else
            status = source_must_fit(&from, copy->fd);
    }
    if (status == DONE) {
        output to = output_to_descriptor(&temporary, copy->fd);
        status = object_open(&from, &to, (range){0, UINT64_MAX}, &means,
                             (expectation){tag, UNKNOWN_SIZE}, &copy->found);
    }
    source_close(&from);
    free(temporary.path);
    free((void *)stored.path);
    free(name);
    return status;
}

/* With the ledger as it is now, which another command may have added to. It leaves no copy open. */
static outcome compare(const context *c, fetched_copy *copy, comparison *result)
{
    const ledger *l = &c->ledger;
    struct stat info = {0};
    *result = (comparison){0};
    outcome status = copy_fetch(c, NULL, copy);
    int fd = status == DONE ? open(l->path, O_RDONLY | O_CLOEXEC) : -1;
    if (status == DONE &&
        ((fd < 0 ? errno != ENOENT : fstat(fd, &info) != 0) ||
         !compare_ledgers(result, fd,
                          unchanged(&info, &l->seen) ? l->intact : (uint64_t)info.st_size,
                          copy->fd)))
        status = FAIL_ERRNO("cannot compare the ledger %s with its copy", shown(l->path));
    if (fd >= 0)
        (void)close(fd);
    if (copy->fd >= 0)
        (void)close(copy->fd);
    return status;
}

static outcome refuse_if_stale(const context *c, const comparison *result)
{
    if (result->lacking == 0 || c->options->supersede)
        return DONE;
    return FAIL(
        "the ledger %s lacks %" PRIu64
        " of the lines in the storage's copy, so it is stale, or another machine's, or someone "
        "else has the key; use recover to take the copy, or --supersede to replace it",
        shown(c->ledger.path), result->lacking);
}

outcome copy_check(const context *c)
{
    fetched_copy copy;
    comparison result;
    outcome status = compare(c, &copy, &result);
    if (status == NOT_AUTHENTIC && !copy.is_missing)
        WARN("the ledger's copy on the storage is damaged, and will be replaced");
    return status == TROUBLE ? TROUBLE : refuse_if_stale(c, &result);
}

static outcome write_copy(const context *c, uint8_t *tag)
{
    const ledger *l = &c->ledger;
    char *name = copy_name(c);
    place where = place_beneath(c->storage, c->options->storage, name);
    object_means means = means_of(c);
    source from;
    output sealed = {0};
    bool ok = source_start_of(&from, l->path, l->fd, l->intact) == DONE &&
              output_begin(&sealed, &where, OUTPUT_SEALED, REPLACE_FILES, (staging){0}) == DONE &&
              object_seal(&from, &sealed, c->options->cipher, &means, tag) == DONE &&
              commit_one((change){.file = &sealed}, true) == DONE;
    output_end(&sealed);
    source_close(&from);
    free(where.path);
    free(name);
    return ok ? DONE : TROUBLE;
}

static outcome print_tag(const context *c, const uint8_t *tag)
{
    entry now;
    char digits[2 * ETS_OBJECT_TAG_LEN + 1];
    if (entry_stamp(&now) != DONE)
        return TROUBLE;
    hex_encode(digits, tag, ETS_OBJECT_TAG_LEN);
    char *name = copy_name(c);
    char *line =
        formatted("%s keep this tag of %s, to recover the backup: %s\n", now.time, name, digits);
    outcome status = print(line);
    free(line);
    free(name);
    return status;
}

/* The ledger's lock keeps an older copy, or its tag, from following a newer one. */
static outcome update_locked(context *c)
{
    fetched_copy copy;
    comparison result;
    if (ledger_lock(&c->ledger) != DONE || compare(c, &copy, &result) == TROUBLE ||
        refuse_if_stale(c, &result) != DONE)
        return TROUBLE;
    if (!result.is_same && write_copy(c, copy.found.tag) != DONE)
        return TROUBLE;
    return print_tag(c, copy.found.tag);
}

outcome copy_update(context *c)
{
    outcome status = ledger_wait(&c->ledger);
    if (status == DONE && c->ledger.fd >= 0)
        status = update_locked(c);
    ledger_unlock(&c->ledger);
    return status;
}

void copy_audit(const context *c)
{
    fetched_copy copy;
    comparison result;
    if (!S_ISREG(c->ledger.seen.st_mode) || is_dash(c->ledger.path))
        return;
    outcome status = compare(c, &copy, &result);
    if (result.lacking > 0)
        WARN("this ledger lacks %" PRIu64 " of the lines in the storage's copy, so it is stale "
             "(see recover), or someone else has the key",
             result.lacking);
    else if (status != TROUBLE && !result.is_same)
        WARN("the ledger's copy on the storage is %s, so recover would not bring back this ledger; "
             "a seal with --storage mends that",
             copy.is_missing  ? "missing"
             : status == DONE ? "out of date"
                              : "damaged");
}
