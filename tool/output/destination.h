/* Whether an output may go to a path. */
#ifndef TOOL_DESTINATION_H
#define TOOL_DESTINATION_H

#include "base/report.h"
#include "place.h"

typedef struct {
    bool exists;
    char *keep_as; /* if the file there holds a receipt's secret, a free name for it; to be freed */
} destination;

outcome check_destination(destination *found, const char *path, output_kind kind, replacing may);

#endif
