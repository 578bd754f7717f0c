#include "commands.h"

outcome init_stores(const selection *selected)
{
    outcome result = GOOD;
    for (const named_store *s = selected->stores; s < selected->stores + selected->count; s++) {
        ets_store_error error;
        bool made = false;
        if (!ets_store_create(s->store, &made, &error))
            result = fail_on(s, &error);
        else
            say("%s%s%s %s", s->name, s->name[0] != '\0' ? ": " : "",
                made ? "made the store at" : "there is a store already at",
                ets_store_describe(s->store).place);
    }
    return result;
}
