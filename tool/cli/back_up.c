/* seal --storage: which files need sealing, and under which names. */
#include "base/paths.h"
#include "base/signals.h"
#include "base/spelling.h"
#include "commands.h"
#include "groups.h"
#include "input/url.h"
#include "input/walk.h"
#include "storage/checks.h"
#include "storage/ledger_copy.h"
#include "storage/stored_file.h"

#include <inttypes.h>
#include <stdlib.h>

typedef struct {
    context *context;
    queue queue;
    walker walker;
    char *copy_name;
    char *top; /* the name of the folder that is being walked */
    uint64_t offered, unchanged;
    lookup **names; /* the ledger's when this began, sorted */
    size_t name_count;
    past_tags past;
} backup;

static bool is_up_to_date(const context *c, const lookup *name, const struct stat *info)
{
    const entry *e = &name->last;
    /* A shadowed name is sealed again to make it the newer, or a restore would leave it out. */
    if (!name->found || name->shadowed || !e->has_attributes ||
        memcmp(e->key_id, c->ledger.key_id, KEY_ID_LEN) != 0 ||
        e->size != object_size((uint64_t)info->st_size) ||
        e->file.mode != (info->st_mode & 07777) || !same_time(e->file.mtime, info->st_mtim))
        return false;
    /* A seal that was killed may have left its line, and the earlier file of the same size. */
    return (name->resealed || c->options->supersede ? is_stored_with_its_tag
                                                    : is_stored)(&c->storage, name);
}

static outcome check_name(const backup *b, const char *name)
{
    if (strlen(name) > LONGEST_NAME)
        return FAIL("the name %s is too long for a ledger", shown(name));
    if (!is_plain_path(name))
        return FAIL("the name %s is not a path under the storage", shown(name));
    if (folded_hash(name) == folded_hash(b->copy_name))
        return FAIL("the name %s is reserved for the ledger's copy", shown(name));
    return DONE;
}

static outcome claim(const context *c, lookup *name)
{
    if (name->claimed)
        return FAIL("two inputs have one name in the ledger, %s", shown(name->name));
    for (const lookup *variant = NULL;
         (variant = catalog_next_spelling(&c->ledger.names, name, variant)) != NULL;)
        if ((variant->claimed || (variant->found && !name->found)) &&
            are_one_name(c->options->storage, variant->name, name->name))
            return FAIL("%s and %s are one file on the storage, so the second is not sealed; "
                        "rename it, or forget the first",
                        shown(variant->name), shown(name->name));
    name->claimed = true;
    return DONE;
}

/* `info` is NULL for what is not a regular file. */
static void offer(backup *b, origin input, const char *base, const struct stat *info)
{
    context *c = b->context;
    char *name = formatted("%s.ets", base);
    lookup *line = check_name(b, name) == DONE ? catalog_add(&c->ledger.names, name, false) : NULL;
    bool is_ours = line != NULL && claim(c, line) == DONE;
    bool is_new = false;
    b->offered++;
    if (is_ours && info != NULL && is_up_to_date(c, line, info)) {
        b->unchanged++;
    } else if (!is_ours || may_replace_stored(&c->storage, line, c->options->force, &b->past,
                                              &is_new) != DONE) {
        context_count(c, TROUBLE);
    } else {
        input.path = input.path != NULL ? formatted("%s", input.path) : NULL;
        queue_add(&b->queue,
                  (task){.input = input,
                         .output = place_beneath(c->storage.folder, c->options->storage, name),
                         .lookup = line,
                         .is_new = is_new,
                         .size = info != NULL ? (uint64_t)info->st_size : UNKNOWN_SIZE});
    }
    free(name);
}

static void offer_walked(void *argument, const char *path, const char *beneath,
                         const struct stat *info)
{
    backup *b = argument;
    char *base = joined(b->top, beneath);
    offer(b, (origin){.path = path, .walked = true, .device = info->st_dev, .inode = info->st_ino},
          base, info);
    free(base);
}

/* `base` is the folder's name in the ledger. */
static void warn_if_emptied(const backup *b, const char *path, const char *base)
{
    char *folder = formatted("%s%s", base, *base != '\0' ? "/" : "");
    uint64_t count = 0;
    for (size_t i = first_starting_with(b->names, b->name_count, folder);
         i < b->name_count && starts_with(b->names[i]->name, folder); i++)
        count += b->names[i]->found;
    if (count > 0)
        WARN("the folder %s has no files, but the backup has %" PRIu64
             " from it; is its disk mounted? Those files stay in the backup until you forget them",
             shown(path), count);
    free(folder);
}

