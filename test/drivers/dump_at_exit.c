/* Preloaded: frees nothing, and at exit copies all writable memory to the file that ETS_DUMP names.
 */
#include "check.h"

#include <fcntl.h>
#include <stdint.h>
#include <unistd.h>

__attribute__((visibility("default"))) void keep(void *block) __asm__("free");

void keep(void *block)
{
    (void)block;
}

__attribute__((destructor)) static void dump(void)
{
    const char *path = getenv("ETS_DUMP");
    FILE *maps = fopen("/proc/self/maps", "r");
    int out = path != NULL ? open(path, O_WRONLY | O_CREAT | O_TRUNC, 0600) : -1;
    static char line[512];
    CHECK(maps != NULL && out >= 0);
    while (fgets(line, sizeof line, maps) != NULL) {
        char *rest = NULL;
        uintptr_t start = strtoul(line, &rest, 16);
        size_t len = strtoul(rest + 1, &rest, 16) - start;
        const void *bytes = (const void *)start; /* NOLINT(performance-no-int-to-ptr) */
        if (rest[1] == 'r' && rest[2] == 'w')
            CHECK(write(out, bytes, len) == (ssize_t)len);
    }
    CHECK(fclose(maps) == 0);
}
