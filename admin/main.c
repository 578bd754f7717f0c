/* ets-store: the command line. */
#include "commands.h"

#include <ets.h>
#include <openssl/crypto.h>

#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char usage[] =
    "Usage: ets-store init   [STORE]...           create each store that is missing\n"
    "       ets-store check  [STORE]...           check the config, its stores, and that their "
    "tags last\n"
    "       ets-store status [STORE]... [--json]  show each store's kind, tags, size and refusals\n"
    "       ets-store copy   FROM TO              add the tags of FROM to TO; this deletes "
    "nothing\n"
    "\n"
    "A STORE is a profile's name, a file's path or a URL. The default is every store in the "
    "config.\n"
    "Run check as the app's user.\n"
    "\n"
    "  -c, --config FILE  the app's OpenSSL config; default: $OPENSSL_CONF\n"
    "      --json         for status: print JSON\n"
    "  -h, --help         print this help\n"
    "  -V, --version      print the version\n"
    "\n"
    "Exit status: 0 success, 1 check found a problem, 2 any other error.\n";

#define MISUSE(text) fail(text "; see ets-store --help")

static outcome run_command(const char *command, const char *config_path, bool as_json,
                           char *const *words, size_t count)
{
    bool init = strcmp(command, "init") == 0;
    bool check = strcmp(command, "check") == 0;
    bool status = strcmp(command, "status") == 0;
    bool copy = strcmp(command, "copy") == 0;
    selection selected;
    if (!init && !check && !status && !copy)
        return MISUSE("the commands are init, check, status and copy");
    if (as_json && !status)
        return MISUSE("only status takes --json");
    if (copy && count != 2)
        return MISUSE("copy takes two stores, FROM and TO");
    if (check)
        report_findings();
    outcome result = select_stores(&selected, config_path, words, count);
    if (result == GOOD && check)
        result = check_stores(&selected);
    else if (result != GOOD || problems() > 0)
        result = TROUBLE;
    else if (copy)
        result = copy_store(&selected.stores[0], &selected.stores[1]);
    else
        result = init ? init_stores(&selected) : show_status(&selected, as_json);
    free_selection(&selected);
    return result;
}

static outcome run(int argc, char **argv)
{
    static const struct option options[] = {{"config", required_argument, NULL, 'c'},
                                            {"json", no_argument, NULL, 'j'},
                                            {"help", no_argument, NULL, 'h'},
                                            {"version", no_argument, NULL, 'V'},
                                            {NULL, 0, NULL, 0}};
    const char *config_path = getenv("OPENSSL_CONF");
    bool as_json = false;
    /* Without the option's text, which may be a URL with a password. */
    opterr = 0;
    for (int option = 0; (option = getopt_long(argc, argv, ":c:hV", options, NULL)) != -1;) {
        if (option == 'h' || option == 'V')
            return fputs(option == 'h' ? usage : "ets-store " ETS_VERSION "\n", stdout) < 0
                       ? TROUBLE
                       : GOOD;
        if (option == ':')
            return MISUSE("--config needs a file");
        if (option == '?')
            return MISUSE("unknown option");
        config_path = option == 'c' ? optarg : config_path;
        as_json = as_json || option == 'j';
    }
    if (optind == argc)
        return MISUSE("give a command");
    /* The app's config is only for check to load, and must not stop this program. */
    if (!OPENSSL_init_crypto(OPENSSL_INIT_NO_LOAD_CONFIG, NULL))
        return fail("OpenSSL does not start");
    return run_command(argv[optind],
                       config_path != NULL && *config_path != '\0' ? config_path : NULL, as_json,
                       argv + optind + 1, (size_t)(argc - optind - 1));
}

int main(int argc, char **argv)
{
    outcome result = run(argc, argv);
    if (fflush(stdout) != 0 || ferror(stdout))
        result = fail("cannot write to standard output: %s", strerror(errno));
    return (int)result;
}
