#include "transfer.h"
#include "base/magic.h"
#include "base/memory.h"

#define CURL_DISABLE_TYPECHECK
#include <curl/curl.h>

#include <dlfcn.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

enum {
    DEFAULT_TIMEOUT = 30 /* seconds */
};

/* Linking libcurl would load some thirty libraries at every start. */
/* clang-format off */
#define FUNCTIONS(X) \
    X(global_init) X(version_info) X(easy_init) X(easy_setopt) X(easy_getinfo) X(easy_pause) \
    X(easy_strerror) X(easy_cleanup) X(multi_init) X(multi_add_handle) X(multi_remove_handle) \
    X(multi_perform) X(multi_poll) X(multi_info_read)
/* clang-format on */

#define MEMBER(name) __typeof__(curl_##name) *(name);
static struct {
    FUNCTIONS(MEMBER)
} curl;

static bool find(void *library, const char *name, void *function)
{
    void *address = dlsym(library, name);
    memcpy(function, (void *)&address, sizeof address);
    return address != NULL;
}

bool transfer_load(void)
{
    static const char *const names[] = {"libcurl.so.4", "libcurl-gnutls.so.4", "libcurl.4.dylib"};
    static bool loaded;
    for (size_t i = 0; !loaded && i < sizeof names / sizeof names[0]; i++) {
        void *library = dlopen(names[i], RTLD_NOW | RTLD_LOCAL);
#define FIND(name) &&find(library, "curl_" #name, (void *)&curl.name)
        loaded =
            library != NULL FUNCTIONS(FIND) && curl.global_init(CURL_GLOBAL_DEFAULT) == CURLE_OK;
    }
    return loaded;
}

struct transfer {
    CURLM *multi;
    CURL *easy;
    long timeout;
    bool added, finished, paused;
    CURLcode result;
    answer answer;
    double waited;   /* since the server last made progress */
    size_t progress; /* since then */
    size_t at, fill;
    uint8_t body[16 * CURL_MAX_WRITE_SIZE];
};

static bool read_number(const char **text, char after, uint64_t *number)
{
    char *end = NULL;
    if (**text < '0' || **text > '9')
        return false;
    *number = strtoull(*text, &end, 10);
    *text = end + 1;
    return *number <= INT64_MAX && (*end == after || (after == '\r' && *end == '\n'));
}

static size_t on_header(char *bytes, size_t size, size_t len, void *argument)
{
    answer *a = &((transfer *)argument)->answer;
    char line[128] = "";
    memcpy(line, bytes, len < sizeof line ? len : sizeof line - 1);
    if (strncmp(line, "HTTP/", 5) == 0)
        *a = (answer){0};
    if (strncasecmp(line, "content-encoding:", 17) == 0)
        a->is_encoded = strcasestr(line, "identity") == NULL;
    if (strncasecmp(line, "content-type:", 13) == 0)
        a->is_page = strcasestr(line, "html") != NULL;
    if (strncasecmp(line, "content-range:", 14) == 0) {
        const char *text = line + 14 + strspn(line + 14, " \t");
        bool in_bytes = strncasecmp(text, "bytes ", 6) == 0;
        text += in_bytes ? 6 : 0;
        a->has_range = in_bytes && read_number(&text, '-', &a->first) &&
                       read_number(&text, '/', &a->last) && read_number(&text, '\r', &a->total) &&
                       a->first <= a->last && a->last < a->total;
    }
    return size * len;
}

static size_t on_body(char *bytes, size_t size, size_t len, void *argument)
{
    transfer *t = argument;
    if (len > sizeof t->body - t->fill) {
        t->paused = true;
        return CURL_WRITEFUNC_PAUSE;
    }
    memcpy(t->body + t->fill, bytes, len);
    t->fill += len;
    t->progress += len;
    return size * len;
}

