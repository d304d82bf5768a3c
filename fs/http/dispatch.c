/* From a request's head to its route. */
#include "fs/http/dispatch.h"

#include "fs/http/access.h"
#include "fs/http/conditions.h"
#include "fs/http/reply.h"
#include "fs/http/routes/routes.h"
#include "store/base/memory.h"

#include <inttypes.h>

/* The longest query, with every byte escaped, and the rest of a form. */
#define MOST_READER_BODY (4 * KG_QUERY_MOST_BYTES)

static const char *const method_names[] = {"GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS"};

static const HttpRoute *const routes[] = {&sparql_route, &store_route,   &fragments_route,
                                          &tree_route,   &metrics_route, &health_route,
                                          &explore_route};

static void conclude(HttpRequest *request, KgStatus status, KgError *error)
{
    if (error_finish(error, status) == KG_OK)
        return;
    request->next = NULL;
    (void)http_reply_failure(request, error); /* with no reply, the connection is closed */
}

/* ---- The head ---- */

/* The page takes every path that no other route does. */
static void find_route(HttpRequest *request, KgSpan path)
{
    request->route = &page_route;
    request->subpath = span_cut(path, 1, path.length);
    KgSpan rest = request->subpath, first = http_take(&rest, '/');
    for (size_t i = 0; i < COUNT_OF(routes); i++) {
        if (span_equal(first, span_of(routes[i]->path)) &&
            (routes[i]->has_subpaths || !rest.length)) {
            request->route = routes[i];
            request->subpath = rest;
            return;
        }
    }
}

static KgStatus read_target(HttpRequest *request, KgSpan target, KgError *error)
{
    if (!span_starts(target, SPAN("/")))
        return FAIL(error, KG_BAD_INPUT, "the request's path must start with a slash");
    TRY(text_append_span(&request->target, target));
    TRY(text_append_span(&request->decoded, target));
    char *text = request->decoded.data;
    KgSpan query = text_span(&request->decoded), path = http_take(&query, '?');
    if (!http_decode(text, path.length, false, &path) || strlen(path.data) != path.length)
        return FAIL(error, KG_BAD_INPUT,
                    "the path has a NUL, or a %% without two hex digits after it; write a %% as "
                    "%%25");
    find_route(request, path);
    return http_parse_parameters(&request->parameters, text + (query.data - text), query.length,
                                 error);
}

/* Answers OPTIONS, or refuses a method that the route lacks. */
static KgStatus list_methods(HttpRequest *request, const char *method, KgError *error)
{
    KgText list = {0};
    KgStatus status = KG_OK;
    for (size_t i = 0; status == KG_OK && i < COUNT_OF(method_names); i++)
        if ((request->route->methods | HTTP_OPTIONS) & 1U << i)
            status = text_printf(&list, "%s%s", list.length ? ", " : "", method_names[i]);
    if (status == KG_OK && request->method == HTTP_OPTIONS) {
        status = http_reply_empty(request, MHD_HTTP_NO_CONTENT);
    } else if (status == KG_OK) {
        (void)REFUSE(request, MHD_HTTP_METHOD_NOT_ALLOWED, error, "this path takes %s, not %.20s",
                     list.data, method);
        status = http_reply_failure(request, error);
    }
    if (status == KG_OK)
        status = http_add_field(request, "Allow", list.data);
    kg_text_free(&list);
    return status;
}

uint64_t http_declared_length(const HttpRequest *request)
{
    uint64_t length;
    return span_to_number(http_field(request, "Content-Length"), &length) ? length : 0;
}

static KgStatus check_body_size(HttpRequest *request, uint64_t size, KgError *error)
{
    if (size <= request->body_limit)
        return KG_OK;
    return REFUSE(request, MHD_HTTP_CONTENT_TOO_LARGE, error,
                  "the body is larger than %" PRIu64 " bytes, which is %s", request->body_limit,
                  request->body_limit == request->context->settings->body_limit
                      ? "this server's body-limit"
                  : request->may_write ? "the limit for this kind of request"
                                       : "the limit for a query, or any request without a token");
}

