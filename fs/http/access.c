/* Hosts, the token, CORS and the content security policy. */
#include "fs/http/access.h"

#include "fs/http/reply.h"

#define PAGE_POLICY                                                                                \
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "                    \
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "            \
    "require-trusted-types-for 'script'"
#define DATA_POLICY "default-src 'none'; sandbox"

static bool is_our_host(const HttpContext *context, KgSpan host, int socket)
{
    const HttpListener *listener = &context->listener;
    char local[HTTP_HOST_SIZE];
    if (http_same_word(host, span_of(listener->host)) || http_same_word(host, SPAN("localhost")) ||
        span_equal(host, SPAN("127.0.0.1")) || span_equal(host, SPAN("[::1]")) ||
        http_same_word(host, span_of(listener->machine)) ||
        http_list_has(&context->settings->hosts, host))
        return true;
    http_local_host(socket, local);
    return http_same_word(host, span_of(local));
}

/* The port is not compared, since a tunnel or a container's mapping changes it. */
KgStatus http_check_host(HttpRequest *request, int socket, KgError *error)
{
    KgSpan field = http_field(request, "Host"), host;
    if (!field.length && request->is_http_1_0)
        return KG_OK;
    if (!http_split_host(field, &host))
        return FAIL(error, KG_BAD_INPUT, "the request's Host field is missing or malformed");
    if (!is_our_host(request->context, host, socket))
        return FAIL(error, KG_BAD_INPUT,
                    "'%.*s' is not a name of this server; if it should be, start the server with "
                    "allow-host set to it",
                    SPAN_ARGS(host));
    return KG_OK;
}

/* Takes the same time wherever the two differ. */
static bool is_token(KgSpan given, KgSpan token)
{
    volatile unsigned difference = given.length != token.length;
    for (size_t i = 0; i < given.length; i++)
        difference |= (unsigned char)(given.data[i] ^ token.data[i % token.length]);
    return !difference;
}

void http_check_token(HttpRequest *request)
{
    KgSpan token = text_span(&request->context->settings->token);
    KgSpan given = token.length ? http_field(request, "Authorization") : SPAN("");
    request->has_token = token.length && http_same_word(http_take(&given, ' '), SPAN("Bearer")) &&
                         is_token(http_trim(given), token);
}

KgStatus http_need_token(HttpRequest *request, const char *what, KgError *error)
{
    if (request->has_token)
        return KG_OK;
    if (!request->context->settings->token.length)
        return FAIL(error, KG_READ_ONLY,
                    "%s needs a token, and this server was started without token-file", what);
    return REFUSE(request, MHD_HTTP_UNAUTHORIZED, error,
                  http_field(request, "Authorization").length
                      ? "%s needs this server's token, and the Authorization field does not have it"
                      : "%s needs this server's token; send it as 'Authorization: Bearer TOKEN'",
                  what);
}

KgStatus http_need_writer(HttpRequest *request, KgError *error)
{
    const HttpContext *context = request->context;
    TRY(http_need_token(request, "changing the graph", error));
    if (!service_is_writable(context->service))
        return FAIL(error, KG_READ_ONLY, "this server's store is read-only");
    return context->mount.check ? context->mount.check(context->mount.context, true, error) : KG_OK;
}

static KgStatus add_cors(HttpRequest *request)
{
    const KgText *origins = &request->context->settings->origins;
    KgSpan origin = http_field(request, "Origin");
    bool any = http_list_has(origins, SPAN("*"));
    if (!any && !http_list_has(origins, origin))
        return KG_OK;
    TRY(http_add_field(request, "Access-Control-Allow-Origin", any ? "*" : origin.data));
    if (request->method != HTTP_OPTIONS)
        return http_add_field(request, "Access-Control-Expose-Headers", "*");
    TRY(http_add_field(request, "Access-Control-Allow-Methods", "GET, HEAD, POST, PUT, DELETE"));
    TRY(http_add_field(request, "Access-Control-Allow-Headers", "Authorization, *"));
    return http_add_field(request, "Access-Control-Max-Age", "600");
}

KgStatus http_add_policy(HttpRequest *request)
{
    const HttpRoute *route = request->route;
    bool is_page = route && route->area == AREA_PAGE && route->is_public;
    bool cors = request->context->settings->origins.length > 0;
    TRY(http_add_field(request, "Content-Security-Policy", is_page ? PAGE_POLICY : DATA_POLICY));
    TRY(http_add_field(request, "X-Content-Type-Options", "nosniff"));
    TRY(http_add_field(request, "Vary", "Accept, Origin"));
    TRY(http_add_field(request, "Cache-Control", "private, no-cache"));
    return cors ? add_cors(request) : KG_OK;
}
