/* A request's parts, and its waiting. */
#include "fs/http/request.h"

#include "fs/tree/content/content.h"
#include "store/base/clock.h"
#include "store/base/memory.h"

#include <stdlib.h>

#define BODY_MEMORY (32 * KIB) /* more of a body waits on disk */
#define MOST_NOTICE_BYTES (2 * KIB)

static void note_notice(void *context, const char *message)
{
    HttpRequest *request = context;
    pthread_mutex_lock(&request->lock);
    if (request->notices.length < MOST_NOTICE_BYTES) /* a notice may be lost, but no answer */
        (void)text_printf(&request->notices, "%s\n", message);
    pthread_mutex_unlock(&request->lock);
}

static void end_wait(Waiter *waiter)
{
    HttpRequest *request = (HttpRequest *)waiter;
    HttpContext *context = request->context;
    pthread_mutex_lock(&request->lock);
    request->is_waiting = false;
    http_resume(request);
    pthread_mutex_unlock(&request->lock);
    context->waiting--;
}

HttpRequest *http_request_new(HttpContext *context, struct MHD_Connection *connection)
{
    HttpRequest *request = malloc(sizeof *request);
    if (!request)
        return NULL;
    *request = (HttpRequest){
        .waiter = {.done = end_wait},
        .context = context,
        .connection = connection,
        .start = seconds_now(),
        .references = 1,
        .body_limit = context->settings->body_limit,
        .body = spill_buffer_make(context->service->tree->options->scratch, BODY_MEMORY),
        .body_sink = spill_buffer_sink(&request->body),
        .observer = {.notice = note_notice, .context = request},
        .lock = PTHREAD_MUTEX_INITIALIZER};
    return request;
}

void http_request_release(HttpRequest *request)
{
    if (--request->references > 0)
        return;
    pthread_mutex_lock(&request->lock); /* whoever resumed it may not have let go yet */
    pthread_mutex_unlock(&request->lock);
    pthread_mutex_destroy(&request->lock);
    if (request->state)
        request->free_state(request->state);
    if (request->task)
        request->free_task(request->task);
    if (request->response)
        mhd.MHD_destroy_response(request->response);
    content_close(request->waiter.content);
    kg_snapshot_release(request->snapshot);
    spill_buffer_free(&request->body);
    free(request->parameters.at);
    kg_text_free(&request->target);
    kg_text_free(&request->decoded);
    kg_text_free(&request->body_text);
    kg_text_free(&request->guarded_graph);
    kg_text_free(&request->notices);
    free(request);
}

/* ---- Its parts ---- */

KgSpan http_field(const HttpRequest *request, const char *name)
{
    const char *value = mhd.MHD_lookup_connection_value(request->connection, MHD_HEADER_KIND, name);
    return span_of(value ? value : "");
}

static const KgSpan *find_parameter(const HttpRequest *request, const char *name, size_t *from)
{
    KgSpan wanted = span_of(name);
    while (*from < request->parameters.count) {
        const HttpParameter *parameter = &request->parameters.at[(*from)++];
        if (span_equal(parameter->name, wanted))
            return &parameter->value;
    }
    return NULL;
}

const KgSpan *http_parameter(const HttpRequest *request, const char *name)
{
    return find_parameter(request, name, &(size_t){0});
}

KgStatus http_sole_parameter(const HttpRequest *request, const char *name, const KgSpan **value,
                             KgError *error)
{
    size_t from = 0;
    *value = find_parameter(request, name, &from);
    if (find_parameter(request, name, &from))
        return FAIL(error, KG_BAD_INPUT, "a request may have only one parameter '%s'", name);
    return KG_OK;
}

static bool has_word(KgSpan words, KgSpan word)
{
    while (words.length)
        if (span_equal(http_take(&words, ' '), word))
            return true;
    return false;
}

