/* open and verify with --storage. */
#include "base/io.h"
#include "base/paths.h"
#include "base/spelling.h"
#include "commands.h"
#include "groups.h"
#include "plan.h"
#include "selection.h"
#include "storage/checks.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

typedef struct {
    const char *path; /* "" for the current folder */
    int fd;           /* -1 to verify, and for a stream */
} target;

static outcome open_target(const options *o, size_t count, target *to)
{
    *to = (target){o->output != NULL ? o->output : "", -1};
    if (o->command == VERIFY || count == 0)
        return DONE;
    const char *path = o->output != NULL ? o->output : ".";
    place typed = place_typed(path);
    free(typed.path);
    if (typed.stream)
        return count == 1 ? DONE
                          : MISUSE("%s takes one file, and there are %zu", shown(path), count);
    bool made = mkdir(path, 0700) == 0;
    if (made || errno == EEXIST)
        to->fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    char *above = joined(path, "../.");
    bool ok = to->fd >= 0 && (!made || sync_folder_of(above, to->fd));
    outcome status = ok ? DONE : FAIL_ERRNO("cannot write into the folder %s", shown(path));
    free(above);
    return status;
}

/* Another of the names that would be written to the same file; or NULL. */
static const lookup *find_conflict(const catalog *names, const lookup *name, const target *to)
{
    char *longer = formatted("%s.ets", name->name);
    const lookup *conflict = ends_with(name->name, ".ets") ? NULL : catalog_find(names, longer);
    free(longer);
    if (conflict != NULL && conflict->claimed)
        return conflict;
    for (conflict = NULL; (conflict = catalog_next_spelling(names, name, conflict)) != NULL;)
        if (conflict->claimed && strcmp(conflict->name, name->name) < 0 &&
            are_one_name(*to->path != '\0' ? to->path : ".", conflict->name, name->name))
            break;
    return conflict;
}

static outcome add_task(queue *q, lookup *name, const target *to)
{
    const context *c = q->context;
    if (!is_plain_path(name->name))
        return FAIL(
            "the ledger's name %s is not a path under the storage; open it without --storage",
            shown(name->name));
    const lookup *conflict = to->fd >= 0 ? find_conflict(&c->ledger.names, name, to) : NULL;
    if (conflict != NULL)
        return FAIL("%s and %s would be one file here; open the second elsewhere",
                    shown(conflict->name), shown(name->name));
    task t = {.input = stored_as(&c->storage, name->name), .lookup = name, .size = name->last.size};
    char *plain = without_suffix(name->name);
    if (to->fd >= 0)
        t.output = place_beneath(to->fd, to->path, plain != NULL ? plain : name->name);
    else if (c->options->command == OPEN)
        t.output = place_typed(to->path);
    free(plain);
    queue_add(q, t);
    return DONE;
}

/* A file may have become a folder, or a folder a file. The newer name wins. */
static void leave_out_shadowed(selection *s)
{
    size_t count = 0;
    mark_shadowed(s->names, s->count);
    for (size_t i = 0; i < s->count; i++) {
        s->names[i]->claimed = !s->names[i]->shadowed;
        if (s->names[i]->shadowed)
            note("left out %s, as a newer file or folder has its place; name it alone to open it",
                 shown(s->names[i]->name));
        else
            s->names[count++] = s->names[i];
    }
    s->count = count;
}

outcome restore(context *c)
{
    const options *o = c->options;
    queue q = {.context = c};
    selection s;
    target to;
    outcome status = select_names(c, &s);
    if (o->command == OPEN)
        leave_out_shadowed(&s);
    if (o->has_tag && s.count > 1) {
        free((void *)s.names);
        return MISUSE("--tag is for one file, and there are %zu", s.count);
    }
    bool ready = open_target(o, s.count, &to) == DONE;
    for (size_t i = 0; ready && i < s.count; i++)
        if (add_task(&q, s.names[i], &to) != DONE)
            context_count(c, TROUBLE);
    queue_finish(&q);
    free((void *)s.names);
    folders_forget();
    if (to.fd >= 0)
        (void)close(to.fd);
    if (!ready)
        return TROUBLE;

    bool has_mismatches = c->mismatches.count > 0;
    mismatches_explain(&c->mismatches, &c->ledger);
    if (o->command == VERIFY && o->file_count == 0)
        status = worst(status, storage_audit(&c->storage));
    else if (has_mismatches)
        (void)storage_audit(&c->storage); /* it may say why */
    note("%" PRIu64 " %s, %" PRIu64 " not authentic, %" PRIu64 " failed", c->counts[DONE],
         o->command == OPEN ? "restored" : "authentic", c->counts[NOT_AUTHENTIC],
         c->counts[TROUBLE]);
    return status;
}
