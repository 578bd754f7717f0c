#include "tls.h"
#include "base/library.h"

#include <openssl/err.h>
#include <openssl/ssl.h>

#include <arpa/inet.h>
#include <errno.h>
#include <string.h>
#include <unistd.h>

/* libcrypto's come by way of libssl too, so that both are of one copy of OpenSSL. */
/* clang-format off */
#define FUNCTIONS(X) \
    X(SSL_CTX_new) X(SSL_CTX_free) X(SSL_CTX_set_default_verify_paths) X(TLS_client_method) \
    X(SSL_new) X(SSL_free) X(SSL_ctrl) X(SSL_set_verify) X(SSL_get0_param) \
    X(SSL_get_verify_result) X(SSL_set_bio) X(SSL_get_rbio) X(SSL_get_wbio) X(SSL_connect) \
    X(SSL_read_ex) X(SSL_write_ex) X(SSL_want) X(SSL_get_shutdown) \
    X(BIO_new) X(BIO_s_mem) X(BIO_read) X(BIO_write) X(X509_VERIFY_PARAM_set1_host) \
    X(X509_VERIFY_PARAM_set1_ip_asc) X(X509_verify_cert_error_string) X(ERR_set_mark) \
    X(ERR_pop_to_mark) X(ERR_peek_last_error) X(ERR_reason_error_string) \
    X(SSL_CTX_load_verify_file) X(SSL_CTX_use_certificate_chain_file) \
    X(SSL_CTX_use_PrivateKey_file) X(SSL_CTX_check_private_key) X(SSL_CTX_set_default_passwd_cb)

/* clang-format on */

#define MEMBER(name) __typeof__(name) *(name);
static struct {
    FUNCTIONS(MEMBER)
} lib;

static bool accepts_any_copy(void)
{
    return true;
}

#define TEXT(x)    #x
#define TEXT_OF(x) TEXT(x)
#ifdef __APPLE__
#define LIBSSL "libssl." TEXT_OF(OPENSSL_SHLIB_VERSION) ".dylib"
#else
#define LIBSSL "libssl.so." TEXT_OF(OPENSSL_SHLIB_VERSION)
#endif

#define SYMBOL(name) {#name, (void *)&lib.name},
static const ets_symbol symbols[] = {FUNCTIONS(SYMBOL){NULL, NULL}};
static ets_library library = {
    .file = LIBSSL, .symbols = symbols, .accepts_hosts_copy = accepts_any_copy};

static ets_outcome fail(const SSL *ssl, const ets_socket *socket)
{
    long verdict = ssl != NULL ? lib.SSL_get_verify_result(ssl) : X509_V_OK;
    const char *why = verdict != X509_V_OK ? lib.X509_verify_cert_error_string(verdict)
                                           : lib.ERR_reason_error_string(lib.ERR_peek_last_error());
    bool closed = ssl != NULL && (lib.SSL_get_shutdown(ssl) & SSL_RECEIVED_SHUTDOWN) != 0;
    ets_store_explain(socket->call.error, "Redis at %s: TLS: %s", socket->peer,
                      why != NULL ? why : "the connection ended");
    return closed ? ETS_CUT : ETS_FAILED;
}

static ets_outcome flush(SSL *ssl, ets_socket *socket)
{
    char bytes[4096];
    ets_outcome outcome = ETS_DONE;
    while (outcome == ETS_DONE) {
        int len = lib.BIO_read(lib.SSL_get_wbio(ssl), bytes, sizeof bytes);
        if (len <= 0)
            break;
        outcome = ets_socket_send(socket, bytes, (size_t)len);
    }
    return outcome;
}

/* After a call that did not succeed: brings it more input, if that is all it lacked. */
static ets_outcome feed(SSL *ssl, ets_socket *socket)
{
    char bytes[4096];
    size_t len = 0;
    if (lib.SSL_want(ssl) != SSL_READING)
        return fail(ssl, socket);
    ets_outcome outcome = flush(ssl, socket);
    if (outcome == ETS_DONE)
        outcome = ets_socket_receive(socket, bytes, sizeof bytes, &len);
    if (outcome == ETS_DONE && lib.BIO_write(lib.SSL_get_rbio(ssl), bytes, (int)len) != (int)len)
        return fail(ssl, socket);
    return outcome;
}

static bool expect_host(SSL *ssl, const char *host)
{
    struct in6_addr address;
    X509_VERIFY_PARAM *checks = lib.SSL_get0_param(ssl);
    lib.SSL_set_verify(ssl, SSL_VERIFY_PEER, NULL);
    if (inet_pton(AF_INET, host, &address) == 1 || inet_pton(AF_INET6, host, &address) == 1)
        return lib.X509_VERIFY_PARAM_set1_ip_asc(checks, host) == 1;
    return lib.X509_VERIFY_PARAM_set1_host(checks, host, 0) == 1 &&
           lib.SSL_ctrl(ssl, SSL_CTRL_SET_TLSEXT_HOSTNAME, TLSEXT_NAMETYPE_host_name, (void *)host);
}

