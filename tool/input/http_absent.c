/* For a build without libcurl's headers. */
#include "http.h"

static outcome unsupported(void)
{
    return FAIL("this ets-file was built without libcurl, so it reads no URL; pipe curl into it");
}

void http_prepare(void)
{
}

outcome http_open(http **made, const http_target *target, http_resource *resource)
{
    (void)target;
    (void)resource;
    *made = NULL;
    return unsupported();
}

outcome http_read(http *h, uint64_t position, uint8_t *bytes, size_t len, uint64_t end, size_t *got)
{
    (void)h;
    (void)position;
    (void)bytes;
    (void)len;
    (void)end;
    *got = 0;
    return unsupported();
}

void http_close(http *h)
{
    (void)h;
}
