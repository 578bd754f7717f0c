#include "nodejs.h"
#include "self_test.h"

#include <openssl/evp.h>

#include <string.h>

#define UNPROTECTED "Node.js is not protected by this config: "

static bool has_lines_of(const CONF *conf, const char *section, const char *other)
{
    const CONF_VALUE *line = NULL;
    for (int i = 0; (line = line_at(conf, other, i)) != NULL; i++) {
        const char *value = value_in(conf, section, line->name);
        if (value == NULL || strcmp(value, line->value) != 0)
            return false;
    }
    return true;
}

static bool offers_ciphers(const config *c)
{
    ets_store_error why;
    OSSL_LIB_CTX *libctx = load_provider(c, NODEJS_KEY, &why);
    EVP_CIPHER *cipher = libctx != NULL ? EVP_CIPHER_fetch(libctx, "ets-sha256-gcm", NULL) : NULL;
    bool ok = cipher != NULL;
    if (libctx == NULL)
        warning(UNPROTECTED "under " NODEJS_KEY " the provider does not load: %s", why.text);
    else if (!ok)
        warning(UNPROTECTED "check that default_properties under " NODEJS_KEY
                            " does not exclude ets");
    EVP_CIPHER_free(cipher);
    OSSL_LIB_CTX_free(libctx);
    return ok;
}

bool check_nodejs(const config *c)
{
    const char *start = value_in(c->conf, "default", NODEJS_KEY);
    const char *own = find_ets(c->conf, NODEJS_KEY).section;
    const char *usual = c->ets.section;
    const char *list = find_list_with_ets(c->conf, NODEJS_KEY);
    if (start == NULL)
        warning(UNPROTECTED "it does not read " OPENSSL_KEY ", so add the line "
                            "`default::" NODEJS_KEY " = %s`",
                value_in(c->conf, "default", OPENSSL_KEY));
    else if (own == NULL)
        warning(UNPROTECTED NODEJS_KEY " names [%s], so add the line `%s::providers.ets = %s`",
                start, start, list != NULL ? list : "provider_sect");
    else if (!has_lines_of(c->conf, own, usual) || !has_lines_of(c->conf, usual, own))
        warning(UNPROTECTED NODEJS_KEY " gives ets the settings of [%s], which were not checked: "
                                       "write `ets = %s` there too",
                own, usual);
    else
        return offers_ciphers(c);
    return false;
}
