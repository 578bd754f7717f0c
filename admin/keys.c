#include "keys.h"
#include "report.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum {
    LONGEST_KEY = 80,
    SLIP = 2 /* edits, by which a key elsewhere still looks like ours */
};

static const char *const provider_keys[] = {"profiles", "legacy-names", "activate", "module",
                                            "identity", "soft_load",    NULL};

/* The fewest edits from one to the other, in any case. */
static size_t distance(const char *a, const char *b)
{
    size_t row[LONGEST_KEY + 1];
    size_t len = strnlen(b, LONGEST_KEY);
    for (size_t j = 0; j <= len; j++)
        row[j] = j;
    for (; *a != '\0'; a++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= len; j++) {
            size_t best =
                diagonal + (tolower((unsigned char)*a) != tolower((unsigned char)b[j - 1]));
            diagonal = row[j];
            best = row[j] + 1 < best ? row[j] + 1 : best;
            row[j] = row[j - 1] + 1 < best ? row[j - 1] + 1 : best;
        }
    }
    return row[len];
}

typedef struct {
    char key[LONGEST_KEY];
    size_t distance;
    bool is_exact;
} nearest;

static void consider(nearest *best, const char *written, const char *profile, const char *key)
{
    nearest next;
    (void)snprintf(next.key, sizeof next.key, "%.*s%s%s", LONGEST_NAME, profile,
                   *profile != '\0' ? "." : "", key);
    next.distance = distance(written, next.key);
    next.is_exact = strcmp(written, next.key) == 0;
    if (next.distance < best->distance || next.is_exact)
        *best = next;
}

static void consider_store_keys(nearest *best, const char *written, const char *profile)
{
    for (size_t i = 0; i < ETS_STORE_SETTINGS; i++)
        consider(best, written, profile, ets_store_keys[i]);
}

static nearest nearest_key(const config *c, const char *written)
{
    nearest best = {"", SIZE_MAX, false};
    for (const char *const *key = provider_keys; *key != NULL; key++)
        consider(&best, written, "", *key);
    consider_store_keys(&best, written, "");
    for (const named_store *s = c->stores; s < c->stores + c->count; s++) {
        if (s->is_profile) {
            consider_store_keys(&best, written, s->name);
            consider(&best, written, s->name, "cipher");
        }
    }
    return best;
}

/* That of a store's key, or `profiles`, to what follows the last dot. */
static nearest nearest_ending(const char *written)
{
    nearest best = {"", SIZE_MAX, false};
    const char *ending = strrchr(written, '.') != NULL ? strrchr(written, '.') + 1 : written;
    consider_store_keys(&best, ending, "");
    consider(&best, ending, "", "profiles");
    return best;
}

static void check_own_key(const config *c, const char *key)
{
    nearest best = nearest_key(c, key);
    const char *dot = strrchr(key, '.');
    if (best.is_exact)
        return;
    if (best.distance > SLIP && dot != NULL && nearest_ending(key).is_exact)
        problem("%s is not used, as there is no such profile: add %.*s to the line `profiles`", key,
                (int)(dot - key), key);
    else
        problem("%s under [%s] is no setting of ets, and is not used: did you mean %s?", key,
                c->section, best.key);
}

/* A section that is named for a profile is as easy a slip as a wrong section. */
static void check_other_key(const config *c, const char *section, const char *key)
{
    nearest ending = nearest_ending(key);
    if (ending.distance > (strcmp(ending.key, "profiles") == 0 ? 0 : SLIP))
        return;
    nearest best = nearest_key(c, key);
    problem("%s is under [%s], where ets does not see it: write %s under [%s]", key, section,
            best.distance <= SLIP ? best.key : key, c->section != NULL ? c->section : "ets_sect");
}

void check_keys(const config *c)
{
    STACK_OF(OPENSSL_CSTRING) *sections = NCONF_get_section_names(c->conf);
    if (sections == NULL)
        problem("out of memory");
    for (int i = 0; i < sk_OPENSSL_CSTRING_num(sections); i++) {
        const char *section = sk_OPENSSL_CSTRING_value(sections, i);
        STACK_OF(CONF_VALUE) *lines = NCONF_get_section(c->conf, section);
        for (int j = 0; j < sk_CONF_VALUE_num(lines); j++) {
            const char *key = sk_CONF_VALUE_value(lines, j)->name;
            if (c->section != NULL && strcmp(section, c->section) == 0)
                check_own_key(c, key);
            else
                check_other_key(c, section, key);
        }
    }
    sk_OPENSSL_CSTRING_free(sections);
}
