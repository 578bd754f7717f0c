#include "plan.h"
#include "base/memory.h"
#include "base/paths.h"
#include "input/url.h"

#include <stdlib.h>

static const char *as_input(const char *path)
{
    bool standard =
        path != NULL && (strcmp(path, "/dev/stdin") == 0 || strcmp(path, "/dev/fd/0") == 0);
    return standard ? "-" : path;
}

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

/* The name less .ets, or NULL if that leaves no name of a file. */
static char *without_suffix(const char *name)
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
        return (place){NULL, false};
    if (given == NULL)
        return (place){formatted("%s%s%s", is_dash(base) ? "./" : "", base, suffix), false};
    return (place){
        formatted("%s%s%s%s", given, ends_with(given, "/") ? "" : "/", last_part(base), suffix),
        false};
}

static const char *label_of(const task *t)
{
    if (t->input == NULL || !is_url(t->input))
        return shown(t->input != NULL ? t->input : "the command");
    char *label = url_label(t->input);
    const char *text = shown(label);
    free(label);
    return text;
}

static outcome check_named(const options *o, const task *t)
{
    if (o->key == NULL && t->receipt.path == NULL)
        return MISUSE("name the receipt for %s with --receipt, or give --key", label_of(t));
    if (o->command != VERIFY && t->output.path == NULL)
        return MISUSE("name the output for %s with --output", label_of(t));
    if (uses_ledger(o) && (t->name == NULL || *t->name == '\0'))
        return MISUSE("name the ledger's entry for %s with --name", label_of(t));
    if (t->name != NULL && strlen(t->name) > LONGEST_NAME)
        return FAIL("the name %s is too long for a ledger", shown(t->name));
    return DONE;
}

static outcome plan_seal(const options *o, task *t)
{
    if (t->input != NULL && is_url(t->input))
        return MISUSE("seal reads no URL; use: --run -- curl -fsS URL");
    const char *base = is_named(t->input) ? t->input : NULL;
    t->output = choose(o, o->output, base, ".ets");
    if (o->key == NULL)
        t->receipt = choose(o, o->receipt, base, ".receipt");
    else if (o->name != NULL || (t->output.path != NULL && !t->output.stream))
        t->name = formatted("%s", o->name != NULL ? o->name : last_part(t->output.path));
    return check_named(o, t);
}

static outcome plan_open(const options *o, task *t)
{
    char *name = NULL;
    if (o->name != NULL)
        name = formatted("%s", o->name);
    else if (is_url(t->input))
        name = url_name(t->input);
    else if (is_named(t->input))
        name = formatted("%s", o->key != NULL ? last_part(t->input) : t->input);

    /* Only a path that the user typed may lead out of the folder. */
    bool typed = o->key == NULL && !is_url(t->input);
    char *base = typed || (name != NULL && strchr(name, '/') == NULL) ? without_suffix(name) : NULL;
    if (o->command == OPEN)
        t->output = choose(o, o->output, base, "");
    if (o->key != NULL) {
        t->name = name;
    } else {
        t->receipt = choose(o, as_input(o->receipt), base, ".receipt");
        free(name);
    }
    free(base);
    return check_named(o, t);
}

static outcome choose_ledger(plan *p)
{
    const options *o = p->options;
    struct stat info;
    if (!uses_ledger(o))
        return DONE;
    if (o->ledger != NULL) {
        p->ledger = formatted("%s", as_input(o->ledger));
        return DONE;
    }
    /* A key that is missing is reported when it is read. */
    if (is_dash(p->key) || in_system_folder(p->key) ||
        (stat(p->key, &info) == 0 && S_ISFIFO(info.st_mode)))
        return MISUSE(
            "name the ledger with --ledger, as the key is a pipe, or under /dev or /proc");
    p->ledger = formatted("%s.ledger", p->key);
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
                        o->file_count > 1 ? ", which several files need" : "");
    }
    return DONE;
}

outcome plan_make(plan *p, const options *o)
{
    *p = (plan){.options = o, .key = as_input(o->key), .count = o->run != NULL ? 1 : o->file_count};
    p->tasks = allocated(calloc(p->count, sizeof *p->tasks));
    if (check_folders(o) != DONE || choose_ledger(p) != DONE)
        return TROUBLE;
    for (size_t i = 0; i < p->count; i++) {
        task *t = &p->tasks[i];
        t->input = o->run != NULL ? NULL : as_input(o->files[i]);
        t->refused = (o->command == SEAL ? plan_seal(o, t) : plan_open(o, t)) != DONE;
        t->lookup.name = t->name;
        t->is_last = i + 1 == p->count;
    }
    return p->count == 1 && p->tasks[0].refused ? TROUBLE : DONE;
}

void plan_free(plan *p)
{
    for (size_t i = 0; i < p->count; i++) {
        free(p->tasks[i].output.path);
        free(p->tasks[i].receipt.path);
        free(p->tasks[i].name);
    }
    free(p->tasks);
    free(p->ledger);
}
