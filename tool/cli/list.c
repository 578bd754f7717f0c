#include "base/io.h"
#include "base/memory.h"
#include "commands.h"
#include "sealing/object.h"
#include "selection.h"

#include <inttypes.h>
#include <stdlib.h>

outcome list(context *c)
{
    selection s;
    uint64_t total = 0;
    outcome status = select_names(c, &s);
    outcome printing = DONE;
    for (size_t i = 0; printing == DONE && i < s.count; i++) {
        const entry *e = &s.names[i]->last;
        uint64_t length = object_length(e->size);
        char *name = escaped_name(s.names[i]->name, true);
        char *line = formatted("%s %" PRIu64 " %s\n", e->time, length, name);
        printing = print(line);
        total += length;
        free(line);
        free(name);
    }
    free((void *)s.names);
    if (printing == DONE)
        note("%zu listed, of %" PRIu64 " bytes", s.count, total);
    return worst(status, printing);
}
