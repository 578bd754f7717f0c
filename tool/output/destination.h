#ifndef TOOL_DESTINATION_H
#define TOOL_DESTINATION_H

#include "output.h"

/*
 * Decides whether a result may go to `path`. If the file there holds a receipt's secret, `numbered`
 * gets a free name under which to keep it, for the caller to free.
 */
outcome check_destination(const char *path, const options *o, result_kind kind, bool *exists,
                          char **numbered);

#endif
