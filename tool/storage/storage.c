#include "storage.h"
#include "base/paths.h"
#include "input/url.h"

#include <fcntl.h>
#include <unistd.h>

outcome storage_open(storage *st)
{
    if (st->location == NULL || is_url(st->location))
        return DONE;
    st->folder = open(st->location, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    return st->folder >= 0 ? DONE : FAIL_ERRNO("cannot use the storage %s", shown(st->location));
}

void storage_close(storage *st)
{
    if (st->folder >= 0)
        (void)close(st->folder);
    st->folder = -1;
}

origin stored_as(const storage *st, const char *name)
{
    if (st->folder < 0)
        return (origin){.path = url_beneath(st->location, name), .in_storage = true};
    char *path = joined(st->location, name);
    return (origin){.path = path,
                    .in_storage = true,
                    .beneath = path + strlen(path) - strlen(name),
                    .root = st->folder};
}
