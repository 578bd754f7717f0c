#include "placement.h"
#include "base/io.h"
#include "base/paths.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* The three names that a placement deals in. */
typedef struct {
    spot staged, target, aside;
    slot_name new_name, old_name;
    char *numbered;
} names;

static bool find_names(names *n, const output *out, bool make_folders)
{
    mode_t mode = out->kind == OUTPUT_SEALED ? 0777 : 0700;
    n->new_name = scratch_name(out->at.slot, SLOT_NEW);
    n->old_name = scratch_name(out->at.slot, SLOT_OLD);
    n->staged = (spot){out->at.stage->fd, n->new_name.text};
    n->aside = (spot){out->at.stage->fd, n->old_name.text};
    n->target =
        place_spot(out->place, (folder_making){make_folders ? mode : 0, !out->at.synced_together});
    n->numbered = NULL;
    if (n->target.folder != -1 && out->found.keep_as != 0) {
        n->numbered = formatted("%s.%lu", n->target.name, out->found.keep_as);
        n->aside = (spot){n->target.folder, n->numbered};
    }
    return n->target.folder != -1;
}

static bool move(spot from, spot to)
{
    return renameat(from.folder, from.name, to.folder, to.name) == 0;
}

static bool add_link(spot from, spot to)
{
    return linkat(from.folder, from.name, to.folder, to.name, 0) == 0;
}

static bool drop(spot s)
{
    return unlinkat(s.folder, s.name, 0) == 0;
}

static bool look_at(spot s, struct stat *info)
{
    return fstatat(s.folder, s.name, info, AT_SYMLINK_NOFOLLOW) == 0;
}

/* After a failed link. Some FUSE file systems say EIO for "never", so then try one of our own. */
static bool has_no_links(const names *n)
{
    const spot probe = {n->staged.folder, LINK_PROBE_NAME};
    if (errno != EIO)
        return errno == EPERM || errno == ENOTSUP || errno == ENOSYS || errno == EMLINK ||
               errno == EXDEV;
    bool linked = add_link(n->staged, probe);
    if (linked)
        (void)drop(probe);
    errno = EIO;
    return !linked;
}

static bool move_to_new_name(const names *n, spot from, spot to)
{
    struct stat info;
#ifdef RENAME_NOREPLACE
    if (renameat2(from.folder, from.name, to.folder, to.name, RENAME_NOREPLACE) == 0)
        return true;
    if (errno != EINVAL && errno != ENOSYS)
        return false;
#endif
    if (add_link(from, to))
        return drop(from);
    if (!has_no_links(n))
        return false;
    if (!look_at(to, &info))
        return errno == ENOENT && move(from, to);
    errno = EEXIST;
    return false;
}

/* With a second name for the old file, the destination is never missing and can be put back. */
static bool set_aside(placement *p, const names *n)
{
    bool done = add_link(n->target, n->aside);
    if (!done && !has_no_links(n))
        return false;
    if (!done && n->numbered == NULL)
        return true;
    if (!done && !move_to_new_name(n, n->target, n->aside))
        return false;
    scratch_holds(p->out->at.stage, p->out->at.slot, SLOT_OLD, n->numbered == NULL);
    p->state = SET_ASIDE;
    return true;
}

