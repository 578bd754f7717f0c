#include "selection.h"
#include "base/paths.h"
#include "base/spelling.h"

#include <stdlib.h>

static bool claim(lookup *name)
{
    if (name != NULL && name->found)
        name->claimed = true;
    return name != NULL && name->found;
}

static bool claim_under(const selection *all, const char *folder)
{
    size_t low = first_starting_with(all->names, all->count, folder);
    bool any = false;
    for (; low < all->count && starts_with(all->names[low]->name, folder); low++)
        any |= claim(all->names[low]);
    return any;
}

/* For an operand whose accents are spelled as on another system. */
static bool claim_respelled(const selection *all, const char *plain, const char *sealed)
{
    size_t parts = 1;
    for (const char *c = plain; *c != '\0'; c++)
        parts += *c == '/';
    bool any = false;
    for (size_t i = 0; i < all->count; i++) {
        const char *name = all->names[i]->name;
        size_t len = strcspn(name, "/");
        for (size_t part = 1; part < parts && name[len] == '/'; part++)
            len += 1 + strcspn(name + len + 1, "/");
        char *start = formatted("%.*s", (int)len, name);
        if (is_same_text(start, plain) || is_same_text(name, sealed))
            any |= claim(all->names[i]);
        free(start);
    }
    return any;
}

static bool is_ascii(const char *text)
{
    while (*text != '\0' && (unsigned char)*text < 0x80)
        text++;
    return *text == '\0';
}

static bool claim_operand(const catalog *names, const selection *all, const char *operand)
{
    while (starts_with(operand, "./"))
        operand += 2;
    char *plain = formatted("%.*s", (int)strlen(operand) - ends_with(operand, "/"), operand);
    char *folder = formatted("%s/", plain);
    char *sealed = formatted("%s.ets", plain);
    bool any = claim_under(all, folder);
    if (!ends_with(operand, "/"))
        any |= claim(catalog_find(names, plain)) || claim(catalog_find(names, sealed));
    any = any || (!is_ascii(plain) && claim_respelled(all, plain, sealed));
    free(plain);
    free(folder);
    free(sealed);
    return any;
}

outcome select_names(const context *c, selection *s)
{
    const options *o = c->options;
    const ledger *l = &c->ledger;
    const selection all = {catalog_sorted(&l->names), l->names.count};
    outcome status = DONE;
    if (l->lines == 0 && o->command != LIST)
        status = FAIL("the ledger %s is empty; if it was lost, see recover", shown(l->path));
    for (size_t i = 0; i < o->file_count; i++)
        if (!claim_operand(&l->names, &all, o->files[i]))
            status = FAIL("the ledger %s has no %s; list shows what it has", shown(l->path),
                          shown(o->files[i]));
    *s = (selection){all.names, 0};
    for (size_t i = 0; i < all.count; i++)
        if (o->file_count == 0 ? claim(all.names[i]) : all.names[i]->claimed)
            s->names[s->count++] = all.names[i];
    return status;
}
