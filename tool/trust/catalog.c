#include "catalog.h"
#include "base/memory.h"
#include "base/paths.h"
#include "base/spelling.h"

#include <stdlib.h>
#include <string.h>

static lookup *first_in_bucket(const catalog *c, uint64_t hash)
{
    return c->bucket_count > 0 ? c->buckets[hash % c->bucket_count] : NULL;
}

static lookup *find(const catalog *c, const char *name, uint64_t hash, bool *has_variant)
{
    for (lookup *l = first_in_bucket(c, hash); l != NULL; l = l->next) {
        if (l->hash == hash && strcmp(l->name, name) == 0)
            return l;
        *has_variant = *has_variant || l->hash == hash;
    }
    return NULL;
}

lookup *catalog_find(const catalog *c, const char *name)
{
    return find(c, name, folded_hash(name), &(bool){false});
}

static void link_in(catalog *c, lookup *l)
{
    l->next = first_in_bucket(c, l->hash);
    c->buckets[l->hash % c->bucket_count] = l;
}

static void grow(catalog *c)
{
    catalog old = *c;
    c->bucket_count = 2 * old.bucket_count + 63;
    c->buckets = (lookup **)allocated(calloc(c->bucket_count, sizeof(lookup *)));
    for (size_t i = 0; i < old.bucket_count; i++) {
        for (lookup *l = old.buckets[i], *next = NULL; l != NULL; l = next) {
            next = l->next;
            link_in(c, l);
        }
    }
    free((void *)old.buckets);
}

lookup *catalog_add(catalog *c, const char *name, bool only_beside)
{
    uint64_t hash = folded_hash(name);
    bool has_variant = false;
    lookup *l = find(c, name, hash, &has_variant);
    if (l != NULL || (only_beside && !has_variant))
        return l;
    if (c->count++ == c->bucket_count)
        grow(c);
    l = allocated(calloc(1, sizeof *l + strlen(name) + 1));
    l->hash = hash;
    memcpy(l->name, name, strlen(name) + 1);
    link_in(c, l);
    return l;
}

lookup *catalog_next_spelling(const catalog *c, const lookup *of, const lookup *after)
{
    lookup *l = after != NULL ? after->next : first_in_bucket(c, of->hash);
    while (l != NULL && (l == of || l->hash != of->hash))
        l = l->next;
    return l;
}

static int by_name(const void *a, const void *b)
{
    return strcmp((*(lookup *const *)a)->name, (*(lookup *const *)b)->name);
}

lookup **catalog_sorted(const catalog *c)
{
    lookup **all = (lookup **)allocated(calloc(c->count + 1, sizeof(lookup *)));
    size_t count = 0;
    for (size_t i = 0; i < c->bucket_count; i++)
        for (lookup *l = c->buckets[i]; l != NULL; l = l->next)
            all[count++] = l;
    qsort((void *)all, count, sizeof(lookup *), by_name);
    return all;
}

size_t first_starting_with(lookup *const *sorted, size_t count, const char *start)
{
    size_t low = 0;
    for (size_t high = count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (strcmp(sorted[middle]->name, start) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void shadow_the_older(lookup *file, lookup *const *sorted, size_t count)
{
    char *folder = formatted(
        "%.*s/", (int)strlen(file->name) - (ends_with(file->name, ".ets") ? 4 : 0), file->name);
    size_t first = first_starting_with(sorted, count, folder);
    size_t end = first;
    bool is_older = false;
    for (; end < count && starts_with(sorted[end]->name, folder); end++)
        is_older = is_older || (sorted[end]->found && sorted[end]->line > file->line);
    file->shadowed = file->shadowed || is_older;
    for (size_t i = first; !is_older && i < end; i++)
        sorted[i]->shadowed = true;
    free(folder);
}

void mark_shadowed(lookup *const *sorted, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (sorted[i]->found)
            shadow_the_older(sorted[i], sorted, count);
}

void catalog_clear(catalog *c)
{
    for (size_t i = 0; i < c->bucket_count; i++) {
        for (lookup *l = c->buckets[i]; l != NULL; l = l->next) {
            l->found = l->resealed = false;
            l->line = 0;
        }
    }
}

void catalog_free(catalog *c)
{
    for (size_t i = 0; i < c->bucket_count; i++) {
        for (lookup *l = c->buckets[i], *next = NULL; l != NULL; l = next) {
            next = l->next;
            free(l);
        }
    }
    free((void *)c->buckets);
    *c = (catalog){0};
}

void lookup_update(lookup *l, const entry *e, uint64_t line)
{
    if (!l->found || strcmp(e->time, l->newest) > 0)
        memcpy(l->newest, e->time, TIME_ROOM);
    l->resealed = l->line != 0;
    l->found = !entry_forgets(e);
    l->last = *e;
    l->line = line;
}