/* Or libssl would ask for it at the terminal. */
static int no_passphrase(char *passphrase, int room, int writing, void *argument)
{
    (void)passphrase;
    (void)room;
    (void)writing;
    (void)argument;
    return -1;
}

/* The file that cannot be used, or NULL. */
static const char *load_files(SSL_CTX *context, const ets_settings *s)
{
    const char *key = s->key_file[0] != '\0' ? s->key_file : s->certificate_file;
    lib.SSL_CTX_set_default_passwd_cb(context, no_passphrase);
    if (s->ca_file[0] != '\0' && !lib.SSL_CTX_load_verify_file(context, s->ca_file))
        return s->ca_file;
    if (s->certificate_file[0] == '\0')
        return NULL;
    if (!lib.SSL_CTX_use_certificate_chain_file(context, s->certificate_file))
        return s->certificate_file;
    return lib.SSL_CTX_use_PrivateKey_file(context, key, SSL_FILETYPE_PEM) &&
                   lib.SSL_CTX_check_private_key(context)
               ? NULL
               : key;
}

static ets_outcome create(SSL **ssl, const ets_socket *socket, const ets_settings *settings)
{
    SSL_CTX *context = lib.SSL_CTX_new(lib.TLS_client_method());
    const char *bad = context != NULL ? load_files(context, settings) : NULL;
    if (context != NULL && bad == NULL &&
        (settings->ca_file[0] != '\0' || lib.SSL_CTX_set_default_verify_paths(context)))
        *ssl = lib.SSL_new(context);
    lib.SSL_CTX_free(context);
    if (bad != NULL)
        return ETS_STORE_FAIL(socket->call.error, "Redis at %s: TLS: %s: %s", socket->peer, bad,
                              access(bad, R_OK) != 0
                                  ? strerror(errno)
                                  : "not a PEM certificate, or its key without a passphrase");
    if (*ssl == NULL)
        return fail(NULL, socket);
    lib.SSL_set_bio(*ssl, lib.BIO_new(lib.BIO_s_mem()), lib.BIO_new(lib.BIO_s_mem()));
    /* The system's policy may ask for more. */
    bool modern = lib.SSL_ctrl(*ssl, SSL_CTRL_GET_MIN_PROTO_VERSION, 0, NULL) >= TLS1_2_VERSION ||
                  lib.SSL_ctrl(*ssl, SSL_CTRL_SET_MIN_PROTO_VERSION, TLS1_2_VERSION, NULL);
    bool ok = modern && lib.SSL_get_rbio(*ssl) != NULL && lib.SSL_get_wbio(*ssl) != NULL &&
              expect_host(*ssl, settings->place);
    return ok ? ETS_DONE : fail(*ssl, socket);
}

/* The marks below keep libssl's errors out of the host's queue. */

ets_outcome ets_tls_connect(ets_tls **tls, ets_socket *socket, const ets_settings *settings)
{
    if (ets_library_load(&library, socket->call.error) != ETS_DONE)
        return ETS_FAILED;
    (void)lib.ERR_set_mark();
    ets_outcome outcome = create(tls, socket, settings);
    while (outcome == ETS_DONE && lib.SSL_connect(*tls) != 1)
        outcome = feed(*tls, socket);
    (void)lib.ERR_pop_to_mark();
    /* Over TLS, a full server cannot say so. */
    if (outcome == ETS_CUT)
        ets_store_explain(socket->call.error, "%s, as when it has its max number of clients",
                          socket->call.error->text);
    return outcome;
}

ets_outcome ets_tls_send(ets_tls *tls, ets_socket *socket, const void *bytes, size_t len)
{
    ets_outcome outcome = ETS_DONE;
    size_t written = 0;
    (void)lib.ERR_set_mark();
    while (outcome == ETS_DONE && lib.SSL_write_ex(tls, bytes, len, &written) != 1)
        outcome = feed(tls, socket);
    if (outcome == ETS_DONE)
        outcome = flush(tls, socket);
    (void)lib.ERR_pop_to_mark();
    return outcome;
}

ets_outcome ets_tls_receive(ets_tls *tls, ets_socket *socket, void *bytes, size_t room, size_t *len)
{
    ets_outcome outcome = ETS_DONE;
    (void)lib.ERR_set_mark();
    while (outcome == ETS_DONE && lib.SSL_read_ex(tls, bytes, room, len) != 1)
        outcome = feed(tls, socket);
    (void)lib.ERR_pop_to_mark();
    return outcome;
}

void ets_tls_free(ets_tls *tls)
{
    if (ets_library_has_openssl(&library))
        lib.SSL_free(tls);
    else
        ets_library_abandon(tls);
}
