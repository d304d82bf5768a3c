/* Listening on a TCP port. */
#include "fs/http/listener.h"

#include "fs/http/syntax.h"
#include "store/base/file.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <unistd.h>

#define UNSENT_BYTES (128 * 1024)

typedef union {
    struct sockaddr any;
    struct sockaddr_in four;
    struct sockaddr_in6 six;
} SocketAddress;

/* Returns the port. */
static unsigned describe_socket(int socket, char host[HTTP_HOST_SIZE])
{
    SocketAddress address = {.six = {0}};
    socklen_t length = sizeof address;
    char digits[INET6_ADDRSTRLEN] = "";
    bool six = getsockname(socket, &address.any, &length) == 0 && address.any.sa_family == AF_INET6;
    bool mapped = six && IN6_IS_ADDR_V4MAPPED(&address.six.sin6_addr);
    if (mapped)
        inet_ntop(AF_INET, &address.six.sin6_addr.s6_addr[12], digits, sizeof digits);
    else if (six)
        inet_ntop(AF_INET6, &address.six.sin6_addr, digits, sizeof digits);
    else if (address.any.sa_family == AF_INET)
        inet_ntop(AF_INET, &address.four.sin_addr, digits, sizeof digits);
    snprintf(host, HTTP_HOST_SIZE, six && !mapped ? "[%s]" : "%s", digits);
    return ntohs(six ? address.six.sin6_port : address.four.sin_port);
}

void http_local_host(int socket, char host[HTTP_HOST_SIZE])
{
    describe_socket(socket, host);
}

/* -1 with errno set after a failure. */
static int listen_at(const struct addrinfo *at)
{
    int yes = 1, listener = socket(at->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    /* Connections inherit this. Without it, the kernel takes megabytes for each slow client. */
    (void)setsockopt(listener, IPPROTO_TCP, TCP_NOTSENT_LOWAT, &(int){UNSENT_BYTES}, sizeof(int));
    if (listener >= 0 && setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes) == 0 &&
        bind(listener, at->ai_addr, at->ai_addrlen) == 0 && listen(listener, SOMAXCONN) == 0)
        return listener;
    file_close(listener);
    return -1;
}

static KgStatus open_socket(HttpListener *listener, const char *port, KgError *error)
{
    char name[HTTP_HOST_SIZE];
    const char *host = listener->host;
    int bracketed = host[0] == '[';
    snprintf(name, sizeof name, "%.*s", (int)strlen(host) - 2 * bracketed, host + bracketed);
    struct addrinfo *found, hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    if (strcmp(name, "localhost") == 0) /* most clients try this one */
        hints.ai_family = AF_INET;
    int failure = getaddrinfo(name, port, &hints, &found);
    if (failure)
        return FAIL(error, KG_BAD_USAGE, "cannot listen on %s: %s", host, gai_strerror(failure));
    listener->socket = listen_at(found);
    failure = errno;
    freeaddrinfo(found);
    errno = failure;
    if (listener->socket < 0 && failure == EADDRINUSE)
        return FAIL(error, KG_BUSY,
                    "cannot listen on %s:%s, which is in use; name another port, or %s:0 for any",
                    host, port, host);
    return listener->socket < 0 ? FAIL_ERRNO(error, "cannot listen on %s:%s", host, port) : KG_OK;
}

KgStatus http_listen(const char *address, HttpListener *listener, KgError *error)
{
    const char *colon = strrchr(address, ':'), *port = colon ? colon + 1 : address;
    KgSpan host = SPAN("127.0.0.1");
    uint64_t number;
    *listener = (HttpListener){.socket = -1};
    if (!span_to_number(span_of(port), &number) || number > UINT16_MAX ||
        (colon && !http_split_host(span_of(address), &host)) || host.length >= HTTP_HOST_SIZE)
        return FAIL(error, KG_BAD_USAGE,
                    "'%s' is no address to listen on; write HOST:PORT, such as 127.0.0.1:8080, or "
                    "0.0.0.0:8080 for every network",
                    address);
    memcpy(listener->host, host.data, host.length);
    TRY(open_socket(listener, port, error));

    char bound[HTTP_HOST_SIZE];
    unsigned bound_port = describe_socket(listener->socket, bound);
    listener->is_loopback = strncmp(bound, "127.", 4) == 0 || strcmp(bound, "[::1]") == 0;
    if (!listener->is_loopback && gethostname(listener->machine, HOST_NAME_MAX) != 0)
        listener->machine[0] = '\0';
    bool everywhere = strcmp(bound, "0.0.0.0") == 0 || strcmp(bound, "[::]") == 0;
    snprintf(listener->url, sizeof listener->url, "http://%s:%u/",
             everywhere && listener->machine[0] ? listener->machine : listener->host, bound_port);
    return KG_OK;
}
