/* What the tool needs of a URL's text. */
#ifndef TOOL_URL_H
#define TOOL_URL_H

#include <stdbool.h>

bool is_url(const char *text);

/* For messages: without the password and query, which may be credentials. The caller frees it. */
char *url_label(const char *url);

/* The last part of its path, decoded; empty if that holds a zero. The caller frees it. */
char *url_name(const char *url);

/* The URL of a path under a folder's URL, with the same query. The caller frees it. */
char *url_beneath(const char *folder, const char *path);

#endif
