#include "commands.h"
#include "keys.h"
#include "trial.h"

#include <pwd.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* OpenSSL takes all of a line up to a #, and a path has no query. */
static bool looks_like_a_slip(const char *path)
{
    return path[0] == '/' &&
           (strpbrk(path, ";?=\"'`\t\r") != NULL || strstr(path, " //") != NULL ||
            strstr(path, "\xe2\x80\x9d") != NULL || path[strlen(path) - 1] == ' ');
}

static void check_that_tags_last(const named_store *s, bool has_lifetime)
{
    ets_store_error error;
    ets_store_facts facts;
    if (!ets_store_inspect(s->store, false, &facts, &error)) {
        problem("%s cannot be inspected: %s", name_of(s), error.text);
        return;
    }
    if (facts.fragile != NULL)
        (has_lifetime ? warning : problem)("%s: its tags may not last: %s", name_of(s),
                                           facts.fragile);
    if (facts.caution != NULL)
        warning("%s: %s", name_of(s), facts.caution);
}

static void check_store(OSSL_LIB_CTX *libctx, const named_store *s)
{
    ets_store_description store = ets_store_describe(s->store);
    bool from_config = s->name[0] != '\0';
    unsigned before = problems();
    if (store.learns)
        problem("%s is learning, so it accepts whatever the key vouches for: remove its "
                "tag-store-learn line",
                name_of(s));
    if (looks_like_a_slip(store.place))
        warning("%s: the file's whole name is '%s': if that is a slip, mend the line; a comment "
                "starts with #",
                name_of(s), store.place);
    if ((from_config && libctx == NULL) || !try_store(from_config ? libctx : NULL, s))
        return;
    check_that_tags_last(s, store.has_lifetime);
    if (problems() == before)
        say("ok: %s keeps, accepts and refuses%s%s", name_of(s), from_config ? ", at " : "",
            from_config ? store.place : "");
}

static outcome give_verdict(const choice *c)
{
    char number[24];
    const struct passwd *user = getpwuid(geteuid());
    (void)snprintf(number, sizeof number, "%lu", (unsigned long)geteuid());
    if (problems() > 0) {
        say("Do not rely on this yet: %u problem%s to mend.", problems(),
            problems() == 1 ? "" : "s");
        return PROBLEM;
    }
    say("%s for a program that runs as the user %s%s.",
        c->has_config ? "This config protects its ciphers" : "That works",
        user != NULL ? user->pw_name : number, warnings() > 0 ? ", but see the warnings" : "");
    return GOOD;
}

outcome check_stores(const choice *c)
{
    OSSL_LIB_CTX *libctx = NULL;
    if (c->config.conf != NULL)
        check_keys(&c->config);
    if (c->config.section != NULL)
        libctx = load_provider(&c->config);
    for (const named_store *s = c->stores; s < c->stores + c->count; s++)
        if (s->store != NULL)
            check_store(libctx, s);
    OSSL_LIB_CTX_free(libctx);
    return give_verdict(c);
}
