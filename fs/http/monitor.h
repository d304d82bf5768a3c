/* The open connections, and a thread that looks at them ten times a second. It does what
 * libmicrohttpd cannot: it stops the job of a client that has left or run out of time, and hangs up
 * on one that sends its request a byte at a time. */
#ifndef FS_HTTP_MONITOR_H
#define FS_HTTP_MONITOR_H

#include "fs/http/request.h"

typedef struct HttpConnection {
    int socket;
    bool is_excess;           /* it came when there were too many */
    KgText target;            /* of the request whose head is being read */
    _Atomic double idle_from; /* 0 unless a request is awaited */
    atomic_bool is_receiving; /* a request's body */

    /* Under the monitor's lock. */
    struct HttpConnection *next, **link;
    HttpRequest *waiting;
} HttpConnection;

typedef struct {
    HttpContext *context;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t wake;
    bool is_running;
    HttpConnection *connections;
} HttpMonitor;

KgStatus http_monitor_start(HttpMonitor *monitor, HttpContext *context, KgError *error);

/* Takes a zeroed monitor too. */
void http_monitor_stop(HttpMonitor *monitor);

/* NULL if there is no memory. */
HttpConnection *http_monitor_add(HttpMonitor *monitor, int socket);
void http_monitor_remove(HttpMonitor *monitor, HttpConnection *connection);

/* Names the connection's request that has been parked; NULL when that ends. */
void http_monitor_watch(HttpMonitor *monitor, HttpConnection *connection, HttpRequest *request);

#endif
