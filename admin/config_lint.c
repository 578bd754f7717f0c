#include "config_lint.h"
#include "report.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum {
    LONGEST_KEY = 80,
    MAX_TYPOS = 2 /* edits, by which a key elsewhere still looks like ours */
};

static const char *const provider_keys[] = {"profiles", "legacy-names", NULL};
static const char *const openssl_keys[] = {"activate", "module", "identity", "soft_load", NULL};

static bool is_for_openssl(const char *written)
{
    for (const char *const *key = openssl_keys; *key != NULL; key++)
        if (strcmp(without_prefix(written), *key) == 0)
            return true;
    return false;
}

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
    (void)snprintf(next.key, sizeof next.key, "%.*s%s%s", ETS_MAX_PROFILE_NAME, profile,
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
    for (const char *const *key = openssl_keys; *key != NULL; key++)
        consider(&best, written, "", *key);
    consider_store_keys(&best, written, "");
    for (size_t i = 0; i < c->profiles.count; i++) {
        const char *profile = c->profiles.list[i].name;
        if (*profile != '\0') {
            consider_store_keys(&best, written, profile);
            consider(&best, written, profile, "cipher");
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

static const char *own_section(const config *c)
{
    return c->ets.section != NULL ? c->ets.section : "ets_sect";
}

static void check_own_key(const config *c, const char *key)
{
    nearest best = nearest_key(c, key);
    const char *dot = strrchr(key, '.');
    if (best.is_exact || is_for_openssl(key))
        return;
    if (best.distance > MAX_TYPOS && dot != NULL && nearest_ending(key).is_exact)
        problem("%s is not used, as there is no such profile: add %.*s to the line `profiles`", key,
                (int)(dot - key), key);
    else
        problem("%s under [%s] is not a setting of ets, and is not used: did you mean %s?", key,
                c->ets.section, best.key);
}

/* A section that is named for a profile is as easy a mistake as a wrong section. */
static void check_other_key(const config *c, const char *section, const char *key)
{
    nearest ending = nearest_ending(key);
    if (ending.distance > (strcmp(ending.key, "profiles") == 0 ? 0 : MAX_TYPOS))
        return;
    nearest best = nearest_key(c, key);
    problem("%s is under [%s], where ets does not see it: write %s under [%s]", key, section,
            best.distance <= MAX_TYPOS ? best.key : key, own_section(c));
}

void lint_keys(const config *c)
{
    STACK_OF(OPENSSL_CSTRING) *sections = NCONF_get_section_names(c->conf);
    if (sections == NULL)
        problem("out of memory");
    for (int i = 0; i < sk_OPENSSL_CSTRING_num(sections); i++) {
        const char *section = sk_OPENSSL_CSTRING_value(sections, i);
        STACK_OF(CONF_VALUE) *lines = NCONF_get_section(c->conf, section);
        for (int j = 0; j < sk_CONF_VALUE_num(lines); j++) {
            const char *key = sk_CONF_VALUE_value(lines, j)->name;
            if (strcmp(section, own_section(c)) != 0)
                check_other_key(c, section, key);
            else if (c->ets.section != NULL)
                check_own_key(c, key);
        }
    }
    sk_OPENSSL_CSTRING_free(sections);
}

/* OpenSSL hands a provider the lines of such a section in place of the value, or stops. */
bool lint_values(const config *c)
{
    const CONF_VALUE *line = NULL;
    unsigned before = problems();
    for (int i = 0; (line = line_at(c->conf, c->ets.section, i)) != NULL; i++) {
        if (!is_section(c->conf, line->value) || is_for_openssl(line->name) ||
            !nearest_key(c, line->name).is_exact)
            continue;
        if (strcmp(line->name, "profiles") == 0)
            problem("OpenSSL takes `profiles = %s` for the section [%s], so there is no such "
                    "profile: write profiles = \" %s\", with the space",
                    line->value, line->value, line->value);
        else
            problem("%s is not used, as OpenSSL takes its value for the section [%s]: rename that "
                    "section",
                    line->name, line->value);
    }
    return problems() == before;
}
