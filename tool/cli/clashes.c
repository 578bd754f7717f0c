#include "clashes.h"
#include "base/memory.h"
#include "base/paths.h"
#include "base/spelling.h"
#include "input/url.h"

#include <stdlib.h>
#include <unistd.h>

/* In a clash, the message is about the use that comes later here. */
typedef enum {
    USE_KEY,
    USE_LEDGER,
    USE_INPUT,
    USE_RECEIPT,
    USE_NEW_RECEIPT, /* from here on they write */
    USE_OUTPUT,
    USE_NAME
} use;

/* A file, a name in a folder, or a name in the ledger. */
typedef struct {
    dev_t device;
    ino_t inode;
    const char *name; /* "" for the file itself */
    use use;
    const char *path;
    uint64_t hash; /* of a name in a folder, as it is folded */
} claim;

typedef struct {
    claim *all;
    size_t count;
    claim *spellings;
    size_t spelling_count;
    size_t from_stdin, to_stdout;
} claims;

static void add(claims *c, const char *path, use how)
{
    struct stat info;
    bool writes = how >= USE_NEW_RECEIPT;
    if (path == NULL || (how == USE_INPUT && is_url(path)))
        return;
    if (is_dash(path))
        ++*(writes ? &c->to_stdout : &c->from_stdin);
    bool exists = identify(path, writes ? STDOUT_FILENO : STDIN_FILENO, &info);
    if (exists && (S_ISREG(info.st_mode) || (writes && S_ISFIFO(info.st_mode))))
        c->all[c->count++] = (claim){info.st_dev, info.st_ino, "", how, path, 0};
    if (is_dash(path) || !stat_folder_of(path, &info))
        return;
    claim named = {info.st_dev, info.st_ino, last_part(path), how, path, 0};
    if (!exists && (writes || how == USE_LEDGER))
        c->all[c->count++] = named;
    named.hash = folded_hash(named.name);
    c->spellings[c->spelling_count++] = named;
}

static int compare_places(const claim *a, const claim *b)
{
    if (a->device != b->device)
        return a->device < b->device ? -1 : 1;
    if (a->inode != b->inode)
        return a->inode < b->inode ? -1 : 1;
    if (a->hash != b->hash)
        return a->hash < b->hash ? -1 : 1;
    return a->hash != 0 ? 0 : strcmp(a->name, b->name);
}

static int compare(const void *a, const void *b)
{
    int order = compare_places(a, b);
    return order != 0 ? order : (int)((const claim *)a)->use - (int)((const claim *)b)->use;
}

/* Two names of one file can each be replaced, as a rename changes neither's contents. */
static bool separate_links(const claim *a, const claim *b)
{
    struct stat x;
    struct stat y;
    return *a->name == '\0' && !is_dash(a->path) && !is_dash(b->path) && lstat(a->path, &x) == 0 &&
           S_ISREG(x.st_mode) && stat_folder_of(a->path, &x) && stat_folder_of(b->path, &y) &&
           (!same_file(&x, &y) || strcmp(last_part(a->path), last_part(b->path)) != 0);
}

static outcome check_pair(const claim *first, const claim *second)
{
    static const char *const nouns[] = {"key", "ledger", "input", "receipt", "receipt", "output"};
    if (first->use == USE_KEY && second->use == USE_LEDGER)
        return FAIL("the key and the ledger are the same file");
    if (second->use < USE_NEW_RECEIPT)
        return DONE;
    if (second->use == USE_NAME)
        return FAIL("two inputs have one name in the ledger, %s", shown(second->name));
    if (first->use < USE_NEW_RECEIPT)
        return FAIL("the %s would replace the %s %s", nouns[second->use], nouns[first->use],
                    shown(first->path));
    if (separate_links(first, second))
        return DONE;
    if (first->use != second->use)
        return FAIL("the output and the receipt are the same file, %s", shown(second->path));
    return FAIL("two inputs would be written to one file, %s", shown(second->path));
}

/* Of the claims before it, one that its folder takes for the same, as exFAT does Ab and aB. */
static outcome check_spelling(const claim *all, const claim *last)
{
    for (const claim *other = last;
         last->use >= USE_NEW_RECEIPT && other > all && compare_places(other - 1, last) == 0;) {
        other--;
        char *folder = folder_of(last->path);
        bool one =
            strcmp(other->name, last->name) != 0 && are_one_name(folder, other->name, last->name);
        free(folder);
        if (one)
            return FAIL(
                "%s and %s are one file on that file system, so one would replace the other",
                shown(other->path), shown(last->path));
    }
    return DONE;
}

outcome find_clashes(const context *run, const plan *p)
{
    bool sealing = run->options->command == SEAL;
    claims c = {.all = allocated(calloc(p->count + 1, 4 * sizeof(claim))),
                .spellings = allocated(calloc(p->count + 1, 3 * sizeof(claim)))};
    add(&c, run->key_path, USE_KEY);
    add(&c, run->ledger_path, USE_LEDGER);
    for (const task *t = p->tasks; t < p->tasks + p->count; t++) {
        add(&c, t->input.path, USE_INPUT);
        if (t->refused)
            continue;
        add(&c, t->receipt.path, sealing ? USE_NEW_RECEIPT : USE_RECEIPT);
        add(&c, t->output.path, USE_OUTPUT);
        if (sealing && t->lookup != NULL)
            c.all[c.count++] = (claim){0, 0, t->lookup->name, USE_NAME, t->lookup->name, 0};
    }
    outcome status = DONE;
    if (c.from_stdin > 1)
        status = MISUSE(
            "the data, receipt, key and ledger share one standard input: two cannot both be -");
    else if (c.to_stdout > 1)
        status = MISUSE("the output and the receipt cannot both be -");
    qsort(c.all, c.count, sizeof(claim), compare);
    for (size_t i = 1; status == DONE && i < c.count; i++)
        if (compare_places(&c.all[i - 1], &c.all[i]) == 0)
            status = check_pair(&c.all[i - 1], &c.all[i]);
    qsort(c.spellings, c.spelling_count, sizeof(claim), compare);
    for (size_t i = 1; status == DONE && i < c.spelling_count; i++)
        status = check_spelling(c.spellings, &c.spellings[i]);
    free(c.spellings);
    free(c.all);
    return status;
}
