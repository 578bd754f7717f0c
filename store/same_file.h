/* Whether two paths lead to one file. */
#ifndef ETS_STORE_SAME_FILE_H
#define ETS_STORE_SAME_FILE_H

#include <stdbool.h>

/* For absolute paths. A file that is missing, or whose folder is, counts as where it would be. */
bool ets_is_same_file(const char *a, const char *b);

#endif
