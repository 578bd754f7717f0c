#include "commands.h"

#include <inttypes.h>
#include <stdio.h>
#include <time.h>

typedef struct {
    char text[32];
} timestamp;

static timestamp utc(int64_t milliseconds)
{
    timestamp result = {"?"};
    struct tm parts;
    time_t seconds = (time_t)(milliseconds / 1000);
    if (gmtime_r(&seconds, &parts) != NULL)
        (void)strftime(result.text, sizeof result.text, "%Y-%m-%dT%H:%M:%SZ", &parts);
    return result;
}

static void put_plainly(const named_store *s, const ets_store_facts *facts)
{
    ets_store_description store = ets_store_describe(s->store);
    say("%s%s%s, at %s", s->name, s->name[0] != '\0' ? ": " : "", store.kind, store.place);
    say("  tags:     %" PRId64, facts->tags);
    say("  size:     %" PRId64 " bytes", facts->bytes);
    say("  refusals: %" PRId64 "%s%s", facts->refused,
        facts->last_refused != 0 ? ", the last at " : "",
        facts->last_refused != 0 ? utc(facts->last_refused).text : "");
}

static void put_member(const char *start, const char *text)
{
    (void)fputs(start, stdout);
    put_json(text);
}

/* `facts` is NULL for a store that failed. */
static void put_object(const named_store *s, const ets_store_facts *facts, const char *error)
{
    ets_store_description store = ets_store_describe(s->store);
    put_member("{\"store\": ", name_of(s));
    put_member(", \"kind\": ", store.kind);
    put_member(", \"location\": ", store.place);
    if (facts == NULL) {
        put_member(", \"error\": ", error);
    } else {
        printf(", \"tags\": %" PRId64 ", \"bytes\": %" PRId64 ", \"refused\": %" PRId64
               ", \"last_refused\": %s",
               facts->tags, facts->bytes, facts->refused, facts->last_refused != 0 ? "" : "null");
        if (facts->last_refused != 0)
            put_json(utc(facts->last_refused).text);
    }
    (void)putchar('}');
}

outcome show_status(const selection *selected, bool as_json)
{
    outcome result = GOOD;
    for (const named_store *s = selected->stores; s < selected->stores + selected->count; s++) {
        ets_store_error error;
        ets_store_facts facts;
        bool ok = ets_store_inspect(s->store, true, &facts, &error);
        if (!ok)
            result = fail_on(s, &error);
        if (as_json) {
            (void)fputs(s == selected->stores ? "[" : ",\n ", stdout);
            put_object(s, ok ? &facts : NULL, error.text);
        } else if (ok) {
            put_plainly(s, &facts);
        }
    }
    if (as_json)
        (void)puts("]");
    return result;
}
