#include "ledger_copy.h"
#include "base/hex.h"
#include "base/io.h"
#include "base/paths.h"
#include "output/commit.h"
#include "trust/ledger_update.h"

#include <openssl/crypto.h>

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

static object_params params_of(const storage *st)
{
    return (object_params){st->key, "ets ledger", st->threads};
}

char *copy_name(const storage *st, which_copy which)
{
    char id[2 * KEY_ID_LEN + 1];
    hex_encode(id, st->ledger->key_id, KEY_ID_LEN);
    return formatted("ledger-%s.ets%s", id, which == SPARE_COPY ? ".spare" : "");
}

static outcome open_private_file(int *fd)
{
    *fd = open_temporary();
    return *fd >= 0 ? DONE
                    : FAIL_ERRNO("cannot hold the ledger's copy in TMPDIR, which is %s",
                                 shown(temporary_folder()));
}

fetched_copy copy_fetch(const storage *st, which_copy which, const uint8_t *tag)
{
    char *name = copy_name(st, which);
    origin stored = stored_as(st, name);
    place temporary = {.path = joined(temporary_folder(), name)};
    object_params params = params_of(st);
    source from;
    outcome status = source_open(&from, &stored, true, UNKNOWN_SIZE);
    fetched_copy copy = {.fd = -1, .is_missing = status == NOT_AUTHENTIC, .size = from.size};
    if (status == DONE)
        status = open_private_file(&copy.fd) == DONE ? source_must_fit(&from, copy.fd) : TROUBLE;
    if (status == DONE) {
        output to = output_to_descriptor(&temporary, copy.fd);
        status = object_open(&from, &to, (range){0, UINT64_MAX}, &params,
                             (expectation){tag, UNKNOWN_SIZE}, &copy.found);
    }
    source_close(&from);
    free(temporary.path);
    free((void *)stored.path);
    free(name);
    copy.status = status;
    return copy;
}

void copy_close(fetched_copy *copy)
{
    if (copy->fd >= 0)
        (void)close(copy->fd);
    copy->fd = -1;
}

/* Another command may have added to the ledger since it was read. */
static outcome compare(const ledger *l, fetched_copy *copy)
{
    struct stat info = {0};
    int fd = open(l->path, O_RDONLY | O_CLOEXEC);
    bool ok =
        (fd < 0 ? errno == ENOENT : fstat(fd, &info) == 0) &&
        compare_ledgers(&copy->compared, fd,
                        unchanged(&info, &l->seen) ? l->intact : (uint64_t)info.st_size, copy->fd);
    outcome status =
        ok ? DONE : FAIL_ERRNO("cannot compare the ledger %s with its copy", shown(l->path));
    if (fd >= 0)
        (void)close(fd);
    return status;
}

outcome copies_compare(const storage *st, fetched_copy copies[COPIES])
{
    for (which_copy which = 0; which < COPIES; which++) {
        copies[which] = copy_fetch(st, which, NULL);
        if (copies[which].status == DONE)
            copies[which].status = compare(st->ledger, &copies[which]);
    }
    return copies[MAIN_COPY].status == TROUBLE || copies[SPARE_COPY].status == TROUBLE ? TROUBLE
                                                                                       : DONE;
}

void copies_close(fetched_copy copies[COPIES])
{
    copy_close(&copies[MAIN_COPY]);
    copy_close(&copies[SPARE_COPY]);
}

uint64_t copies_lacking(const fetched_copy copies[COPIES])
{
    uint64_t first = copies[MAIN_COPY].compared.lacking;
    return first > copies[SPARE_COPY].compared.lacking ? first
                                                       : copies[SPARE_COPY].compared.lacking;
}

/* Nothing can be read of a damaged copy, but its size still tells if the ledger is shorter. */
static bool may_hide_lines(const ledger *l, const fetched_copy *copy)
{
    return !copy->is_missing && (l->lines == 0 || copy->size > object_size(l->intact));
}

outcome copies_may_go(const storage *st, const fetched_copy copies[COPIES])
{
    const ledger *l = st->ledger;
    if (st->supersede)
        return DONE;
    if (copies_lacking(copies) > 0 && l->lines == 0)
        return FAIL("the ledger %s is missing or empty, but the storage has its copy; use recover "
                    "to restore it. --supersede would start again, and drop every earlier file "
                    "from the backup",
                    shown(l->path));
    if (copies_lacking(copies) > 0)
        return FAIL(
            "the ledger %s lacks %" PRIu64
            " of the lines in the storage's copy, so it is stale or from another machine, or "
            "someone else has the key; use recover to take the copy. --supersede would replace the "
            "copy, and drop those lines from the backup",
            shown(l->path), copies_lacking(copies));
    if (copies[MAIN_COPY].status != DONE && copies[SPARE_COPY].status != DONE &&
        (may_hide_lines(l, &copies[MAIN_COPY]) || may_hide_lines(l, &copies[SPARE_COPY])))
        return FAIL("the ledger's copy on the storage is damaged, and the ledger %s is lost or "
                    "shorter; restore one of them from another backup and use recover, or discard "
                    "the copy with --supersede",
                    shown(l->path));
    return DONE;
}