/* By the library that was loaded, and so by number: the headers may have had either pair. */
static bool limit_protocols(CURL *e, bool secure)
{
    const CURLoption allowed_bits = 181;
    const CURLoption redirect_bits = 182;
    const CURLoption allowed_names = 10318;
    const CURLoption redirect_names = 10319;
    const long both = CURLPROTO_HTTP | CURLPROTO_HTTPS;
    if (curl.version_info(CURLVERSION_FIRST)->version_num >= 0x075500)
        return !curl.easy_setopt(e, allowed_names, "http,https") &&
               !curl.easy_setopt(e, redirect_names, secure ? "https" : "http,https");
    return !curl.easy_setopt(e, allowed_bits, both) &&
           !curl.easy_setopt(e, redirect_bits, secure ? (long)CURLPROTO_HTTPS : both);
}

static bool set_from_environment(CURL *e, CURLoption option, const char *variable)
{
    const char *value = getenv(variable);
    return value == NULL || *value == '\0' || !curl.easy_setopt(e, option, value);
}

static bool configure(transfer *t, const char *url)
{
    static char identity[] = "Accept-Encoding: identity";
    static struct curl_slist headers = {identity, NULL};
    CURL *e = t->easy;
    return limit_protocols(e, strncasecmp(url, "https:", 6) == 0) &&
           !curl.easy_setopt(e, CURLOPT_URL, url) &&
           !curl.easy_setopt(e, CURLOPT_HTTPHEADER, &headers) &&
           !curl.easy_setopt(e, CURLOPT_NETRC, (long)CURL_NETRC_OPTIONAL) &&
           !curl.easy_setopt(e, CURLOPT_FOLLOWLOCATION, 1L) &&
           !curl.easy_setopt(e, CURLOPT_MAXREDIRS, 10L) &&
           !curl.easy_setopt(e, CURLOPT_NOSIGNAL, 1L) &&
           !curl.easy_setopt(e, CURLOPT_USERAGENT, "ets-file") &&
           !curl.easy_setopt(e, CURLOPT_BUFFERSIZE, (long)sizeof t->body / 2) &&
           !curl.easy_setopt(e, CURLOPT_HEADERFUNCTION, on_header) &&
           !curl.easy_setopt(e, CURLOPT_HEADERDATA, t) &&
           !curl.easy_setopt(e, CURLOPT_WRITEFUNCTION, on_body) &&
           !curl.easy_setopt(e, CURLOPT_WRITEDATA, t) &&
           set_from_environment(e, CURLOPT_CAINFO, "CURL_CA_BUNDLE") &&
           set_from_environment(e, CURLOPT_NETRC_FILE, "NETRC");
}

transfer *transfer_new(const char *url)
{
    const char *setting = getenv("ETS_FILE_TIMEOUT");
    char *end = NULL;
    long timeout = setting != NULL ? strtol(setting, &end, 10) : DEFAULT_TIMEOUT;
    if (timeout <= 0 || (end != NULL && *end != '\0')) {
        say(0, "ETS_FILE_TIMEOUT must be a number of seconds");
        return NULL;
    }
    if (!transfer_load()) {
        say(0, "URLs need libcurl 7.66 or later (Debian: libcurl4), which could not be loaded");
        return NULL;
    }
    transfer *t = allocated(calloc(1, sizeof *t));
    t->timeout = timeout;
    static CURLM *connections;
    t->multi = connections = connections != NULL ? connections : allocated(curl.multi_init());
    t->easy = allocated(curl.easy_init());
    if (configure(t, url))
        return t;
    say(0, "libcurl refused the URL, or an option that ets-file needs");
    transfer_free(t);
    return NULL;
}

/* A new handle would lose the connection, but a paused one holds on to the old body. */
static void drop(transfer *t)
{
    /* Letting a request see its end keeps the connection. */
    if (t->added && t->at == t->fill && !t->paused && !t->finished)
        (void)curl.multi_perform(t->multi, &(int){0});
    if (t->paused) {
        t->at = t->fill = 0;
        t->paused = false;
        (void)curl.easy_pause(t->easy, CURLPAUSE_CONT);
    }
    if (t->added)
        (void)curl.multi_remove_handle(t->multi, t->easy);
    t->added = t->finished = t->paused = false;
    t->at = t->fill = t->progress = 0;
    t->waited = 0;
}

void transfer_free(transfer *t)
{
    if (t == NULL)
        return;
    drop(t);
    curl.easy_cleanup(t->easy);
    free(t);
}

