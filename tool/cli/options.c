#include "options.h"
#include "base/hex.h"
#include "base/memory.h"
#include "base/paths.h"
#include "input/url.h"
#include "sealing/workers.h"
#include "trust/ciphers.h"

#include <stdlib.h>

typedef enum {
    O_OUTPUT,
    O_RECEIPT,
    O_CIPHER,
    O_KEY,
    O_LEDGER,
    O_NAME,
    O_TAG,
    O_OFFSET,
    O_LENGTH,
    O_THREADS,
    O_STORAGE,
    O_ALLOW_EXIT,
    O_FORCE, /* from here on they take no value */
    O_QUIET,
    O_SUPERSEDE,
    O_KEY_ONLY,
    O_RUN,
    O_SALVAGE,
    O_HELP,
    O_VERSION,
    O_COUNT
} option;

enum {
    WRITES = 1 << SEAL,
    READS = 1 << OPEN | 1 << VERIFY,
    KEYED = WRITES | READS | 1 << LIST | 1 << FORGET | 1 << RECOVER,
    ANY = KEYED | 1 << KEYGEN
};

static const struct {
    const char *name;
    unsigned commands;
    char letter;
    bool needs_key;
} table[O_COUNT] = {
    [O_OUTPUT] = {"output", WRITES | READS, 'o', false},
    [O_RECEIPT] = {"receipt", WRITES | READS, 'r', false},
    [O_CIPHER] = {"cipher", WRITES | READS, 'c', false},
    [O_KEY] = {"key", KEYED, 'k', false},
    [O_LEDGER] = {"ledger", KEYED, 'l', true},
    [O_NAME] = {"name", WRITES | READS, 0, true},
    [O_TAG] = {"tag", READS | 1 << RECOVER, 0, true},
    [O_OFFSET] = {"offset", READS, 0, true},
    [O_LENGTH] = {"length", READS, 0, true},
    [O_THREADS] = {"threads", WRITES | READS, 'j', false},
    [O_STORAGE] = {"storage", KEYED, 's', true},
    [O_ALLOW_EXIT] = {"allow-exit", WRITES, 0, false},
    [O_FORCE] = {"force", ANY, 'f', false},
    [O_QUIET] = {"quiet", ANY, 'q', false},
    [O_SUPERSEDE] = {"supersede", WRITES | 1 << FORGET, 0, true},
    [O_KEY_ONLY] = {"key-only", READS | 1 << RECOVER, 0, true},
    [O_RUN] = {"run", WRITES, 0, false},
    [O_SALVAGE] = {"salvage", 1 << OPEN, 0, true},
    [O_HELP] = {"help", ANY, 'h', false},
    [O_VERSION] = {"version", ANY, 'V', false},
};

static const char *const commands[] = {"seal", "open",   "verify", "keygen",
                                       "list", "forget", "recover"};

typedef struct {
    char **next;
    const char *given[O_COUNT]; /* a value, "" for a flag, or NULL */
    const char *command;
    exit_statuses *good_exits;
} parser;

/* Unlike the others, it may be given several times. */
static outcome allow_exit(parser *p, const char *digits)
{
    size_t len = strspn(digits, "0123456789");
    unsigned long status = strtoul(digits, NULL, 10);
    if (digits[len] != '\0' || status > 255)
        return MISUSE("--allow-exit takes a status up to 255, not %s", shown(digits));
    p->good_exits->allowed[status] = true;
    return DONE;
}

/* `attached` is a value in the same argument, or NULL. */
static outcome take(parser *p, option id, const char *attached)
{
    if (id >= O_FORCE) {
        p->given[id] = "";
        return attached == NULL ? DONE : MISUSE("--%s takes no value", table[id].name);
    }
    if (attached == NULL && *p->next != NULL)
        attached = *p->next++;
    p->given[id] = attached;
    if (attached == NULL || *attached == '\0')
        return MISUSE("--%s needs a value", table[id].name);
    return id == O_ALLOW_EXIT ? allow_exit(p, attached) : DONE;
}

static outcome take_long(parser *p, const char *argument)
{
    const char *name = argument + 2;
    size_t len = strcspn(name, "=");
    for (option id = 0; id < O_COUNT; id++)
        if (strlen(table[id].name) == len && strncmp(name, table[id].name, len) == 0)
            return take(p, id, name[len] == '=' ? name + len + 1 : NULL);
    return MISUSE("unknown option %s", shown(argument));
}