KgStatus http_check_parameters(const HttpRequest *request, const char *known, KgError *error)
{
    for (size_t i = 0; i < request->parameters.count; i++) {
        KgSpan name = request->parameters.at[i].name;
        if (!has_word(span_of(known), name))
            return FAIL(error, KG_BAD_INPUT, "unknown parameter '%.*s'; this request takes%s%s",
                        SPAN_ARGS(name), *known ? ": " : " none", known);
    }
    return KG_OK;
}

KgStatus http_number_parameter(const HttpRequest *request, const char *name, uint64_t *number,
                               KgError *error)
{
    const KgSpan *value;
    TRY(http_sole_parameter(request, name, &value, error));
    if (value && !span_to_number(*value, number))
        return FAIL(error, KG_BAD_INPUT, "%s takes a number, not '%.*s'", name, SPAN_ARGS(*value));
    return KG_OK;
}

KgStatus http_append_base(const HttpRequest *request, KgText *url)
{
    const HttpContext *context = request->context;
    KgSpan host = http_field(request, "Host");
    if (context->settings->url.length)
        return text_append_span(url, text_span(&context->settings->url));
    if (!host.length)
        return text_append_string(url, context->listener.url);
    TRY(text_append_string(url, "http://"));
    TRY(text_append_span(url, host));
    return text_append_char(url, '/');
}

KgStatus http_append_url(const HttpRequest *request, bool with_query, KgText *url)
{
    KgSpan rest = span_cut(text_span(&request->target), 1, request->target.length);
    TRY(http_append_base(request, url));
    return http_encode(url, with_query ? rest : http_take(&rest, '?'), "%:/?@!$&'()*+,;=[]");
}

KgStatus http_read_body(HttpRequest *request, KgError *error)
{
    size_t size = (size_t)spill_buffer_size(&request->body);
    TRY(text_reserve(&request->body_text, size));
    TRY(spill_buffer_read(&request->body, 0, request->body_text.data, size, error));
    text_truncate(&request->body_text, size);
    spill_buffer_free(&request->body);
    return KG_OK;
}

/* ---- Waiting ---- */

void http_suspend(HttpRequest *request)
{
    request->is_parked = true;
    mhd.MHD_suspend_connection(request->connection);
}

void http_resume(HttpRequest *request)
{
    if (request->is_parked)
        mhd.MHD_resume_connection(request->connection);
    request->is_parked = false;
}

static KgStatus fail_stopping(KgError *error)
{
    return FAIL(error, KG_CANCELLED, "the server is stopping");
}

KgStatus http_park(HttpRequest *request, HttpWait wait, HttpStep *next, KgError *error)
{
    HttpContext *context = request->context;
    double timeout = context->settings->timeout;
    context->waiting++; /* before the test, so that whoever closes the server waits for this one */
    if (context->phase == HTTP_CLOSED) {
        context->waiting--;
        return fail_stopping(error);
    }
    request->next = next;
    request->changes = wait == WAIT_CHANGE;
    request->deadline = wait == WAIT_READ && timeout > 0 ? seconds_now() + timeout : 0;
    context->unanswered += !request->has_waited;
    request->has_waited = true;
    pthread_mutex_lock(&request->lock);
    request->is_waiting = true;
    http_suspend(request);
    pthread_mutex_unlock(&request->lock);
    return KG_OK;
}

KgStatus http_wait_result(HttpRequest *request, KgError *error)
{
    *error = request->waiter.error;
    if (error->status != KG_CANCELLED || request->cut == CUT_NEVER)
        return error->status;
    if (request->cut == CUT_DRAINING)
        return fail_stopping(error);
    if (request->cut == CUT_CLIENT_GONE)
        return REFUSE(request, HTTP_CODE_GONE, error, "the client closed the connection");
    request->context->metrics.timeouts++;
    return FAIL(error, KG_TIMED_OUT,
                "the request took more than %g s, which is this server's timeout",
                request->context->settings->timeout);
}