static bool target_is_ours(const output *out, spot target)
{
    uint8_t start[16];
    int fd = openat(target.folder, target.name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    bool ours = fd >= 0 && out->kind == OUTPUT_SEALED &&
                read_fully(fd, start, sizeof start) == sizeof start &&
                memcmp(start, out->start, sizeof start) == 0;
    if (fd >= 0)
        (void)close(fd);
    return ours;
}

/* Nothing is there, or the file system takes no such name. */
static bool cannot_be_there(int error)
{
    return error == ENOENT || error == ENAMETOOLONG || error == EILSEQ || error == EINVAL;
}

/* Over a network, a rename can take effect, in whole or in part, and still report an error. */
static void find_out(placement *p, const names *n)
{
    const destination *before = &p->out->found;
    struct stat now;
    bool still_staged = look_at(n->staged, &now);
    bool there = look_at(n->target, &now);
    bool untouched = before->exists ? there && now.st_size == before->info.st_size &&
                                          now.st_mtime == before->info.st_mtime
                                    : !there && cannot_be_there(errno);
    if (there && target_is_ours(p->out, n->target))
        p->state = p->state == SET_ASIDE ? REPLACED : PLACED;
    else if (!still_staged || !(untouched || (p->state == SET_ASIDE && !there)))
        p->state = UNCERTAIN;
}

outcome placement_make(placement *p)
{
    const output *out = p->out;
    names n;
    if (out->place->stream)
        return DONE;
    bool ready = find_names(&n, out, true) && (!out->found.exists || set_aside(p, &n));
    bool moved = ready && (out->found.exists ? move(n.staged, n.target)
                                             : move_to_new_name(&n, n.staged, n.target));
    int error = errno;
    if (moved) {
        p->state = p->state == SET_ASIDE ? REPLACED : PLACED;
        scratch_holds(out->at.stage, out->at.slot, SLOT_NEW, false);
    } else {
        say(error, "cannot %s %s", out->found.exists ? "replace" : "create",
            shown(out->place->path));
        if (ready && error != EEXIST)
            find_out(p, &n);
    }
    free(n.numbered);
    return moved ? DONE : TROUBLE;
}

static bool sync_target(const output *out)
{
    if (out->place->beneath == NULL)
        return sync_folder_of(out->place->path, out->at.stage->fd);
    spot target = place_spot(out->place, (folder_making){0, false});
    return target.folder != -1 && sync_folder(target.folder);
}

outcome placement_sync(const placement *p)
{
    const output *out = p->out;
    if (out->place->stream ||
        (out->at.synced_together ? sync_file_system(out->at.stage->fd) : sync_target(out)))
        return DONE;
    return FAIL_ERRNO("%s did not reach the disk", shown(out->place->path));
}

static bool take_back(const placement *p)
{
    names n;
    bool undone =
        find_names(&n, p->out, false) &&
        (p->state == PLACED ? !p->out->found.exists && drop(n.target) : move(n.aside, n.target));
    /* Between two names of one file, a rename does nothing. */
    if (undone && p->state != PLACED)
        (void)drop(n.aside);
    free(n.numbered);
    return undone;
}

static void leave_in_stage(const output *out, slot_file which)
{
    struct stat info;
    slot_name name = scratch_name(out->at.slot, which);
    char *path = formatted("%s/%s", out->at.stage->path, name.text);
    scratch_holds(out->at.stage, out->at.slot, which, false);
    if (look_at((spot){out->at.stage->fd, name.text}, &info))
        say(0, "the %s %s is now %s", which == SLOT_OLD ? "earlier" : "new",
            shown(out->place->path), shown(path));
    free(path);
}

bool placement_undo(placement *p)
{
    const output *out = p->out;
    bool was_placed = p->state != SET_ASIDE;
    if (p->state == STAGED)
        return true;
    if (p->state != UNCERTAIN && take_back(p)) {
        p->state = STAGED;
        return !was_placed || sync_target(out);
    }
    if (was_placed)
        say(0, "the new %s %s in place", shown(out->place->path),
            p->state == UNCERTAIN ? "may be" : "stays");
    if (p->state == UNCERTAIN)
        leave_in_stage(out, SLOT_NEW);
    leave_in_stage(out, SLOT_OLD);
    return !was_placed;
}

void placement_report(const placement *p)
{
    if (p->state == STAGED || p->state == PLACED || p->out->found.keep_as == 0)
        return;
    char *path = formatted("%s.%lu", p->out->place->path, p->out->found.keep_as);
    note("kept the earlier %s as %s", p->out->may == REPLACE_DIGESTS_TOO ? "file" : "receipt",
         shown(path));
    free(path);
}
