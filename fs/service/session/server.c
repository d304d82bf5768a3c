/* Accepting clients, and giving each connection its turn. */
#include "fs/service/session/server.h"

#include "fs/service/session/connection.h"
#include "store/base/memory.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#define TICK_MILLISECONDS 50 /* between reports of progress */

enum { LISTENER, WAKE, FIRST_CONNECTION }; /* in `polled` */

struct SessionServer {
    Service *service;
    ServerAdmit *admit;
    void *context;
    int listener, wake;
    pthread_t thread;
    atomic_bool stopping;
    Connection **connections;
    struct pollfd *polled;
    size_t count, capacity, polled_capacity;
    Packet packet;
};

static KgStatus add_connection(SessionServer *server, int socket, KgError *error)
{
    uid_t user;
    if (!protocol_peer(socket, &user))
        return FAIL_ERRNO(error, "the daemon cannot tell who you are");
    TRY(server->admit(server->context, user, error));
    TRY(ARRAY_RESERVE(server->connections, server->capacity, server->count + 1));
    TRY(ARRAY_RESERVE(server->polled, server->polled_capacity,
                      FIRST_CONNECTION + server->count + 1));
    Connection *connection = connection_new(server->service, socket, user, server->wake);
    if (!connection)
        return KG_NO_MEMORY;
    server->connections[server->count++] = connection;
    return KG_OK;
}

static void accept_client(SessionServer *server)
{
    KgError error;
    error_clear(&error);
    int socket = accept4(server->listener, NULL, NULL, SOCK_CLOEXEC);
    if (socket < 0 && errno != EAGAIN) /* out of descriptors: the client waits for one */
        usleep(1000 * TICK_MILLISECONDS);
    if (socket >= 0 && error_finish(&error, add_connection(server, socket, &error)) != KG_OK)
        connection_refuse(socket, &error);
}

static void serve_connections(SessionServer *server, bool last_time)
{
    size_t kept = 0;
    for (size_t i = 0; i < server->count; i++) {
        Connection *connection = server->connections[i];
        if (!connection_serve(connection, &server->packet))
            continue;
        if (last_time)
            connection_drop(connection);
        server->connections[kept++] = connection;
    }
    server->count = kept;
}

static void await_events(SessionServer *server)
{
    struct pollfd *polled = server->polled;
    polled[LISTENER] = (struct pollfd){server->listener, POLLIN, 0};
    polled[WAKE] = (struct pollfd){server->wake, POLLIN, 0};
    for (size_t i = 0; i < server->count; i++)
        polled[FIRST_CONNECTION + i].fd =
            connection_socket(server->connections[i], &polled[FIRST_CONNECTION + i].events);
    (void)poll(polled, FIRST_CONNECTION + server->count, server->count ? TICK_MILLISECONDS : -1);
    (void)eventfd_read(server->wake, &(eventfd_t){0});
}

static void *serve(void *context)
{
    SessionServer *server = context;
    for (bool stopping = false; !stopping || server->count > 0;) {
        await_events(server);
        stopping = server->stopping;
        if (!stopping && server->polled[LISTENER].revents)
            accept_client(server);
        serve_connections(server, stopping);
    }
    return NULL;
}

static void free_server(SessionServer *server)
{
    file_close(server->listener);
    file_close(server->wake);
    free(server->connections);
    free(server->polled);
    free(server);
}

static KgStatus start(SessionServer *server, KgError *error)
{
    struct sockaddr_un address;
    socklen_t length;
    server->listener = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    server->wake = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    TRY(ARRAY_RESERVE(server->polled, server->polled_capacity, FIRST_CONNECTION));
    if (server->listener < 0 || server->wake < 0 ||
        !protocol_address(server->service->store.file, &address, &length) ||
        bind(server->listener, (struct sockaddr *)&address, length) != 0 ||
        listen(server->listener, SOMAXCONN) != 0 ||
        (errno = pthread_create(&server->thread, NULL, serve, server)) != 0)
        return FAIL_ERRNO(error, "cannot listen for commands");
    return KG_OK;
}

KgStatus session_server_start(Service *service, ServerAdmit *admit, void *context,
                              SessionServer **out, KgError *error)
{
    SessionServer *server = calloc(1, sizeof *server);
    if (!server)
        return KG_NO_MEMORY;
    server->service = service;
    server->admit = admit;
    server->context = context;
    KgStatus status = start(server, error);
    if (status == KG_OK)
        *out = server;
    else
        free_server(server);
    return status;
}

void session_server_stop(SessionServer *server)
{
    if (!server)
        return;
    server->stopping = true;
    (void)eventfd_write(server->wake, 1);
    pthread_join(server->thread, NULL);
    free_server(server);
}
