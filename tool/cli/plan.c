#include "plan.h"
#include "base/memory.h"
#include "base/paths.h"
#include "input/url.h"

#include <stdlib.h>

/* Whether other names can be made from the input's. */
static bool is_named(const char *input)
{
    return input != NULL && !is_dash(input) && !starts_with(input, "/dev/fd/") &&
           !starts_with(input, "/proc/self/fd/");
}

static bool is_folder(const options *o, const char *given)
{
    return given != NULL && (o->file_count > 1 || ends_with(given, "/"));
}

char *without_suffix(const char *name)
{
    if (name == NULL || !ends_with(name, ".ets"))
        return NULL;
    char *base = formatted("%.*s", (int)strlen(name) - 4, name);
    const char *last = last_part(base);
    if (*last != '\0' && strcmp(last, ".") != 0 && strcmp(last, "..") != 0)
        return base;
    free(base);
    return NULL;
}

/* What the user gave; or `base` + `suffix`, in the folder that the user gave, if any. */
static place choose(const options *o, const char *given, const char *base, const char *suffix)
{
    if (given != NULL && !is_folder(o, given))
        return place_typed(given);
    if (base == NULL)
        return (place){0};
    if (given == NULL)
        return (place){.path = formatted("%s%s%s", is_dash(base) ? "./" : "", base, suffix)};
    return (place){.path = formatted("%s%s%s%s", given, ends_with(given, "/") ? "" : "/",
                                     last_part(base), suffix)};
}

static const char *label_of(const task *t)
{
    if (t->input.path == NULL || !is_url(t->input.path))
        return shown(t->input.path != NULL ? t->input.path : "the command");
    char *label = url_label(t->input.path);
    const char *text = shown(label);
    free(label);
    return text;
}

static outcome check_named(const options *o, const task *t, const char *name)
{
    if (o->key == NULL && t->receipt.path == NULL)
        return MISUSE("name the receipt for %s with --receipt, or give --key", label_of(t));
    if (o->command != VERIFY && t->output.path == NULL)
        return MISUSE("name the output for %s with --output", label_of(t));
    if (uses_ledger(o) && (name == NULL || *name == '\0'))
        return MISUSE("name the ledger's entry for %s with --name", label_of(t));
    if (name != NULL && strlen(name) > LONGEST_NAME)
        return FAIL("the name %s is too long for a ledger", shown(name));
    return DONE;
}

static outcome plan_seal(const options *o, task *t, char **name)
{
    if (t->input.path != NULL && is_url(t->input.path))
        return MISUSE("seal reads no URL; use: --run -- curl -fsS URL");
    const char *base = is_named(t->input.path) ? t->input.path : NULL;
    t->output = choose(o, o->output, base, ".ets");
    if (o->key == NULL)
        t->receipt = choose(o, o->receipt, base, ".receipt");
    else if (o->name != NULL || (t->output.path != NULL && !t->output.stream))
        *name = formatted("%s", o->name != NULL ? o->name : last_part(t->output.path));
    return DONE;
}

static outcome plan_open(const options *o, task *t, char **in_ledger)
{
    char *name = NULL;
    if (o->name != NULL)
        name = formatted("%s", o->name);
    else if (is_url(t->input.path))
        name = url_name(t->input.path);
    else if (is_named(t->input.path))
        name = formatted("%s", o->key != NULL ? last_part(t->input.path) : t->input.path);

    /* Only a path that the user typed may lead out of the folder. */
    bool typed = o->key == NULL && !is_url(t->input.path);
    char *base = typed || (name != NULL && strchr(name, '/') == NULL) ? without_suffix(name) : NULL;
    if (o->command == OPEN)
        t->output = choose(o, o->output, base, "");
    if (o->key != NULL) {
        *in_ledger = name;
    } else {
        t->receipt = choose(o, as_input(o->receipt), base, ".receipt");
        free(name);
    }
    free(base);
    return DONE;
}

static outcome check_folders(const options *o)
{
    const char *given[] = {o->output, o->receipt};
    for (size_t i = 0; i < 2; i++) {
        struct stat info;
        if (is_folder(o, given[i]) &&
            (is_dash(given[i]) || stat(given[i], &info) != 0 || !S_ISDIR(info.st_mode)))
            return FAIL("%s is not a folder%s", shown(given[i]),
                        o->file_count > 1 ? ", and several files need one" : "");
    }
    return DONE;
}

static void plan_task(context *c, task *t, const char *input)
{
    const options *o = c->options;
    struct stat info;
    char *name = NULL;
    t->input.path = input;
    t->refused = (o->command == SEAL ? plan_seal : plan_open)(o, t, &name) != DONE ||
                 check_named(o, t, name) != DONE;
    if (!t->refused && name != NULL && uses_ledger(o))
        t->lookup = catalog_add(&c->ledger.names, name, false);
    free(name);
    bool is_file = o->file_count > 1 && is_named(input) && !is_url(input) &&
                   stat(input, &info) == 0 && S_ISREG(info.st_mode);
    t->size = is_file ? (uint64_t)info.st_size : UNKNOWN_SIZE;
}

outcome plan_make(plan *p, context *c)
{
    const options *o = c->options;
    *p = (plan){.count = o->run != NULL ? 1 : o->file_count};
    p->tasks = allocated(calloc(p->count, sizeof *p->tasks));
    if (check_folders(o) != DONE)
        return TROUBLE;
    for (size_t i = 0; i < p->count; i++)
        plan_task(c, &p->tasks[i], o->run != NULL ? NULL : as_input(o->files[i]));
    return p->count == 1 && p->tasks[0].refused ? TROUBLE : DONE;
}

void plan_free(plan *p)
{
    for (size_t i = 0; i < p->count; i++) {
        free(p->tasks[i].output.path);
        free(p->tasks[i].receipt.path);
    }
    free(p->tasks);
}
