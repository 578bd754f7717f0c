/* What a ledger says of each name: a hash table, in which other spellings of a name lie with it. */
#ifndef TOOL_CATALOG_H
#define TOOL_CATALOG_H

#include "entry.h"

typedef struct lookup {
    struct lookup *next;
    uint64_t hash;
    uint64_t line; /* the number of `last` */
    entry last;
    char newest[TIME_ROOM];
    bool found;    /* it has a line, and is not forgotten */
    bool resealed; /* it has more than one */
    bool claimed;  /* by a file of this command */
    bool shadowed; /* a newer name needs a folder where this is a file, or the reverse */
    char name[];
} lookup;

/* All zeros is an empty one. */
typedef struct {
    lookup **buckets;
    size_t bucket_count, count;
} catalog;

/* NULL if it is not there. */
lookup *catalog_find(const catalog *c, const char *name);

/* Finds it, or adds it. With `only_beside`, it is added only beside another spelling; else NULL. */
lookup *catalog_add(catalog *c, const char *name, bool only_beside);

/* Each other name that may be a spelling of this one, in turn from NULL to NULL. */
lookup *catalog_next_spelling(const catalog *c, const lookup *of, const lookup *after);

/* All of them, sorted by name and then a NULL, for the caller to free. */
lookup **catalog_sorted(const catalog *c);

/* In such a list: the first name that starts so, if any does; or else one that does not. */
size_t first_starting_with(lookup *const *sorted, size_t count, const char *start);

/* Sets `shadowed` in such a list, by the names in it that are found. */
void mark_shadowed(lookup *const *sorted, size_t count);

/* Keeps the names, and forgets what was said of them. */
void catalog_clear(catalog *c);
void catalog_free(catalog *c);

/* Takes a name's next line. */
void lookup_update(lookup *l, const entry *e, uint64_t line);

#endif
