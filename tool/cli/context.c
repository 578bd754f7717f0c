#include "context.h"
#include "base/paths.h"
#include "base/wipe.h"
#include "trust/ledger_update.h"

#include <stdlib.h>
#include <unistd.h>

outcome context_begin(context *c, const options *o)
{
    struct stat info;
    *c = (context){.options = o, .key_path = as_input(o->key)};
    c->storage = (storage){.location = o->storage,
                           .folder = -1,
                           .ledger = &c->ledger,
                           .supersede = o->supersede,
                           .key = c->key,
                           .cipher = o->cipher,
                           .threads = o->threads};
    if (!uses_ledger(o))
        return DONE;
    if (o->ledger != NULL) {
        c->ledger_path = formatted("%s", as_input(o->ledger));
        return DONE;
    }
    /* A key that is missing is reported when it is read. */
    if (is_dash(c->key_path) || in_system_folder(c->key_path) ||
        (stat(c->key_path, &info) == 0 && S_ISFIFO(info.st_mode)))
        return MISUSE(
            "name the ledger with --ledger, as the key is a pipe, or under /dev or /proc");
    c->ledger_path = formatted("%s.ledger", c->key_path);
    return DONE;
}

static void warn_of_wrong_clock(const ledger *l)
{
    entry now;
    if (l->lines > 0 && entry_stamp(&now) == DONE && strcmp(now.time, l->latest) < 0)
        WARN(
            "the clock says %s, but the ledger's last line is dated %s; the clock is wrong, or was "
            "then",
            now.time, l->latest);
}

static outcome load_ledger(context *c)
{
    command what = c->options->command;
    if (what != SEAL && what != RECOVER && !is_dash(c->ledger_path) &&
        access(c->ledger_path, F_OK) != 0 && errno == ENOENT)
        return FAIL("the ledger %s does not exist; name it with --ledger, or if it is lost, see %s",
                    shown(c->ledger_path),
                    takes_names(c->options) ? "recover" : "recover, --tag and --key-only");
    if (what != SEAL && what != FORGET && what != RECOVER)
        return ledger_read(&c->ledger);
    if (ledger_prepare(&c->ledger) != DONE)
        return TROUBLE;
    warn_of_wrong_clock(&c->ledger);
    return DONE;
}

outcome context_load(context *c)
{
    const options *o = c->options;
    uint8_t id[KEY_ID_LEN];
    if (c->key_path == NULL)
        return DONE;
    if (key_load(c->key_path, c->key) != DONE || identify_key(c->key, id) != DONE ||
        (o->command != LIST && storage_open(&c->storage) != DONE))
        return TROUBLE;
    if (o->key_only && o->command == RECOVER)
        WARN("--key-only cannot detect an old copy of the ledger, or one forged by a thief with "
             "the key");
    else if (o->key_only)
        WARN("--key-only accepts any file sealed with this key, even an old or swapped one, or one "
             "forged by a thief with the key");
    if (c->ledger_path == NULL)
        return DONE;
    catalog in_question = c->ledger.names;
    ledger_init(&c->ledger, c->ledger_path, id);
    c->ledger.names = in_question;
    c->ledger.wants_all = o->command != RECOVER && (o->storage != NULL || takes_names(o));
    c->ledger.has_copy = o->storage != NULL;
    return load_ledger(c);
}

void context_count(context *c, outcome of_a_file)
{
    c->counts[of_a_file]++;
    c->status = worst(c->status, of_a_file);
}

void context_end(context *c)
{
    wipe(c->key, sizeof c->key);
    ledger_free(&c->ledger);
    free(c->ledger_path);
    folders_forget();
    storage_close(&c->storage);
}
