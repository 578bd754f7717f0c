/* No error quotes a value: a mistyped URL may have its password anywhere. */
#include "settings.h"
#include "base/text.h"

#include <string.h>

#define SECOND       INT64_C(1000)
#define DAY          (86400 * SECOND)
#define LONGEST_LIFE (36500 * DAY)

/* A number and a unit that is no finer than `finest`. */
static bool parse_time(const char *text, int64_t finest, int64_t least, int64_t most,
                       int64_t *milliseconds)
{
    static const struct {
        const char *name;
        int64_t length;
    } units[] = {{"ms", 1}, {"s", SECOND}, {"m", 60 * SECOND}, {"h", 3600 * SECOND}, {"d", DAY}};
    int64_t count = 0;
    if (!ets_take_number(&text, most, &count))
        return false;
    for (size_t i = 0; i < sizeof units / sizeof units[0]; i++) {
        int64_t unit = units[i].length;
        if (strcmp(text, units[i].name) == 0 && unit >= finest && count <= most / unit) {
            *milliseconds = count * unit;
            return *milliseconds >= least;
        }
    }
    return false;
}

/* These return advice, or NULL if all is well. */

static const char *parse_location(ets_settings *s, const char *text, ets_store_error *scratch)
{
    for (const ets_store_kind *kind = ets_store_kinds; kind < ets_store_kinds + ETS_STORE_KINDS;
         kind++)
        for (const char *const *prefix = kind->prefixes; *prefix != NULL; prefix++)
            if (ets_text_after(text, *prefix) != NULL)
                s->kind = kind;
    if (s->kind == NULL)
        return "give an absolute path, or a postgresql://, redis://, rediss:// or unix:// URL";
    if (s->kind->backend != NULL)
        return s->kind->backend->parse(s, text);
    ets_store_explain(scratch, "this build has no %s back end", s->kind->title);
    return scratch->text;
}

static const char *parse_forget(ets_settings *s, const char *text)
{
    if (!parse_time(text, SECOND, 0, LONGEST_LIFE, &s->forget))
        return "write a number and s, m, h or d, from 0s to 36500d";
    return s->learn ? "tag-store-learn would bring back what it forgets; remove one of them" : NULL;
}

static const char *parse_replicas(ets_settings *s, const char *text)
{
    int64_t count = 0;
    if (!s->kind->backend->has_replicas)
        return "it is only for Redis";
    if (!ets_take_number(&text, 100, &count) || *text != '\0')
        return "write a number from 0 to 100";
    s->replicas = (unsigned)count;
    return NULL;
}

static const char *parse_one(ets_settings *s, ets_store_setting which, const char *text,
                             ets_store_error *scratch)
{
    if (which == ETS_STORE_LOCATION)
        return parse_location(s, text, scratch);
    if (s->kind == NULL)
        return "there is no tag-store for it to apply to";
    switch (which) {
    case ETS_STORE_LIFETIME:
        return parse_time(text, SECOND, SECOND, LONGEST_LIFE, &s->lifetime)
                   ? NULL
                   : "write a number and s, m, h or d, from 1s to 36500d";
    case ETS_STORE_FORGET:
        return parse_forget(s, text);
    case ETS_STORE_TIMEOUT:
        s->has_breaker = true;
        return parse_time(text, 1, 50, 60 * SECOND, &s->timeout)
                   ? NULL
                   : "write a number and ms or s, from 50ms to 60s";
    case ETS_STORE_REPLICAS:
        return parse_replicas(s, text);
    default:
        return ets_parse_yes_or_no(text, which == ETS_STORE_LEARN ? &s->learn : &s->sync)
                   ? NULL
                   : "write yes or no";
    }
}

bool ets_settings_parse(ets_settings *s, const ets_store_options *options, ets_store_error *error)
{
    memset(s, 0, sizeof *s);
    s->forget = ETS_NEVER;
    s->timeout = 5 * SECOND;
    s->sync = true;
    s->must_last = options->must_last;
    for (ets_store_setting which = 0; which < ETS_STORE_SETTINGS; which++) {
        const char *text = options->values[which];
        const char *advice = text != NULL ? parse_one(s, which, text, error) : NULL;
        if (advice != NULL) {
            ets_store_explain(error, "%s: %s", ets_store_keys[which], advice);
            return false;
        }
    }
    return true;
}

/* In constant time, for the password's sake. */
bool ets_settings_equal(const ets_settings *a, const ets_settings *b)
{
    const volatile uint8_t *bytes = (const uint8_t *)a;
    int difference = 0;
    for (size_t i = 0; i < sizeof *a; i++)
        difference |= bytes[i] ^ ((const uint8_t *)b)[i];
    return difference == 0;
}
