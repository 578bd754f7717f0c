#include "destination.h"
#include "base/io.h"
#include "base/magic.h"
#include "base/paths.h"
#include "base/wipe.h"
#include "trust/ledger.h"

#include <openssl/crypto.h>

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

typedef enum {
    HOLDS_OTHER,
    HOLDS_KEY,
    HOLDS_LEDGER,
    HOLDS_RECEIPT,
    UNREADABLE
} contents;

/* A key is left in r->secret. */
static contents classify(int fd, receipt *r)
{
    char start[8] = "";
    struct stat info;
    parse_error why;
    if (fstat(fd, &info) != 0 || read_fully(fd, start, sizeof start) < 0)
        return UNREADABLE;
    /* That much can be told without fetching a sealed file from the storage. */
    if (is_sealed_start(start, sizeof start))
        return HOLDS_OTHER;
    bool small = info.st_size <= SECRET_FILE_MAX;
    if (small && lseek(fd, 0, SEEK_SET) == 0 && key_parse(fd, r->secret, &why))
        return HOLDS_KEY;
    if (small && lseek(fd, 0, SEEK_SET) == 0 && receipt_parse(fd, r, &why))
        return HOLDS_RECEIPT;
    return lseek(fd, 0, SEEK_SET) == 0 && is_ledger(fd) ? HOLDS_LEDGER : HOLDS_OTHER;
}

static contents look_inside(spot s, receipt *r)
{
    int fd = openat(s.folder, s.name, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    if (fd < 0)
        return UNREADABLE;
    contents found = classify(fd, r);
    int error = errno;
    (void)close(fd);
    errno = error;
    return found;
}

static bool has_suffixed(spot s, const char *suffix)
{
    struct stat info;
    char *name = formatted("%s%s", s.name, suffix);
    int error = fstatat(s.folder, name, &info, AT_SYMLINK_NOFOLLOW) == 0 ? 0 : errno;
    free(name);
    errno = error;
    return error == 0;
}

static outcome choose_number(destination *found, spot s, const char *path)
{
    for (bool taken = true; taken;) {
        char *suffix = formatted(".%lu", ++found->keep_as);
        taken = has_suffixed(s, suffix);
        int error = errno;
        free(suffix);
        if (!taken && error != ENOENT) {
            say(error, "cannot keep a numbered copy of the earlier %s", shown(path));
            return TROUBLE;
        }
    }
    return DONE;
}

static outcome refuse_existing(const char *path, output_kind kind)
{
    if (kind == OUTPUT_KEY)
        return FAIL("%s exists, and keygen replaces nothing", shown(path));
    if (kind == OUTPUT_RECEIPT)
        return FAIL("%s exists, and may be another sealed file's only secret; name a new receipt "
                    "with --receipt, or use --force, which keeps a numbered copy of the old one",
                    shown(path));
    return FAIL("%s exists; write elsewhere with --output, or use --force to replace it",
                shown(path));
}

static outcome refuse_even_if_forced(const char *path, const char *what)
{
    return FAIL("%s looks like a %s, which even --force does not replace", shown(path), what);
}

/* A digest looks like a key. So only another replaces it, and if they differ it is kept. */
static outcome check_digest(destination *found, spot s, const char *path, spot staged,
                            const uint8_t *old)
{
    receipt fresh;
    if (has_suffixed(s, ".ledger"))
        return refuse_even_if_forced(path, "key");
    if (staged.folder == -1)
        return DONE;
    bool is_digest = look_inside(staged, &fresh) == HOLDS_KEY;
    bool same = is_digest && CRYPTO_memcmp(fresh.secret, old, SECRET_LEN) == 0;
    wipe(&fresh, sizeof fresh);
    if (!is_digest)
        return refuse_even_if_forced(path, "key");
    return same ? DONE : choose_number(found, s, path);
}

static outcome check_contents(destination *found, spot s, const char *path, output_kind kind,
                              replacing may, spot staged, receipt *old)
{
    bool can_hold_secret = found->info.st_size >= 2 * SECRET_LEN;
    contents inside = look_inside(s, old);
    if (inside == HOLDS_KEY && may == REPLACE_DIGESTS_TOO)
        return check_digest(found, s, path, staged, old->secret);
    if (inside == HOLDS_KEY || inside == HOLDS_LEDGER)
        return refuse_even_if_forced(path, inside == HOLDS_KEY ? "key" : "ledger");
    if (inside == UNREADABLE && can_hold_secret && !ends_with(path, ".ets") &&
        !ends_with(path, ".receipt"))
        return FAIL_ERRNO("%s may be a key or a ledger, which even --force does not replace; it "
                          "cannot be read",
                          shown(path));
    /* A damaged receipt may yet be repaired. */
    if (inside == HOLDS_RECEIPT || (kind == OUTPUT_RECEIPT && can_hold_secret))
        return choose_number(found, s, path);
    return DONE;
}

outcome check_destination(destination *found, const place *where, output_kind kind, replacing may,
                          spot staged)
{
    const char *path = where->path;
    spot s = place_spot(where, (folder_making){0, false});
    found->keep_as = 0;
    found->exists =
        s.folder != -1 && fstatat(s.folder, s.name, &found->info, AT_SYMLINK_NOFOLLOW) == 0;
    if (s.folder == -1 && (errno == ENOTDIR || errno == ELOOP))
        return FAIL("cannot create %s: a file or a link is in place of its folder", shown(path));
    if (!found->exists)
        return errno == ENOENT ? DONE : FAIL_ERRNO("cannot create %s", shown(path));
    if (!S_ISREG(found->info.st_mode)) {
        const char *advice = S_ISDIR(found->info.st_mode) ? "; end it with / to write into it"
                                                          : "; use - to write elsewhere";
        return FAIL("%s is not a regular file%s", shown(path), where->beneath ? "" : advice);
    }
    if (may == REPLACE_NOTHING || kind == OUTPUT_KEY)
        return refuse_existing(path, kind);
    receipt old;
    outcome status = check_contents(found, s, path, kind, may, staged, &old);
    wipe(&old, sizeof old);
    return status;
}
