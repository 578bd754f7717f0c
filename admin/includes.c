/*
 * This joins the files into one text. Quotes, variables and comments are left to OpenSSL: it parses
 * the text so far, with each directive written as an assignment.
 */
#include "includes.h"
#include "report.h"

#include <openssl/buffer.h>
#include <openssl/err.h>

#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#define PROBE "ets_store_directive"

enum {
    DEEPEST = 32
};

typedef struct {
    BUF_MEM *text;
    struct stat wanted;
    bool wanted_exists, has_seen_ets, is_in_folder;
    char include_folder[PATH_MAX]; /* of `.pragma includedir`; or "" */
    unsigned depth;
    const char *trouble; /* why the walk has stopped; or NULL */
    includes found;
} walk;

static void append(walk *w, const char *text, size_t len)
{
    size_t at = w->text->length;
    if (len > INT_MAX - at || (len > 0 && BUF_MEM_grow_clean(w->text, at + len) == 0))
        w->trouble = "out of memory";
    else if (len > 0)
        memcpy(w->text->data + at, text, len);
}

static CONF *parse_so_far(const walk *w)
{
    long line = 0;
    BIO *in = BIO_new_mem_buf(w->text->length > 0 ? w->text->data : "", (int)w->text->length);
    CONF *conf = in != NULL ? NCONF_new(NULL) : NULL;
    if (conf != NULL && NCONF_load_bio(conf, in, &line) <= 0) {
        NCONF_free(conf);
        conf = NULL;
    }
    BIO_free(in);
    ERR_clear_error();
    return conf;
}

static void note_boundary(walk *w)
{
    CONF *conf = w->has_seen_ets ? NULL : parse_so_far(w);
    if (conf == NULL)
        return;
    w->has_seen_ets = find_ets(conf, OPENSSL_KEY).name != NULL;
    NCONF_free(w->has_seen_ets ? conf : w->found.before_ets);
    if (!w->has_seen_ets)
        w->found.before_ets = conf;
}

/* False if the line is no such directive, or only continues a comment or a value. */
static bool read_directive(walk *w, const char *line, const char *name, char value[PATH_MAX])
{
    size_t before = w->text->length;
    const char *rest = line + strspn(line, " \t");
    if (strncmp(rest, name, strlen(name)) != 0 || strspn(rest + strlen(name), " \t=") == 0)
        return false;
    rest += strlen(name);
    rest += strspn(rest, " \t");
    rest += *rest == '=';
    append(w, PROBE "=", strlen(PROBE "="));
    append(w, rest, strlen(rest));
    CONF *conf = parse_so_far(w);
    STACK_OF(OPENSSL_CSTRING) *sections = conf != NULL ? NCONF_get_section_names(conf) : NULL;
    const char *found = NULL;
    for (int i = 0; found == NULL && i < sk_OPENSSL_CSTRING_num(sections); i++)
        found = value_in(conf, sk_OPENSSL_CSTRING_value(sections, i), PROBE);
    bool ok = found != NULL && snprintf(value, PATH_MAX, "%s", found) < PATH_MAX;
    sk_OPENSSL_CSTRING_free(sections);
    NCONF_free(conf);
    w->text->length = before;
    return ok;
}

static void read_pragma(walk *w, const char *pragma)
{
    const char *colon = strchr(pragma, ':');
    if (colon != NULL && strncmp(pragma, "includedir", strlen("includedir")) == 0)
        (void)snprintf(w->include_folder, sizeof w->include_folder, "%s",
                       colon + 1 + strspn(colon + 1, " \t"));
}

static bool join(char path[PATH_MAX], const char *folder, const char *name)
{
    int len = snprintf(path, PATH_MAX, "%s%s%s", folder, *folder != '\0' ? "/" : "", name);
    return len >= 0 && len < PATH_MAX;
}

static bool is_config_name(const char *name)
{
    const char *dot = strrchr(name, '.');
    return dot != NULL && dot != name &&
           (strcasecmp(dot, ".cnf") == 0 || strcasecmp(dot, ".conf") == 0);
}

/* The length of a line with those that continue it, each of which follows a backslash. */
static size_t line_length(const char *text)
{
    for (size_t len = 0;;) {
        len += strcspn(text + len, "\n");
        size_t end = len - (len > 0 && text[len - 1] == '\r');
        bool goes_on = end > 0 && text[end - 1] == '\\' && (end < 2 || text[end - 2] != '\\');
        if (text[len] == '\0' || !goes_on)
            return len;
        len++;
    }
}

