#include "destination.h"
#include "base/paths.h"
#include "base/wipe.h"
#include "trust/ledger.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

typedef enum {
    HOLDS_OTHER,
    HOLDS_KEY,
    HOLDS_LEDGER,
    HOLDS_RECEIPT
} contents;

static contents look_inside(const char *path, off_t size)
{
    receipt r;
    flaw why;
    contents found = HOLDS_OTHER;
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    if (fd < 0)
        return found;
    if (size <= SECRET_FILE_MAX && key_parse(fd, r.secret, &why))
        found = HOLDS_KEY;
    else if (size <= SECRET_FILE_MAX && lseek(fd, 0, SEEK_SET) == 0 && receipt_parse(fd, &r, &why))
        found = HOLDS_RECEIPT;
    else if (lseek(fd, 0, SEEK_SET) == 0 && is_ledger(fd))
        found = HOLDS_LEDGER;
    wipe(&r, sizeof r);
    (void)close(fd);
    return found;
}

/* A digest is 64 hex digits too. Restored by receipt, such a file is a key only beside a ledger. */
static bool may_be_digest(const char *path)
{
    char *ledger_path = formatted("%s.ledger", path);
    bool alone = access(ledger_path, F_OK) != 0;
    free(ledger_path);
    return alone;
}

static outcome choose_number(const char *path, char **numbered)
{
    for (unsigned long number = 1;; number++) {
        struct stat info;
        *numbered = formatted("%s.%lu", path, number);
        if (lstat(*numbered, &info) != 0)
            return errno == ENOENT
                       ? DONE
                       : FAIL_ERRNO("cannot keep the earlier receipt as %s", shown(*numbered));
        free(*numbered);
    }
}

static outcome refuse_existing(const char *path, output_kind kind)
{
    if (kind == OUTPUT_KEY)
        return FAIL("%s exists, and keygen replaces nothing", shown(path));
    if (kind == OUTPUT_RECEIPT)
        return FAIL("%s exists, and may be another sealed file's only secret; name a new receipt "
                    "with --receipt, or use --force, which keeps the old one under a number",
                    shown(path));
    return FAIL("%s exists; write elsewhere with --output, or use --force to replace it",
                shown(path));
}

outcome check_destination(destination *found, const char *path, output_kind kind, replacing may)
{
    struct stat info;
    found->exists = lstat(path, &info) == 0;
    if (!found->exists)
        return errno == ENOENT ? DONE : FAIL_ERRNO("cannot create %s", shown(path));
    if (!S_ISREG(info.st_mode))
        return FAIL("%s is not a regular file; %s", shown(path),
                    S_ISDIR(info.st_mode) ? "end it with / to write into it"
                                          : "use - to write elsewhere");
    if (may == REPLACE_NOTHING || kind == OUTPUT_KEY)
        return refuse_existing(path, kind);
    contents inside = look_inside(path, info.st_size);
    if (inside == HOLDS_LEDGER ||
        (inside == HOLDS_KEY && !(may == REPLACE_DIGESTS_TOO && may_be_digest(path))))
        return FAIL("%s looks like a %s, which even --force does not replace", shown(path),
                    inside == HOLDS_KEY ? "key" : "ledger");
    /* A damaged receipt may yet be mended, if it is long enough to hold a secret. */
    if (inside == HOLDS_RECEIPT || (kind == OUTPUT_RECEIPT && info.st_size >= 2 * SECRET_LEN))
        return choose_number(path, &found->keep_as);
    return DONE;
}
