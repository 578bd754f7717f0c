/* The stores that a command is to work on. */
#ifndef ADMIN_SELECTION_H
#define ADMIN_SELECTION_H

#include "config.h"
#include "report.h"

typedef struct {
    const char *name;                    /* "" for a location from the command line */
    const ets_profile_settings *profile; /* NULL for such a location */
    ets_store *store;                    /* NULL if a setting is bad */
} named_store;

typedef struct {
    config config;
    bool has_config; /* it was read, since a name or the lack of any asked for that */
    named_store *stores;
    size_t count;
} selection;

/*
 * Each word is a profile's name or a location; none means all of the config's. What is wrong with
 * the config is a problem, and not TROUBLE. It needs freeing either way.
 */
outcome select_stores(selection *selected, const char *config_path, char *const *words,
                      size_t count);
void free_selection(selection *selected);

/* The profile's name, or else the location without its password. */
const char *name_of(const named_store *s);

/* Prints an error of the store's, and returns TROUBLE. */
outcome fail_on(const named_store *s, const ets_store_error *error);

#endif
