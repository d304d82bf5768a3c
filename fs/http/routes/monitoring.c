/* /metrics and /health. Neither waits for anything. */
#include "fs/http/access.h"
#include "fs/http/reply.h"
#include "fs/http/routes/routes.h"

static KgStatus answer_metrics(HttpRequest *request, KgError *error)
{
    HttpContext *context = request->context;
    KgText text = {0};
    if (context->settings->is_private)
        TRY(http_need_token(request, "reading the metrics", error));
    return http_reply_text(
        request, MHD_HTTP_OK, "text/plain; version=0.0.4; charset=utf-8",
        http_metrics_print(&context->metrics, context->service, context->waiting, &text), &text);
}

static KgStatus answer_health(HttpRequest *request, KgError *error)
{
    KgText text = {0};
    TRY(http_follow(&request->context->follower, request->context->service, error));
    TRY(http_check_store(request->context, error));
    return http_reply_text(request, MHD_HTTP_OK, MEDIA_TEXT, text_append_string(&text, "ok\n"),
                           &text);
}

const HttpRoute metrics_route = {.path = "metrics",
                                 .methods = HTTP_READS,
                                 .area = AREA_MONITORING,
                                 .is_public = true,
                                 .answer = answer_metrics};

const HttpRoute health_route = {.path = "health",
                                .methods = HTTP_READS,
                                .area = AREA_MONITORING,
                                .is_public = true,
                                .answer = answer_health};
