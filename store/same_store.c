#include "kinds.h"
#include "registry.h"

bool ets_store_is_same(const ets_store *a, const ets_store *b)
{
    return a != NULL && b != NULL && a->settings.kind == b->settings.kind &&
           (a == b || a->settings.kind->is_same(&a->settings, &b->settings));
}