static outcome take_letters(parser *p, const char *argument)
{
    for (const char *letter = argument + 1; *letter != '\0'; letter++) {
        option id = 0;
        while (id < O_COUNT && table[id].letter != *letter)
            id++;
        if (id == O_COUNT || (id >= O_HELP && letter[1] != '\0'))
            return MISUSE("unknown option %s", shown(argument));
        if (id < O_FORCE)
            return take(p, id, letter[1] != '\0' ? letter + 1 : NULL);
        p->given[id] = "";
    }
    return DONE;
}

static void take_operand(parser *p, options *o, const char *operand)
{
    if (p->command == NULL)
        p->command = operand;
    else
        o->files[o->file_count++] = operand;
}

static outcome take_all(parser *p, options *o)
{
    while (*p->next != NULL && p->given[O_HELP] == NULL && p->given[O_VERSION] == NULL) {
        const char *argument = *p->next++;
        if (strcmp(argument, "--") == 0) {
            if (p->given[O_RUN] != NULL && *p->next != NULL)
                o->run = p->next;
            while (o->run == NULL && *p->next != NULL)
                take_operand(p, o, *p->next++);
            break;
        }
        if (argument[0] != '-' || argument[1] == '\0')
            take_operand(p, o, argument);
        else if ((argument[1] == '-' ? take_long : take_letters)(p, argument) != DONE)
            return TROUBLE;
    }
    return DONE;
}

/* The first argument that looks like an option, and also names a file; or NULL. */
static const char *find_file_named_like_option(char **arguments)
{
    for (; *arguments != NULL; arguments++) {
        struct stat info;
        if ((*arguments)[0] == '-' && (*arguments)[1] != '\0' && lstat(*arguments, &info) == 0)
            return *arguments;
        if (strcmp(*arguments, "--") == 0)
            break;
    }
    return NULL;
}

/* Digits; then, if `units`, perhaps K, M, G or T. */
static outcome read_number(const parser *p, option id, bool units, uint64_t *number)
{
    const char *digits = p->given[id];
    if (digits == NULL)
        return DONE;
    char *end = NULL;
    errno = 0;
    *number = strtoull(digits, &end, 10);
    const char *suffixes = "kmgt";
    const char *unit = units && *end != '\0' ? strchr(suffixes, *end | 0x20) : NULL;
    long shift = unit != NULL ? 10 * (unit - suffixes + 1) : 0;
    if (*digits < '0' || *digits > '9' || errno != 0 || end[unit != NULL] != '\0' ||
        *number > UINT64_MAX >> shift || (!units && *number == 0))
        return MISUSE("--%s takes %s, not %s", table[id].name,
                      units ? "a number of bytes, perhaps with K, M, G or T" : "a number from 1",
                      shown(digits));
    *number <<= shift;
    return DONE;
}

static outcome read_cipher(const char *name, options *o)
{
    o->cipher = ETS_BLAKE2B_X16;
    if (name == NULL)
        return DONE;
    if (o->command != SEAL)
        return MISUSE("only seal takes a cipher: the %s names it", o->key ? "file" : "receipt");
    o->cipher = cipher_named((field){name, strlen(name)}, o->key != NULL ? "" : "-FILE");
    if (o->cipher != NO_CIPHER)
        return DONE;
    return MISUSE("the cipher must be one of %s",
                  o->key != NULL ? CIPHER_LIST("") : CIPHER_LIST("-FILE"));
}

static outcome read_values(const parser *p, options *o)
{
    const char *tag = p->given[O_TAG];
    uint64_t threads = 0;
    o->output = p->given[O_OUTPUT];
    o->receipt = p->given[O_RECEIPT];
    o->key = p->given[O_KEY];
    o->ledger = p->given[O_LEDGER];
    o->name = p->given[O_NAME];
    o->storage = p->given[O_STORAGE];
    o->salvage = p->given[O_SALVAGE] != NULL;
    o->force = p->given[O_FORCE] != NULL;
    o->quiet = p->given[O_QUIET] != NULL;
    o->supersede = p->given[O_SUPERSEDE] != NULL;
    o->key_only = p->given[O_KEY_ONLY] != NULL;
    o->has_tag = tag != NULL;
    o->has_range = p->given[O_OFFSET] != NULL || p->given[O_LENGTH] != NULL;
    o->length = UINT64_MAX;
    if (tag != NULL &&
        (strlen(tag) != 2 * sizeof o->tag || !hex_decode(o->tag, tag, sizeof o->tag)))
        return MISUSE("--tag takes 64 hex digits");
    if (read_number(p, O_OFFSET, true, &o->offset) != DONE ||
        read_number(p, O_LENGTH, true, &o->length) != DONE ||
        read_number(p, O_THREADS, false, &threads) != DONE)
        return TROUBLE;
    o->threads = worker_count(threads);
    return read_cipher(p->given[O_CIPHER], o);
}

