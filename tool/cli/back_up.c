/* seal --storage: which files need sealing, and under which names. */
#include "attempt.h"
#include "base/paths.h"
#include "base/spelling.h"
#include "commands.h"
#include "groups.h"
#include "input/url.h"
#include "input/walk.h"
#include "ledger_copy.h"

#include <openssl/crypto.h>

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>

typedef struct {
    context *context;
    queue queue;
    walker walker;
    char *copy_name;
    char *top; /* the name of the folder that is being walked */
    uint64_t unchanged;
} backup;

static bool is_up_to_date(const context *c, const lookup *name, const struct stat *info)
{
    const entry *e = &name->last;
    struct stat stored;
    uint8_t tag[ETS_OBJECT_TAG_LEN];
    if (!name->found || !e->has_attributes ||
        memcmp(e->key_id, c->ledger.key_id, KEY_ID_LEN) != 0 ||
        e->size != object_size((uint64_t)info->st_size) ||
        e->file.mode != (info->st_mode & 07777) || !same_time(e->file.mtime, info->st_mtim))
        return false;
    spot s = {folder_beneath(c->storage, name->name, (folder_making){0, false}),
              last_part(name->name)};
    if (s.folder == -1 || fstatat(s.folder, s.name, &stored, AT_SYMLINK_NOFOLLOW) != 0 ||
        !S_ISREG(stored.st_mode) || (uint64_t)stored.st_size != e->size)
        return false;
    /* A seal that was killed may have left its line, and the earlier file of the same size. */
    return !(name->resealed || c->options->supersede) ||
           (read_stored_tag(s, tag) && CRYPTO_memcmp(tag, e->tag, sizeof tag) == 0);
}

static outcome check_name(const backup *b, const char *name)
{
    if (strlen(name) > LONGEST_NAME)
        return FAIL("the name %s is too long for a ledger", shown(name));
    if (!is_plain_path(name))
        return FAIL("the name %s is not a path under the storage", shown(name));
    if (folded_hash(name) == folded_hash(b->copy_name))
        return FAIL("the name %s is that of the ledger's copy", shown(name));
    return DONE;
}

static outcome claim(const context *c, lookup *name)
{
    if (name->claimed)
        return FAIL("two inputs have one name in the ledger, %s", shown(name->name));
    for (const lookup *twin = NULL;
         (twin = catalog_next_twin(&c->ledger.names, name, twin)) != NULL;)
        if ((twin->claimed || (twin->found && !name->found)) &&
            are_one_name(c->options->storage, twin->name, name->name))
            return FAIL("%s and %s are one file on the storage, so the second is not sealed; "
                        "rename it, or forget the first",
                        shown(twin->name), shown(name->name));
    name->claimed = true;
    return DONE;
}

/* `info` is NULL for what is not a regular file. */
static void offer(backup *b, origin input, const char *base, const struct stat *info)
{
    context *c = b->context;
    char *name = formatted("%s.ets", base);
    lookup *line = check_name(b, name) == DONE ? catalog_add(&c->ledger.names, name, false) : NULL;
    if (line == NULL || claim(c, line) != DONE) {
        context_count(c, TROUBLE);
    } else if (info != NULL && is_up_to_date(c, line, info)) {
        b->unchanged++;
    } else {
        input.path = input.path != NULL ? formatted("%s", input.path) : NULL;
        queue_add(&b->queue, (task){.input = input,
                                    .output = place_beneath(c->storage, c->options->storage, name),
                                    .lookup = line,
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
        walk(&b->walker, operand, &info);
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
    backup b = {
        .context = c, .queue = {.context = c}, .walker = {.visit = offer_walked, .argument = &b}};
    if (fstat(c->storage, &b.walker.avoided) != 0)
        return FAIL_ERRNO("cannot use the storage %s", shown(o->storage));
    if (copy_check(c) != DONE)
        return TROUBLE;
    b.copy_name = copy_name(c);
    for (size_t i = 0; i < (o->run != NULL ? 1 : o->file_count); i++)
        if (take_operand(&b, o->run != NULL ? NULL : as_input(o->files[i])) != DONE)
            context_count(c, TROUBLE);
    queue_finish(&b.queue);
    free(b.copy_name);

    if (b.walker.left_out > 0)
        WARN("left out %" PRIu64
             " links, devices and empty folders; to keep them, use: --run -- tar c",
             b.walker.left_out);
    note("%" PRIu64 " sealed, %" PRIu64 " unchanged, %" PRIu64 " failed", c->counts[DONE],
         b.unchanged, c->counts[TROUBLE] + b.walker.unreadable);
    return worst(copy_update(c), b.walker.unreadable > 0 ? TROUBLE : DONE);
}