/* NULL for one that is empty, or that OpenSSL could not read either. The caller frees it. */
static char *read_file(walk *w, const char *path)
{
    struct stat status;
    char *text = NULL;
    size_t room = 0;
    FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "rb") : NULL;
    if (file == NULL)
        return NULL;
    if (w->wanted_exists && status.st_dev == w->wanted.st_dev && status.st_ino == w->wanted.st_ino)
        w->found.has_wanted = true;
    bool has_text = getdelim(&text, &room, '\0', file) > 0;
    bool failed = !has_text && !feof(file);
    if (fclose(file) != 0 || failed)
        w->trouble = "one cannot be read";
    if (has_text)
        return text;
    free(text);
    return NULL;
}

/* NOLINTBEGIN(misc-no-recursion): includes nest, down to DEEPEST */
static void walk_file(walk *w, const char *path);

/* In the folder's own order, and not within another folder, as OpenSSL has it. */
static void walk_folder(walk *w, DIR *folder, const char *path)
{
    char inner[PATH_MAX];
    if (w->is_in_folder)
        return;
    w->is_in_folder = true;
    for (const struct dirent *entry = NULL; (entry = readdir(folder)) != NULL;)
        if (is_config_name(entry->d_name) && join(inner, path, entry->d_name))
            walk_file(w, inner);
    w->is_in_folder = false;
}

static void walk_include(walk *w, const char *from, const char *name)
{
    char path[PATH_MAX];
    const char *base = getenv("OPENSSL_CONF_INCLUDE");
    if (!join(path, name[0] == '/' ? "" : base != NULL ? base : w->include_folder, name))
        return;
    if (path[0] != '/') {
        w->found.has_relative = true;
        warning("%s includes %s by a relative path: OpenSSL looks in the folder where the app "
                "starts, and silently skips the file if it is not there; write an absolute path",
                from, path);
    }
    DIR *folder = opendir(path);
    if (folder == NULL) {
        walk_file(w, path);
        return;
    }
    walk_folder(w, folder, path);
    if (closedir(folder) != 0)
        w->trouble = "a folder cannot be read";
}

/* OpenSSL's versions differ on whether a comment goes on, so each line of one is tried. */
static char *walk_line(walk *w, const char *path, char *line)
{
    char value[PATH_MAX];
    size_t len = line[strspn(line, " \t")] == '.' ? line_length(line) : strcspn(line, "\n");
    char *next = line + len + (line[len] != '\0');
    line[len] = '\0';
    if (read_directive(w, line, ".include", value)) {
        walk_include(w, path, value);
        return next;
    }
    if (read_directive(w, line, ".pragma", value))
        read_pragma(w, value);
    append(w, line, len);
    append(w, "\n", 1);
    return next;
}

static void walk_file(walk *w, const char *path)
{
    if (w->depth == DEEPEST)
        w->trouble = "a file includes itself, or they nest too deeply";
    char *text = w->trouble == NULL ? read_file(w, path) : NULL;
    if (text == NULL)
        return;
    note_boundary(w);
    w->depth++;
    char *line = text + (strncmp(text, "\xef\xbb\xbf", 3) == 0 ? 3 : 0);
    while (*line != '\0' && w->trouble == NULL)
        line = walk_line(w, path, line);
    w->depth--;
    note_boundary(w);
    free(text);
}
/* NOLINTEND(misc-no-recursion) */

/* A section that the config starts from may be written only after the include that replaces it. */
static void restore_start(walk *w, const char *key)
{
    char line[512];
    const char *section = value_in(w->found.before_ets, "default", key);
    if (section == NULL || strpbrk(section, "\"\\\n") != NULL)
        return;
    int len = snprintf(line, sizeof line, "\n\ndefault::%s = \"%s\"\n", key, section);
    if (len > 0 && (size_t)len < sizeof line)
        append(w, line, (size_t)len);
}

includes follow_includes(const char *path, const char *wanted)
{
    walk w = {.text = BUF_MEM_new()};
    w.wanted_exists = stat(wanted, &w.wanted) == 0;
    w.trouble = w.text == NULL ? "out of memory" : NULL;
    walk_file(&w, path);
    if (w.found.before_ets != NULL && w.trouble == NULL) {
        restore_start(&w, OPENSSL_KEY);
        restore_start(&w, NODEJS_KEY);
        w.found.old_start = parse_so_far(&w);
    }
    if (w.trouble != NULL)
        warning("%s: not all of its includes were checked: %s", path, w.trouble);
    BUF_MEM_free(w.text);
    return w.found;
}

void free_includes(includes *found)
{
    NCONF_free(found->before_ets);
    NCONF_free(found->old_start);
}
