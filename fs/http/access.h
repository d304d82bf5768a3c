/* Who may ask for what: hosts, the token, and other sites' pages. */
#ifndef FS_HTTP_ACCESS_H
#define FS_HTTP_ACCESS_H

#include "fs/http/request.h"

/* Refuses a Host that is not this server's. Otherwise a page from anywhere could read a graph on
 * loopback, by making a name of its own resolve to that address. */
KgStatus http_check_host(HttpRequest *request, int socket, KgError *error);

/* Sets the request's `has_token`. */
void http_check_token(HttpRequest *request);

/* Fails with 401 unless the request has the token. `what` starts the message. */
KgStatus http_need_token(HttpRequest *request, const char *what, KgError *error);

/* Fails unless the request may change the store. */
KgStatus http_need_writer(HttpRequest *request, KgError *error);

/* Adds the fields that tell a browser what it may do with the reply. */
KgStatus http_add_policy(HttpRequest *request);

#endif
