#include "spelling.h"
#include "paths.h"
#include "scratch.h"
#include "signals.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#ifdef WITH_UTF8PROC
#include <utf8proc.h>
#endif

/* Composed, and perhaps without case. NULL if it is ASCII or not UTF-8, or there is no library. */
static char *normal_form(const char *name, bool fold_case)
{
    const char *c = name;
    while (*c != '\0' && (unsigned char)*c < 0x80)
        c++;
    uint8_t *form = NULL;
#ifdef WITH_UTF8PROC
    utf8proc_option_t how =
        UTF8PROC_NULLTERM | UTF8PROC_COMPOSE | (fold_case ? UTF8PROC_CASEFOLD : 0);
    if (*c != '\0' && utf8proc_map((const uint8_t *)name, 0, &form, how) == UTF8PROC_ERROR_NOMEM)
        return allocated(NULL);
#else
    (void)fold_case;
#endif
    return (char *)form;
}

uint64_t folded_hash(const char *name)
{
    char *form = normal_form(name, true);
    uint64_t hash = 0;
    uint64_t without_dots = 0;
    for (const char *c = form != NULL ? form : name; *c != '\0'; c++) {
        unsigned char byte = (unsigned char)(*c >= 'A' && *c <= 'Z' ? *c | 0x20 : *c);
        hash = ((byte == '/' ? without_dots : hash) + byte) * UINT64_C(0x9e3779b97f4a7c15);
        hash ^= hash >> 32;
        if (byte != '.' && byte != ' ')
            without_dots = hash;
    }
    free(form);
    return without_dots;
}

bool is_same_text(const char *a, const char *b)
{
    char *x = normal_form(a, false);
    char *y = normal_form(b, false);
    bool same = strcmp(x != NULL ? x : a, y != NULL ? y : b) == 0;
    free(x);
    free(y);
    return same;
}

static bool are_one_part(const scratch *s, const char *a, size_t a_len, const char *b, size_t b_len)
{
    struct stat info;
    if (a_len == b_len && memcmp(a, b, a_len) == 0)
        return true;
    char *x = formatted("%.*s", (int)a_len, a);
    char *y = formatted("%.*s", (int)b_len, b);
    bool one = mkdirat(s->fd, x, 0700) == 0 && fstatat(s->fd, y, &info, AT_SYMLINK_NOFOLLOW) == 0;
    (void)unlinkat(s->fd, x, AT_REMOVEDIR);
    free(x);
    free(y);
    return one;
}

/* Where nothing can be made, nothing can be written over either. */
bool are_one_name(const char *folder, const char *a, const char *b)
{
    signal_mask before = signals_hold();
    scratch *s = scratch_make(folder, ".ets-file");
    bool one = s != NULL;
    while (one && (*a != '\0' || *b != '\0')) {
        size_t a_len = strcspn(a, "/");
        size_t b_len = strcspn(b, "/");
        one = are_one_part(s, a, a_len, b, b_len);
        a += a_len + (a[a_len] == '/');
        b += b_len + (b[b_len] == '/');
    }
    scratch_remove(s);
    signals_restore(before);
    return one;
}
