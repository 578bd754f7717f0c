#include "library.h"
#include "base/text.h"

#include <string.h>

struct ets_libpq_functions ets_pq;

static bool is_compatible(void)
{
    return ets_pq.libVersion() >= 120000;
}

#define SYMBOL(name) {"PQ" #name, (void *)&ets_pq.name},
static const ets_symbol symbols[] = {ETS_LIBPQ_FUNCTIONS(SYMBOL){NULL, NULL}};
static ets_library library = {
    .file = ETS_LIBPQ_LIBRARY, .symbols = symbols, .accepts_hosts_copy = is_compatible};

ets_outcome ets_libpq_load(ets_store_error *error)
{
    if (ets_library_load(&library, error) != ETS_DONE)
        return ETS_FAILED;
    return is_compatible() ? ETS_DONE
                           : ETS_STORE_FAIL(error, "%s is not libpq 12 or later", library.file);
}

bool ets_libpq_may_be_called(void)
{
    return ets_library_has_openssl(&library);
}

bool ets_libpq_is_secret(const PQconninfoOption *option)
{
    return option->val != NULL && option->dispchar[0] == '*';
}

void ets_libpq_free_options(PQconninfoOption *options)
{
    for (const PQconninfoOption *o = options; o != NULL && o->keyword != NULL; o++)
        if (ets_libpq_is_secret(o))
            ets_store_wipe(o->val, strlen(o->val));
    ets_pq.conninfoFree(options);
}
