/* The server's life, and what libmicrohttpd calls. */
#include "fs/http/server.h"

#include "fs/http/access.h"
#include "fs/http/dispatch.h"
#include "fs/http/reply.h"
#include "store/base/clock.h"
#include "store/base/hash.h"
#include "store/base/memory.h"

#include <stdlib.h>
#include <unistd.h>

#define MOST_THREADS 16U
#define STACK_BYTES (8 * MIB)
#define HEAD_BYTES (32 * KIB)
#define EXCESS_CONNECTIONS                                                                         \
    128U /* past the limit, so many at once are told why they are refused                          \
          */
#define LAST_REPLIES_SECONDS 1.0

/* A client that is still sending when its connection closes may never see the reply. So this much
 * of a refused body is read and dropped. */
#define MOST_DROPPED_BYTES (64 * MIB)

struct HttpServer {
    HttpContext context;
    HttpMonitor monitor;
    struct MHD_Daemon *daemon;
};

/* ---- Connections ---- */

static HttpConnection *connection_of(struct MHD_Connection *connection)
{
    return mhd.MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)
        ->socket_context;
}

static void note_connection(void *context, struct MHD_Connection *connection, void **own,
                            enum MHD_ConnectionNotificationCode event)
{
    HttpServer *server = context;
    if (event == MHD_CONNECTION_NOTIFY_STARTED)
        *own = http_monitor_add(
            &server->monitor,
            mhd.MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd);
    else if (*own)
        http_monitor_remove(&server->monitor, *own);
}

/* The one place where libmicrohttpd shows the target as it was sent. */
static void *note_target(void *context, const char *target, struct MHD_Connection *connection)
{
    HttpConnection *own = connection_of(connection);
    (void)context;
    if (own) {
        text_truncate(&own->target, 0);
        (void)text_append_string(&own->target, *target ? target : "*"); /* or else it is empty */
    }
    return NULL;
}

/* The request decodes that target, so the library need not. */
static size_t leave_escaped(void *context, struct MHD_Connection *connection, char *text)
{
    (void)context, (void)connection;
    return strlen(text);
}

/* ---- Requests ---- */

static enum MHD_Result send_reply(HttpRequest *request, const HttpConnection *own)
{
    bool closes = own->is_excess || request->context->phase != HTTP_SERVING;
    if (!request->response || http_add_policy(request) != KG_OK || http_add_tag(request) != KG_OK ||
        (closes && http_add_field(request, "Connection", "close") != KG_OK))
        return MHD_NO;
    return mhd.MHD_queue_response(request->connection, request->code, request->response);
}

/* A reply that is sent before the body has been read closes the connection. */
static bool replies_early(const HttpRequest *request)
{
    return !request->next && (http_field(request, "Expect").length ||
                              http_declared_length(request) > MOST_DROPPED_BYTES);
}

/* Called for the head, for each piece of the body, at the body's end, and after each wait. */
static enum MHD_Result handle(void *context, struct MHD_Connection *connection, const char *path,
                              const char *method, const char *version, const char *body,
                              size_t *body_length, void **state)
{
    HttpServer *server = context;
    HttpConnection *own = connection_of(connection);
    HttpRequest *request = *state;
    (void)path;
    if (!request) {
        if (!own || !(*state = request = http_request_new(&server->context, connection)))
            return MHD_NO;
        own->is_receiving = true;
        request->is_http_1_0 = strcmp(version, MHD_HTTP_VERSION_1_0) == 0;
        http_begin(request, own, method);
        own->idle_from = request->may_write ? 0 : request->start; /* only an upload may take long */
        return replies_early(request) ? send_reply(request, own) : MHD_YES;
    }
    if (*body_length) {
        bool was_refused = !request->next;
        http_take_body(request, (KgSpan){body, *body_length});
        request->dropped_bytes += was_refused ? *body_length : 0;
        *body_length = 0;
        return request->dropped_bytes > MOST_DROPPED_BYTES ? MHD_NO : MHD_YES;
    }
    own->is_receiving = false;
    own->idle_from = 0;
    if (request->next)
        http_step(request);
    if (!request->next)
        return send_reply(request, own);
    http_monitor_watch(&server->monitor, own, request);
    return MHD_YES;
}