static KgStatus answer(HttpRequest *request, KgError *error);

static KgStatus admit(HttpRequest *request, const HttpConnection *connection, KgError *error)
{
    HttpContext *context = request->context;
    http_check_token(request);
    request->may_write = request->has_token && !(request->method & HTTP_READS);
    context->writing += request->may_write; /* before the test, so that draining waits for it */
    if (context->phase != HTTP_SERVING)
        return FAIL(error, KG_BUSY, "the server is stopping");
    if (connection->is_excess)
        return FAIL(error, KG_BUSY,
                    "this server has reached its limit of %" PRIu64 " connections; try again soon",
                    context->settings->connection_limit);
    return http_check_host(request, connection->socket, error);
}

static KgStatus begin(HttpRequest *request, const HttpConnection *connection, const char *method,
                      KgError *error)
{
    for (size_t i = 0; i < COUNT_OF(method_names) && !request->method; i++)
        request->method = strcmp(method, method_names[i]) == 0 ? 1U << i : 0;
    TRY(admit(request, connection, error));
    if (!connection->target.length)
        return KG_NO_MEMORY;
    TRY(read_target(request, text_span(&connection->target), error));
    const HttpRoute *route = request->route;
    if (!(request->method & route->methods))
        return list_methods(request, method, error);
    if (request->context->settings->is_private && !route->is_public)
        TRY(http_need_token(request, "reading the graph", error));
    if (!request->may_write)
        request->body_limit = LESSER(request->body_limit, MOST_READER_BODY);
    if (!(request->method & HTTP_READS))
        TRY(http_check_write_fields(request, error));
    if (route->begin)
        TRY(route->begin(request, error));
    request->next = route->is_public ? route->answer : answer;
    return check_body_size(request, http_declared_length(request), error);
}

void http_begin(HttpRequest *request, const HttpConnection *connection, const char *method)
{
    KgError error;
    error_clear(&error);
    conclude(request, begin(request, connection, method, &error), &error);
}

/* ---- The body ---- */

void http_take_body(HttpRequest *request, KgSpan bytes)
{
    KgError error;
    error_clear(&error);
    request->body_bytes += bytes.length;
    if (!request->next)
        return;
    KgStatus status = check_body_size(request, request->body_bytes, &error);
    if (status == KG_OK)
        status = request->body_sink.write(request->body_sink.context, bytes, &error);
    conclude(request, status, &error);
}

/* ---- The answer ---- */

static KgStatus answer_now(HttpRequest *request, KgError *error)
{
    TRY(http_wait_result(request, error));
    TRY(http_check_store(request->context, error));
    request->snapshot = head_snapshot(&request->context->service->head, NULL);
    return request->route->answer(request, error);
}

/* A request sees every update whose writer has been told that it is done. Another process tells
 * nobody, so its store is looked at; and a mount's close returns before its update has landed. */
static KgStatus answer(HttpRequest *request, KgError *error)
{
    HttpContext *context = request->context;
    Service *service = context->service;
    TRY(http_follow(&context->follower, service, error));
    if (context->mount.catch_up)
        context->mount.catch_up(context->mount.context);
    if (!service->scheduler.acked || tree_route_is_status(request))
        return answer_now(request, error);
    TRY(http_park(request, request->may_write ? WAIT_CHANGE : WAIT_READ, answer_now, error));
    scheduler_await(&service->scheduler, ACKED_GRAPH | ACKED_QUERIES | ACKED_LOG, &request->waiter);
    return KG_OK;
}

void http_step(HttpRequest *request)
{
    KgError error;
    HttpStep *step = request->next;
    error_clear(&error);
    request->next = NULL;
    conclude(request, step(request, &error), &error);
}