static void note_empty(void *argument, const char *path, const char *beneath)
{
    const backup *b = argument;
    char *base = joined(b->top, beneath);
    warn_if_emptied(b, path, base);
    free(base);
}

static void take_folder(backup *b, const char *path, const struct stat *info)
{
    uint64_t before = b->offered;
    walk(&b->walker, path, info);
    if (b->offered == before && !is_interrupted())
        warn_if_emptied(b, path, b->top);
}

/* As for cp -r: its last part; and nothing for . and .., whose files then lie at the top. */
static char *name_for(const options *o, const char *operand)
{
    if (o->name != NULL)
        return formatted("%.*s", (int)strlen(o->name) - (ends_with(o->name, ".ets") ? 4 : 0),
                         o->name);
    size_t len = strlen(operand);
    while (len > 0 && operand[len - 1] == '/')
        len--;
    char *path = formatted("%.*s", (int)len, operand);
    char *name = formatted("%s", is_plain_path(last_part(path)) ? last_part(path) : "");
    free(path);
    return name;
}

static bool is_inside(const char *path, const char *folder)
{
    char *inner = realpath(path, NULL);
    char *outer = realpath(folder, NULL);
    bool inside = inner != NULL && outer != NULL && starts_with(inner, outer) &&
                  (inner[strlen(outer)] == '\0' || inner[strlen(outer)] == '/');
    free(inner);
    free(outer);
    return inside;
}

/* NULL is the command of --run. */
static outcome take_operand(backup *b, const char *operand)
{
    const options *o = b->context->options;
    struct stat info = {0};
    bool is_path = operand != NULL && !is_dash(operand);
    if (is_path && is_url(operand))
        return MISUSE("seal reads no URL; use: --run -- curl -fsS URL");
    if (is_path && stat(operand, &info) != 0)
        return errno == ENOENT ? FAIL("%s does not exist", shown(operand))
                               : FAIL_ERRNO("cannot read %s", shown(operand));
    if (S_ISDIR(info.st_mode) && is_inside(operand, o->storage))
        return FAIL("%s is in the storage", shown(operand));
    if (!is_path && o->name == NULL)
        return MISUSE("name the ledger's entry for %s with --name",
                      shown(operand != NULL ? operand : "the command"));

    b->top = name_for(o, operand);
    if (S_ISDIR(info.st_mode))
        take_folder(b, operand, &info);
    else if (S_ISREG(info.st_mode) || o->name != NULL)
        offer(b, (origin){.path = operand}, b->top, S_ISREG(info.st_mode) ? &info : NULL);
    else
        b->walker.left_out++;
    free(b->top);
    return DONE;
}

outcome back_up(context *c)
{
    const options *o = c->options;
    backup b = {.context = c,
                .queue = {.context = c},
                .walker = {.visit = offer_walked, .visit_empty = note_empty, .argument = &b}};
    if (fstat(c->storage.folder, &b.walker.avoided) != 0)
        return FAIL_ERRNO("cannot use the storage %s", shown(o->storage));
    if (storage_claim(&c->storage, c->options->name) != DONE)
        return TROUBLE;
    b.copy_name = copy_name(&c->storage, MAIN_COPY);
    b.names = catalog_sorted(&c->ledger.names);
    b.name_count = c->ledger.names.count;
    mark_shadowed(b.names, b.name_count);
    for (size_t i = 0; i < (o->run != NULL ? 1 : o->file_count) && !is_interrupted(); i++)
        if (take_operand(&b, o->run != NULL ? NULL : as_input(o->files[i])) != DONE)
            context_count(c, TROUBLE);
    queue_finish(&b.queue);
    free(b.copy_name);
    free((void *)b.names);
    free(b.past.starts);

    if (b.walker.left_out > 0)
        WARN("left out %" PRIu64
             " links, devices and empty folders; to keep them, use: --run -- tar c",
             b.walker.left_out);
    bool is_whole = !is_interrupted();
    if (is_whole)
        note("%" PRIu64 " sealed, %" PRIu64 " unchanged, %" PRIu64 " failed", c->counts[DONE],
             b.unchanged, c->counts[TROUBLE] + b.walker.unreadable);
    signals_hide_waiting();
    outcome status = copies_update(&c->storage);
    if (status == DONE && is_whole) {
        storage_tidy(&c->storage);
        signals_ignore_from_now_on();
    }
    signals_release();
    return worst(status, b.walker.unreadable > 0 ? TROUBLE : DONE);
}
