/* Watching connections. */
#include "fs/http/monitor.h"

#include "store/base/clock.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>

#define TICK_SECONDS 0.1

HttpConnection *http_monitor_add(HttpMonitor *monitor, int socket)
{
    HttpContext *context = monitor->context;
    HttpConnection *connection = calloc(1, sizeof *connection);
    if (!connection)
        return NULL;
    connection->socket = socket;
    connection->idle_from = seconds_now();
    connection->is_excess = context->metrics.connections++ >= context->settings->connection_limit;
    pthread_mutex_lock(&monitor->lock);
    connection->link = &monitor->connections;
    connection->next = monitor->connections;
    if (connection->next)
        connection->next->link = &connection->next;
    monitor->connections = connection;
    pthread_mutex_unlock(&monitor->lock);
    return connection;
}

void http_monitor_remove(HttpMonitor *monitor, HttpConnection *connection)
{
    pthread_mutex_lock(&monitor->lock);
    *connection->link = connection->next;
    if (connection->next)
        connection->next->link = connection->link;
    pthread_mutex_unlock(&monitor->lock);
    monitor->context->metrics.connections--;
    kg_text_free(&connection->target);
    free(connection);
}

void http_monitor_watch(HttpMonitor *monitor, HttpConnection *connection, HttpRequest *request)
{
    pthread_mutex_lock(&monitor->lock);
    connection->waiting = request;
    pthread_mutex_unlock(&monitor->lock);
}

static HttpCut reason_to_cut(const HttpConnection *connection, double now)
{
    const HttpRequest *request = connection->waiting;
    double deadline = request->deadline;
    if (poll(&(struct pollfd){connection->socket, POLLRDHUP, 0}, 1, 0) > 0)
        return CUT_CLIENT_GONE;
    if (request->context->phase != HTTP_SERVING && !request->changes)
        return CUT_DRAINING;
    return deadline > 0 && now > deadline ? CUT_TIMED_OUT : CUT_NEVER;
}

/* libmicrohttpd waits on edges, and misses an end of input that came with the last bytes. */
static bool has_ended_unnoticed(const HttpConnection *connection, double idle_seconds)
{
    char byte;
    return (connection->is_receiving || (idle_seconds > TICK_SECONDS && idle_seconds < 1)) &&
           recv(connection->socket, &byte, 1, MSG_PEEK | MSG_DONTWAIT) == 0;
}

static void look_at(HttpContext *context, HttpConnection *connection, double now)
{
    HttpRequest *request = connection->waiting;
    double idle_from = connection->idle_from, idle_seconds = idle_from > 0 ? now - idle_from : 0;
    if (idle_seconds > (connection->is_excess ? 1 : context->settings->idle))
        (void)shutdown(connection->socket, SHUT_RDWR);
    else if (has_ended_unnoticed(connection, idle_seconds))
        (void)shutdown(connection->socket, SHUT_RD); /* which is an event again */
    HttpCut cut = request ? reason_to_cut(connection, now) : CUT_NEVER;
    if (cut != CUT_NEVER) {
        request->cut = cut;
        scheduler_interrupt(&context->service->scheduler, &request->waiter);
    }
}

static void *watch_connections(void *argument)
{
    HttpMonitor *monitor = argument;
    pthread_mutex_lock(&monitor->lock);
    while (monitor->is_running) {
        double now = seconds_now();
        for (HttpConnection *at = monitor->connections; at; at = at->next)
            look_at(monitor->context, at, now);
        wait_at_most(&monitor->wake, &monitor->lock, TICK_SECONDS);
    }
    pthread_mutex_unlock(&monitor->lock);
    return NULL;
}

KgStatus http_monitor_start(HttpMonitor *monitor, HttpContext *context, KgError *error)
{
    *monitor = (HttpMonitor){.context = context,
                             .lock = PTHREAD_MUTEX_INITIALIZER,
                             .wake = PTHREAD_COND_INITIALIZER,
                             .is_running = true};
    errno = pthread_create(&monitor->thread, NULL, watch_connections, monitor);
    if (!errno)
        return KG_OK;
    monitor->is_running = false;
    return FAIL_ERRNO(error, "cannot start a thread");
}

void http_monitor_stop(HttpMonitor *monitor)
{
    if (!monitor->is_running)
        return;
    pthread_mutex_lock(&monitor->lock);
    monitor->is_running = false;
    pthread_cond_signal(&monitor->wake);
    pthread_mutex_unlock(&monitor->lock);
    pthread_join(monitor->thread, NULL);
}
