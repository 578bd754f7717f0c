#include "commands.h"
#include "config_lint.h"
#include "nodejs.h"
#include "policy.h"
#include "self_test.h"
#include "sharing.h"

#include <pwd.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* OpenSSL takes all of a line up to a #, and a path has no query. */
static bool looks_mistyped(const char *path)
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

/* On the wrong profile, either setting loses data, and only the reader can tell. */
static void say_when_tags_end(const config *c, const named_store *s, ets_store_setting setting,
                              const char *after)
{
    char key[ETS_MAX_PROFILE_NAME + sizeof ".tag-store-lifetime"];
    const char *profile = s->profile->name;
    (void)snprintf(key, sizeof key, "%s%s%s", profile, profile[0] != '\0' ? "." : "",
                   ets_store_keys[setting]);
    const char *delay = value_in(c->conf, c->ets.section, key);
    if (delay != NULL)
        say("note: %s: a message becomes unreadable %s after it is %s", name_of(s), delay, after);
}

static void check_settings(const config *c, const named_store *s, ets_store_description store)
{
    say_when_tags_end(c, s, ETS_STORE_LIFETIME, "encrypted");
    say_when_tags_end(c, s, ETS_STORE_FORGET, "first decrypted");
    /* Redis ignores tag-store-sync. */
    if (!store.has_lifetime && !s->profile->forgets && !s->profile->syncs &&
        strcmp(store.kind, "redis") != 0)
        warning("%s has no lifetime, but does not sync, so a power cut can make the newest data "
                "unreadable: remove its tag-store-sync line",
                name_of(s));
}

static void check_store(const config *c, OSSL_LIB_CTX *libctx, const named_store *s)
{
    ets_store_description store = ets_store_describe(s->store);
    bool from_config = s->profile != NULL;
    unsigned before = problems();
    if (store.learns)
        problem("%s is learning, so it accepts any message made with the key: remove its "
                "tag-store-learn line",
                name_of(s));
    if (looks_mistyped(store.place))
        warning("%s: the file's whole name is '%s': if that is a mistake, fix the line; a comment "
                "starts with #",
                name_of(s), store.place);
    if (from_config)
        check_settings(c, s, store);
    bool works = from_config ? libctx != NULL && self_test(libctx, s) : self_test(NULL, s);
    bool is_apart_from_learners = check_sharing(c, s, works);
    if (!works)
        return;
    check_that_tags_last(s, store.has_lifetime);
    if (problems() == before && is_apart_from_learners)
        say("ok: %s passed the self-test%s%s", name_of(s), from_config ? ", at " : "",
            from_config ? store.place : "");
}

/* Programs that the config does not protect, although it may well protect the app. */
typedef struct {
    bool in_other_folders, nodejs;
} exceptions;

static outcome give_verdict(const selection *selected, exceptions but)
{
    char number[24];
    const struct passwd *user = getpwuid(geteuid());
    (void)snprintf(number, sizeof number, "%lu", (unsigned long)geteuid());
    if (problems() > 0) {
        say("Do not rely on this yet: %u problem%s to fix.", problems(),
            problems() == 1 ? "" : "s");
        return PROBLEM;
    }
    say("%s for a program that runs as the user %s%s%s%s.",
        selected->has_config ? "This config protects its ciphers" : "That works",
        user != NULL ? user->pw_name : number,
        but.in_other_folders ? " and starts in this folder" : "",
        but.nodejs ? " and is not Node.js" : "", warnings() > 0 ? ", but see the warnings" : "");
    return GOOD;
}

/* True if it has a relative include. */
static bool check_text(const config *c)
{
    lint_keys(c);
    includes found = follow_includes(c->path, system_config());
    if (c->ets.section != NULL)
        check_policy(c, &found);
    free_includes(&found);
    return found.has_relative;
}

static OSSL_LIB_CTX *check_loading(const config *c)
{
    ets_store_error why;
    if (c->ets.section == NULL || !lint_values(c))
        return NULL;
    OSSL_LIB_CTX *libctx = load_provider(c, OPENSSL_KEY, &why);
    if (libctx == NULL)
        problem("the provider does not load: %s", why.text);
    return libctx;
}

outcome check_stores(const selection *selected)
{
    exceptions but = {.in_other_folders =
                          selected->config.conf != NULL && check_text(&selected->config)};
    OSSL_LIB_CTX *libctx = check_loading(&selected->config);
    for (const named_store *s = selected->stores; s < selected->stores + selected->count; s++)
        if (s->store != NULL)
            check_store(&selected->config, libctx, s);
    but.nodejs = libctx != NULL && !check_nodejs(&selected->config);
    OSSL_LIB_CTX_free(libctx);
    return give_verdict(selected, but);
}
