/* Whether an output may go to a place. */
#ifndef TOOL_DESTINATION_H
#define TOOL_DESTINATION_H

#include "base/report.h"
#include "place.h"

#include <sys/stat.h>

typedef struct {
    bool exists;
    struct stat info;
    unsigned long keep_as; /* if the file may hold a secret, a free number to put after its name */
} destination;

/* `staged` is the new file, once it is whole; before that, its folder is -1. */
outcome check_destination(destination *found, const place *where, output_kind kind, replacing may,
                          spot staged);

#endif