/* Each is replaced by way of a third file. That leaves room to forget every name, too. */
uint64_t copies_room(const storage *st, uint64_t more)
{
    return 3 * object_size(st->ledger->intact + more) + 32768;
}

/* Once, so that both get the same bytes. */
static outcome seal_ledger(const storage *st, int *sealed, uint8_t *tag)
{
    const ledger *l = st->ledger;
    place temporary = {.path = joined(temporary_folder(), "the ledger's copy")};
    object_params params = params_of(st);
    source from = NO_SOURCE;
    bool ok = open_private_file(sealed) == DONE &&
              source_start_of(&from, l->path, l->fd, l->intact) == DONE;
    output to = output_to_descriptor(&temporary, *sealed);
    ok = ok && object_seal(&from, &to, st->cipher, &params, tag) == DONE;
    source_close(&from);
    free(temporary.path);
    return ok ? DONE : TROUBLE;
}

typedef struct {
    place where;
    output file;
} staged_copy;

/* end_copy() follows. */
static bool stage_copy(const storage *st, which_copy which, int sealed, staged_copy *s)
{
    uint8_t bytes[65536];
    char *name = copy_name(st, which);
    s->where = place_beneath(st->folder, st->location, name);
    free(name);
    bool ok = output_begin(&s->file, &s->where, OUTPUT_SEALED, REPLACE_FILES, (staging){0}) == DONE;
    for (ssize_t len = 1; ok && len > 0;) {
        len = pread(sealed, bytes, sizeof bytes, (off_t)s->file.size);
        if (len < 0)
            (void)FAIL_ERRNO("cannot read the ledger's copy from TMPDIR");
        ok = len >= 0 && output_write(&s->file, bytes, (size_t)len) == DONE;
    }
    return ok && output_finish(&s->file) == DONE;
}

static void end_copy(staged_copy *s)
{
    output_end(&s->file);
    free(s->where.path);
}

static outcome print_tag(const storage *st, const uint8_t *tag)
{
    entry now;
    char digits[2 * ETS_OBJECT_TAG_LEN + 1];
    if (entry_stamp(&now) != DONE)
        return TROUBLE;
    hex_encode(digits, tag, ETS_OBJECT_TAG_LEN);
    char *name = copy_name(st, MAIN_COPY);
    char *line =
        formatted("%s keep this tag of %s, to recover the backup: %s\n", now.time, name, digits);
    outcome status = print(line);
    free(line);
    free(name);
    return status;
}

/*
 * The tag is printed between the two, and the one that the previous run's tag opens goes last. So
 * whenever this is killed, the newest tag that was printed opens one of them.
 */
static outcome replace_both(const storage *st, which_copy last)
{
    uint8_t tag[ETS_OBJECT_TAG_LEN];
    staged_copy s;
    int sealed = -1;
    outcome status = seal_ledger(st, &sealed, tag);
    if (status == DONE) {
        bool first = stage_copy(st, last == MAIN_COPY ? SPARE_COPY : MAIN_COPY, sealed, &s) &&
                     commit_one((change){.file = &s.file}, false) == DONE;
        end_copy(&s);
        bool staged = stage_copy(st, last, sealed, &s);
        bool second = (first || staged) && print_tag(st, tag) == DONE && staged &&
                      commit_one((change){.file = &s.file}, false) == DONE;
        end_copy(&s);
        status = first && second ? DONE : TROUBLE;
    }
    if (sealed >= 0)
        (void)close(sealed);
    return status;
}

/* The ledger's lock keeps an older copy, or its tag, from following a newer one. */
static outcome update_locked(const storage *st)
{
    fetched_copy copies[COPIES];
    const fetched_copy *first = &copies[MAIN_COPY];
    const fetched_copy *spare = &copies[SPARE_COPY];
    if (ledger_lock(st->ledger) != DONE || ledger_mark_as_stored(st->ledger) != DONE)
        return TROUBLE;
    outcome status = copies_compare(st, copies);
    copies_close(copies);
    if (status != DONE || copies_may_go(st, copies) != DONE)
        return TROUBLE;
    if (first->compared.is_same && spare->compared.is_same &&
        CRYPTO_memcmp(first->found.tag, spare->found.tag, ETS_OBJECT_TAG_LEN) == 0)
        return print_tag(st, first->found.tag);
    return replace_both(st,
                        first->status != DONE && spare->status == DONE ? SPARE_COPY : MAIN_COPY);
}

outcome copies_update(const storage *st)
{
    outcome status = ledger_wait(st->ledger);
    if (status == DONE && st->ledger->fd >= 0)
        status = update_locked(st);
    ledger_unlock(st->ledger);
    return status;
}
