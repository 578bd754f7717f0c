#include "socket.h"

#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/un.h>
#include <unistd.h>

#ifndef SOCK_CLOEXEC
#define SOCK_CLOEXEC 0
#endif

/* In this file an int is 0, or else an errno. */

static ets_outcome report(const ets_socket *s, int problem)
{
    if (problem == 0)
        return ETS_DONE;
    ets_store_explain(s->call.error, "Redis at %s: %s", s->peer,
                      problem == ETIMEDOUT ? "no answer in time" : strerror(problem));
    return problem == EPIPE || problem == ECONNRESET ? ETS_CUT : ETS_FAILED;
}

/* The system finds a dead peer, and firewalls see a live connection, also while it is idle. */
static bool keep_alive(int fd)
{
    const int on = 1;
#if defined(TCP_KEEPIDLE) && defined(TCP_KEEPINTVL)
    const int idle = 30;
    const int interval = 10;
    (void)setsockopt(fd, IPPROTO_TCP, TCP_KEEPIDLE, &idle, sizeof idle);
    (void)setsockopt(fd, IPPROTO_TCP, TCP_KEEPINTVL, &interval, sizeof interval);
#endif
    return setsockopt(fd, SOL_SOCKET, SO_KEEPALIVE, &on, sizeof on) == 0;
}

static int create(ets_socket *s, int family)
{
    const int on = 1;
    unsigned occupied = ets_occupy_standard_descriptors();
    int fd = socket(family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    ets_vacate_standard_descriptors(occupied);
    if (fd < 0)
        return errno;
    bool ok = fcntl(fd, F_SETFD, FD_CLOEXEC) == 0 && fcntl(fd, F_SETFL, O_NONBLOCK) == 0 &&
              (family == AF_UNIX ||
               (setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) == 0 && keep_alive(fd)));
    int problem = ok ? ets_descriptor_adopt(&s->descriptor, fd) : errno;
    if (problem != 0)
        (void)close(fd);
    return problem;
}

/* Most answers come within a moment, and waiting in recv() is cheaper than in poll(). */
static int wait_in_calls(int fd)
{
    const struct timeval moment = {.tv_usec = 10000};
    bool ok = setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &moment, sizeof moment) == 0 &&
              setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &moment, sizeof moment) == 0 &&
              fcntl(fd, F_SETFL, 0) == 0;
    return ok ? 0 : errno;
}

static int connect_to(ets_socket *s, const struct sockaddr *address, socklen_t len,
                      ets_deadline deadline)
{
    int problem = create(s, address->sa_family);
    if (problem == 0 && connect(s->descriptor.fd, address, len) != 0)
        problem = errno;
    if (problem == EINPROGRESS || problem == EINTR) {
        socklen_t size = sizeof problem;
        problem = ets_await(s->descriptor.fd, POLLOUT, deadline);
        if (problem == 0 &&
            getsockopt(s->descriptor.fd, SOL_SOCKET, SO_ERROR, &problem, &size) != 0)
            problem = errno;
    }
    if (problem == 0)
        problem = wait_in_calls(s->descriptor.fd);
    if (problem != 0)
        ets_descriptor_close(&s->descriptor);
    return problem;
}

static ets_outcome connect_to_path(ets_socket *s, const char *path)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    _Static_assert(ETS_MAX_SOCKET_PATH < sizeof address.sun_path, "the path fits");
    memcpy(address.sun_path, path, strlen(path) + 1);
    (void)snprintf(s->peer, sizeof s->peer, "%.*s", ETS_MAX_SOCKET_PATH, path);
    return report(
        s, connect_to(s, (const struct sockaddr *)&address, sizeof address, s->call.deadline));
}

ets_outcome ets_socket_connect(ets_socket *s, const ets_settings *settings)
{
    if (settings->port == 0)
        return connect_to_path(s, settings->place);
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *addresses = NULL;
    char port[12];
    (void)snprintf(port, sizeof port, "%u", settings->port);
    (void)snprintf(s->peer, sizeof s->peer,
                   strchr(settings->place, ':') != NULL ? "[%.*s]:%s" : "%.*s:%s", ETS_MAX_HOST,
                   settings->place, port);
    int status = getaddrinfo(settings->place, port, &hints, &addresses);
    if (status != 0)
        return ETS_STORE_FAIL(s->call.error, "Redis at %s: %s", s->peer, gai_strerror(status));
    int problem = EHOSTUNREACH;
    for (const struct addrinfo *a = addresses; a != NULL && problem != 0; a = a->ai_next) {
        /* An address that never answers leaves time for the next. */
        int left = ets_milliseconds_until(s->call.deadline);
        problem = connect_to(s, a->ai_addr, a->ai_addrlen,
                             ets_deadline_in(a->ai_next != NULL ? left / 2 : left));
    }
    freeaddrinfo(addresses);
    return report(s, problem);
}

ets_outcome ets_socket_send(ets_socket *s, const void *bytes, size_t len)
{
    int problem = 0;
    for (size_t done = 0; problem == 0 && done < len;) {
        ssize_t sent = send(s->descriptor.fd, (const char *)bytes + done, len - done, MSG_NOSIGNAL);
        if (sent >= 0)
            done += (size_t)sent;
        else
            problem = errno == EAGAIN || errno == EINTR
                          ? ets_await(s->descriptor.fd, POLLOUT, s->call.deadline)
                          : errno;
    }
    return report(s, problem);
}

ets_outcome ets_socket_receive(ets_socket *s, void *bytes, size_t room, size_t *len)
{
    /* A server that never stops talking is timed out too. */
    int problem = ets_has_passed(s->call.deadline) ? ETIMEDOUT : 0;
    for (*len = 0; problem == 0 && *len == 0;) {
        ssize_t received = recv(s->descriptor.fd, bytes, room, 0);
        if (received > 0)
            *len = (size_t)received;
        else if (received == 0)
            problem = ECONNRESET;
        else if (errno == EAGAIN || errno == EINTR)
            problem = ets_await(s->descriptor.fd, POLLIN, s->call.deadline);
        else
            problem = errno;
    }
    return report(s, problem);
}