static void end_request(void *context, struct MHD_Connection *connection, void **state,
                        enum MHD_RequestTerminationCode how)
{
    HttpServer *server = context;
    HttpRequest *request = *state;
    if (!request)
        return;
    HttpConnection *own = connection_of(connection);
    HttpMetrics *metrics = &server->context.metrics;
    if (request->has_waited) {
        http_monitor_watch(&server->monitor, own, NULL);
        scheduler_interrupt(&server->context.service->scheduler, &request->waiter);
        server->context.unanswered--;
    }
    double now = seconds_now();
    own->idle_from = now;
    http_metrics_count(metrics, request->route ? request->route->area : AREA_OTHER,
                       request->code ? request->code : HTTP_CODE_GONE, now - request->start);
    if (request->code / 100 == 2 && how != MHD_REQUEST_TERMINATED_COMPLETED_OK)
        metrics->incomplete++;
    if (request->may_write)
        server->context.writing--;
    *state = NULL;
    http_request_release(request);
}

/* ---- Its life ---- */

KgStatus http_server_new(const HttpSettings *settings, HttpServer **out, KgError *error)
{
    TRY(libmicrohttpd_load(error));
    HttpServer *server = calloc(1, sizeof *server);
    if (!server)
        return KG_NO_MEMORY;
    server->context.settings = settings;
    server->context.user = getuid();
    server->context.seed = random_seed();
    server->context.follower.events = -1;
    KgStatus status = http_listen(settings->address.data, &server->context.listener, error);
    if (status == KG_OK)
        *out = server;
    else
        free(server);
    return status;
}

void http_server_free(HttpServer *server)
{
    if (!server)
        return;
    file_close(server->context.listener.socket);
    file_close(server->context.follower.events);
    free(server);
}

const HttpListener *http_server_listener(const HttpServer *server)
{
    return &server->context.listener;
}

KgStatus http_server_start(HttpServer *server, Service *service, HttpMountHooks mount,
                           KgError *error)
{
    HttpContext *context = &server->context;
    const HttpSettings *settings = context->settings;
    context->service = service;
    context->mount = mount;
    http_follower_start(&context->follower, service);
    TRY(http_monitor_start(&server->monitor, context, error));
    unsigned threads = LESSER(GREATER(service->budget.threads, 2U), MOST_THREADS);
    /* clang-format off */
    server->daemon = mhd.MHD_start_daemon(
        MHD_USE_EPOLL_INTERNAL_THREAD | MHD_ALLOW_SUSPEND_RESUME, 0, NULL, NULL, handle, server,
        MHD_OPTION_LISTEN_SOCKET, context->listener.socket,
        MHD_OPTION_THREAD_POOL_SIZE, threads,
        MHD_OPTION_THREAD_STACK_SIZE, STACK_BYTES,
        MHD_OPTION_CONNECTION_LIMIT, (unsigned)settings->connection_limit + EXCESS_CONNECTIONS,
        MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)settings->idle,
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, HEAD_BYTES,
        MHD_OPTION_NOTIFY_CONNECTION, note_connection, server,
        MHD_OPTION_URI_LOG_CALLBACK, note_target, server,
        MHD_OPTION_UNESCAPE_CALLBACK, leave_escaped, server,
        MHD_OPTION_NOTIFY_COMPLETED, end_request, server,
        MHD_OPTION_END);
    /* clang-format on */
    if (!server->daemon)
        return FAIL_ERRNO(error, "cannot start the HTTP server");
    context->listener.socket = -1; /* the library closes it */
    return KG_OK;
}

bool http_server_drain(HttpServer *server)
{
    server->context.phase = HTTP_DRAINING;
    return server->context.writing > 0;
}

void http_server_stop(HttpServer *server)
{
    if (!server)
        return;
    HttpContext *context = &server->context;
    context->phase = HTTP_CLOSED;
    while (context->waiting > 0) /* libmicrohttpd cannot stop while a connection is suspended */
        usleep(1000);
    double end = seconds_now() + LAST_REPLIES_SECONDS;
    while (context->unanswered > 0 && seconds_now() < end)
        usleep(1000);
    if (server->daemon)
        mhd.MHD_stop_daemon(server->daemon);
    server->daemon = NULL;
    http_monitor_stop(&server->monitor);
}
