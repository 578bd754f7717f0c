#include "selection.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool is_location(const char *word)
{
    return strpbrk(word, "/.:") != NULL;
}

static outcome take_location(named_store *s, const char *word)
{
    char folder[1024];
    char path[2048];
    ets_store_error error;
    ets_store_options options = {.values = {[ETS_STORE_LOCATION] = word}};
    s->name = "";
    /* A mistyped URL must not become a file's name. */
    if (word[0] != '/' && strpbrk(word, ":@") == NULL) {
        if (getcwd(folder, sizeof folder) == NULL)
            return fail("cannot find the current folder: %s", strerror(errno));
        /* One that is cut short is still too long for a store. */
        (void)snprintf(path, sizeof path, "%s/%s", strcmp(folder, "/") != 0 ? folder : "",
                       strncmp(word, "./", 2) == 0 ? word + 2 : word);
        options.values[ETS_STORE_LOCATION] = path;
    }
    if (ets_store_acquire(&s->store, &options, &error) == ETS_STORE_OK)
        return GOOD;
    const char *advice = strchr(error.text, ' ');
    return fail("a location is wrong:%s", advice != NULL ? advice : error.text);
}

static void take_from_config(selection *selected, const ets_profile_settings *profile)
{
    selected->stores[selected->count++] =
        (named_store){profile_name(profile), profile, profile->store};
    ets_store_retain(profile->store);
}

static outcome take_name(selection *selected, const char *word)
{
    for (size_t i = 0; i < selected->config.profiles.count; i++) {
        if (strcmp(profile_name(&selected->config.profiles.list[i]), word) == 0) {
            take_from_config(selected, &selected->config.profiles.list[i]);
            return GOOD;
        }
    }
    if (selected->config.profiles.count == 0)
        return GOOD; /* the config's problem says why */
    return fail("%s has no profile '%s'; for a file of that name, write ./%s",
                selected->config.path, word, word);
}

outcome select_stores(selection *selected, const char *config_path, char *const *words,
                      size_t count)
{
    *selected = (selection){.has_config = count == 0};
    for (size_t i = 0; i < count; i++)
        selected->has_config = selected->has_config || !is_location(words[i]);
    if (selected->has_config)
        read_config(&selected->config, config_path);
    selected->stores =
        calloc(count + selected->config.profiles.count + 1, sizeof *selected->stores);
    if (selected->stores == NULL)
        return fail("out of memory");
    for (size_t i = 0; count == 0 && i < selected->config.profiles.count; i++)
        take_from_config(selected, &selected->config.profiles.list[i]);
    outcome result = GOOD;
    for (size_t i = 0; result == GOOD && i < count; i++)
        result = is_location(words[i])
                     ? take_location(&selected->stores[selected->count++], words[i])
                     : take_name(selected, words[i]);
    return result;
}

void free_selection(selection *selected)
{
    for (size_t i = 0; i < selected->count; i++)
        ets_store_release(selected->stores[i].store);
    free(selected->stores);
    free_config(&selected->config);
}

const char *name_of(const named_store *s)
{
    return s->name[0] != '\0' ? s->name : ets_store_describe(s->store).place;
}

outcome fail_on(const named_store *s, const ets_store_error *error)
{
    return fail("%s%s%s", s->name, s->name[0] != '\0' ? ": " : "", error->text);
}