static double now(void)
{
    struct timespec time = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void finish(transfer *t, CURLcode result)
{
    t->finished = true;
    t->result = result;
}

/* Runs until there is some body or the request has ended. Only the time spent here can time out. */
static void pump(transfer *t)
{
    t->at = t->fill = 0;
    if (t->paused) {
        t->paused = false;
        CURLcode resumed = curl.easy_pause(t->easy, CURLPAUSE_CONT);
        if (resumed != CURLE_OK)
            finish(t, resumed);
    }
    for (bool first = true; t->fill == 0 && !t->finished; first = false) {
        int count = 0;
        double began = now();
        if ((!first && curl.multi_poll(t->multi, NULL, 0, 200, NULL) != CURLM_OK) ||
            curl.multi_perform(t->multi, &count) != CURLM_OK)
            finish(t, CURLE_FAILED_INIT);
        const CURLMsg *message = curl.multi_info_read(t->multi, &count);
        if (message != NULL && message->msg == CURLMSG_DONE)
            finish(t, message->data.result);
        t->waited += now() - began;
        if (t->progress >= LEAST_PROGRESS) {
            t->progress = 0;
            t->waited = 0;
        } else if (!t->finished && t->waited > (double)t->timeout) {
            finish(t, CURLE_OPERATION_TIMEDOUT);
        }
    }
}

static http_error verdict(const transfer *t)
{
    static const CURLcode transient[] = {
        CURLE_COULDNT_CONNECT,   CURLE_PARTIAL_FILE, CURLE_OPERATION_TIMEDOUT,
        CURLE_GOT_NOTHING,       CURLE_SEND_ERROR,   CURLE_RECV_ERROR,
        CURLE_SSL_CONNECT_ERROR, CURLE_HTTP2,        CURLE_HTTP2_STREAM};
    http_error error = {NULL, false};
    if (t->fill > t->at || t->result == CURLE_OK)
        return error;
    error.text = t->result == CURLE_UNSUPPORTED_PROTOCOL
                     ? "it redirects from https to http, or to another protocol"
                     : curl.easy_strerror(t->result);
    for (size_t i = 0; i < sizeof transient / sizeof transient[0]; i++)
        error.transient = error.transient || t->result == transient[i];
    return error;
}

static void describe(const transfer *t, answer *a)
{
    curl_off_t length = -1;
    curl_off_t seconds = 0;
    *a = t->answer;
    (void)curl.easy_getinfo(t->easy, CURLINFO_RESPONSE_CODE, &a->status);
    (void)curl.easy_getinfo(t->easy, CURLINFO_CONTENT_LENGTH_DOWNLOAD_T, &length);
    (void)curl.easy_getinfo(t->easy, CURLINFO_RETRY_AFTER, &seconds);
    a->length = length >= 0 ? (uint64_t)length : UNKNOWN_SIZE;
    a->retry_after = seconds > t->timeout ? t->timeout : seconds > 0 ? (long)seconds : 0;
    a->starts_sealed = is_sealed_start(t->body, t->fill);
}

http_error transfer_request(transfer *t, uint64_t first, uint64_t end, answer *a)
{
    char range[48];
    drop(t);
    t->answer = (answer){0};
    (void)snprintf(range, sizeof range, "%" PRIu64 "-%" PRIu64, first, end - 1);
    if (end == UNKNOWN_SIZE)
        strchr(range, '-')[1] = '\0';
    t->result = curl.easy_setopt(t->easy, CURLOPT_RANGE, end > 0 ? range : NULL);
    t->added = t->result == CURLE_OK && curl.multi_add_handle(t->multi, t->easy) == CURLM_OK;
    if (!t->added)
        finish(t, CURLE_FAILED_INIT);
    pump(t);
    describe(t, a);
    return verdict(t);
}

http_error transfer_pull(transfer *t, uint8_t *bytes, size_t len, size_t *got)
{
    if (t->at == t->fill)
        pump(t);
    http_error error = verdict(t);
    *got = len < t->fill - t->at ? len : t->fill - t->at;
    memcpy(bytes, t->body + t->at, *got);
    t->at += *got;
    return error;
}
