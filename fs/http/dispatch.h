/* Taking a request through its stages: its head, its body, and its route's steps. */
#ifndef FS_HTTP_DISPATCH_H
#define FS_HTTP_DISPATCH_H

#include "fs/http/monitor.h"

/* Each of these may set the reply, which ends the request's work. */

/* Checks the request and finds its route. */
void http_begin(HttpRequest *request, const HttpConnection *connection, const char *method);

/* Takes a piece of the body. */
void http_take_body(HttpRequest *request, KgSpan bytes);

/* Runs the next step, which replies or parks the request. */
void http_step(HttpRequest *request);

/* The length that the head gives the body; 0 if it gives none. */
uint64_t http_declared_length(const HttpRequest *request);

#endif