static outcome read_command(const parser *p, options *o)
{
    o->command = SEAL;
    while (o->command <= RECOVER &&
           (p->command == NULL || strcmp(p->command, commands[o->command]) != 0))
        o->command++;
    if (o->command > RECOVER)
        return MISUSE("the command must be keygen, seal, open, verify, list, forget or recover");
    for (option id = 0; id < O_COUNT; id++) {
        if (p->given[id] != NULL && (table[id].commands & 1U << o->command) == 0)
            return MISUSE("%s does not take --%s", p->command, table[id].name);
        if (p->given[id] != NULL && table[id].needs_key && p->given[O_KEY] == NULL)
            return MISUSE("--%s needs --key", table[id].name);
    }
    if (o->command > KEYGEN && p->given[O_KEY] == NULL)
        return MISUSE("%s needs --key", p->command);
    return DONE;
}

static outcome check_operands(const parser *p, const options *o)
{
    if (p->given[O_ALLOW_EXIT] != NULL && p->given[O_RUN] == NULL)
        return MISUSE("--allow-exit needs --run");
    if (o->command == RECOVER)
        return o->file_count == 0 ? DONE : MISUSE("recover takes no file");
    if (p->given[O_RUN] != NULL)
        return o->run != NULL && o->file_count == 0
                   ? DONE
                   : MISUSE("--run takes no file, and a command after --");
    bool unnamed = o->file_count == 0 && (!takes_names(o) || o->command == FORGET);
    for (size_t i = 0; i < o->file_count; i++)
        unnamed = unnamed || *o->files[i] == '\0';
    if (o->command == KEYGEN && (unnamed || o->file_count > 1))
        return MISUSE("keygen takes one file");
    return unnamed ? MISUSE("%s takes one file or more%s", p->command,
                            takes_names(o) ? ", by its name in the ledger" : "")
                   : DONE;
}

static outcome check_storage(const options *o)
{
    if (o->command == RECOVER)
        return o->storage != NULL && o->has_tag != o->key_only
                   ? DONE
                   : MISUSE("recover needs --storage, and either --tag or --key-only");
    if (o->storage == NULL)
        return DONE;
    if (o->has_tag && o->file_count != 1)
        return MISUSE("--tag is for one file: name it");
    if (o->key_only)
        return MISUSE("with --storage, names come from the ledger; if that is lost, use recover");
    if (o->command == SEAL ? o->output != NULL : o->name != NULL)
        return MISUSE("with --storage, this command takes no %s",
                      o->command == SEAL ? "--output" : "--name");
    if ((o->command == SEAL || o->command == FORGET) && is_url(o->storage))
        return MISUSE("a URL can only be read; to write there, mount it, as with rclone");
    return DONE;
}

static outcome check_combination(const options *o)
{
    if (o->command == VERIFY && o->output != NULL)
        return MISUSE("verify writes no output");
    if (o->key != NULL && o->receipt != NULL)
        return MISUSE("--key uses a ledger, not a receipt");
    if (o->command != RECOVER &&
        (o->has_tag && o->storage == NULL) + o->key_only + (o->ledger != NULL) > 1)
        return MISUSE("--ledger, --tag and --key-only cannot be combined; choose one");
    if (o->file_count > 1 && (o->name != NULL || o->has_tag))
        return MISUSE("--name and --tag are for one file");
    return check_storage(o);
}

outcome options_parse(options *o, int argc, char **argv)
{
    *o = (options){.files = (const char **)allocated(calloc((size_t)argc + 1, sizeof(char *)))};
    parser p = {.next = argv + (argc > 0), .good_exits = &o->good_exits};
    const char *ambiguous = find_file_named_like_option(p.next);
    if (take_all(&p, o) != DONE)
        return TROUBLE;
    bool asks = p.given[O_HELP] != NULL || p.given[O_VERSION] != NULL;
    /* One file with a receipt is the form that has always taken such an argument for an option. */
    if (ambiguous != NULL && (p.given[O_KEY] != NULL || o->file_count > 1 || (asks && argc > 2)))
        return FAIL(
            "%s looks like an option, but is also a file; put -- before the files, or write "
            "./ before a wildcard",
            shown(ambiguous));
    if (asks) {
        o->command = p.given[O_HELP] != NULL ? HELP : VERSION;
        return DONE;
    }
    return read_command(&p, o) == DONE && read_values(&p, o) == DONE &&
                   check_operands(&p, o) == DONE
               ? check_combination(o)
               : TROUBLE;
}
