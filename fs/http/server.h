/* The server that offers a store's tree and service over HTTP. */
#ifndef FS_HTTP_SERVER_H
#define FS_HTTP_SERVER_H

#include "fs/http/context.h"

typedef struct HttpServer HttpServer;

/* Starts to listen, so that a port that is taken is known before a long load. Clients wait until
 * http_server_start. `settings` must outlive the server. */
KgStatus http_server_new(const HttpSettings *settings, HttpServer **out, KgError *error);
void http_server_free(HttpServer *server);

const HttpListener *http_server_listener(const HttpServer *server);

/* Serves a started `service`, on threads of its own. */
KgStatus http_server_start(HttpServer *server, Service *service, HttpMountHooks mount,
                           KgError *error);

/* From now on, refuses requests and cancels reads. Returns whether an update is still under way:
 * arriving, being applied, or being answered. */
bool http_server_drain(HttpServer *server);

/* Hangs up on all clients. Stop the service's jobs first, and close the service afterwards. Does
 * nothing if the server is NULL or has not started. */
void http_server_stop(HttpServer *server);

#endif
