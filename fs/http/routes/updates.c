/* Updates over HTTP. The client keeps its file and hears the outcome, so a rejected one is logged
 * but not kept, as with a command. */
#include "fs/http/routes/updates.h"

#include "fs/http/conditions.h"
#include "fs/http/reply.h"

#include <inttypes.h>

KgStatus http_give_body(HttpRequest *request, KgUpdate *update, KgError *error)
{
    TRY(spill_buffer_to_file(&request->body, "", 0, error));
    request->body.has_file = false;
    return update_take_bytes(update, request->body.file);
}

KgStatus http_find_graph(KgSnapshot *snapshot, KgSpan label, KgId *id, bool *exists, KgError *error)
{
    *exists = true;
    if (!label.length)
        return KG_OK;
    KgGraph first = {0};
    size_t count = 0;
    KgStatus status = kg_graph_id(snapshot, label, id);
    if (status == KG_OK && *id != KG_UNNAMED_GRAPH) {
        status = kg_graphs(snapshot, &(KgId){*id}, &first, 1, &count);
        *exists = count && first.id == *id;
    }
    if (status != KG_NOT_FOUND)
        return kg_snapshot_explain(snapshot, status, error);
    *exists = false;
    return KG_OK;
}

static KgStatus check_conditions(HttpRequest *request, KgSnapshot *snapshot, KgError *error)
{
    KgId id;
    bool exists;
    TRY(http_find_graph(snapshot, text_span(&request->guarded_graph), &id, &exists, error));
    return http_check_write(request, snapshot, exists, error);
}

KgStatus http_guard(HttpRequest *request, KgUpdate *update, KgSpan label, KgError *error)
{
    if (!http_is_conditional(request))
        return KG_OK;
    TRY(text_append_span(&request->guarded_graph, label));
    kg_update_require_version(update, kg_info(request->snapshot)->version);
    return check_conditions(request, request->snapshot, error);
}

/* Another update landed after the check. It need not have made the conditions false. */
static KgStatus refuse_outdated(HttpRequest *request, KgError *error)
{
    KgSnapshot *newest = head_snapshot(&request->context->service->head, NULL);
    KgStatus status = check_conditions(request, newest, error);
    kg_snapshot_release(newest);
    TRY(status);
    return FAIL(error, KG_BUSY,
                "nothing was changed: another update came first; send this one again");
}

KgStatus http_apply(HttpRequest *request, KgStatus status, KgUpdate *update, HttpStep *next,
                    KgError *error)
{
    HttpContext *context = request->context;
    if (status == KG_OK)
        status = http_park(request, WAIT_CHANGE, next, error);
    if (status == KG_OK)
        service_update(context->service, update,
                       (JobRequest){.user = context->user, .observer = &request->observer},
                       &request->waiter);
    else
        kg_update_free(update);
    return status;
}

static KgStatus print_outcome(const HttpRequest *request, KgText *json)
{
    KgOutcome outcome = request->waiter.outcome;
    TRY(text_printf(json, "{\"added\": %" PRIu64 ", \"removed\": %" PRIu64 ", \"notices\": [",
                    outcome.added, outcome.removed));
    for (KgSpan rest = text_span(&request->notices); rest.length;) {
        TRY(json_append_string(json, http_take(&rest, '\n')));
        TRY(text_append_string(json, rest.length ? ", " : ""));
    }
    return text_append_string(json, "]}\n");
}

KgStatus http_reply_outcome(HttpRequest *request, KgError *error)
{
    KgText json = {0};
    if (request->waiter.error.status == KG_BUSY && http_is_conditional(request))
        return refuse_outdated(request, error);
    TRY(http_wait_result(request, error));
    return http_reply_text(request, MHD_HTTP_OK, MEDIA_JSON, print_outcome(request, &json), &json);
}

KgStatus http_check_charset(HttpRequest *request, KgSpan content_type, KgError *error)
{
    KgSpan charset = http_media_parameter(content_type, "charset");
    if (!charset.length || http_same_word(charset, SPAN("utf-8")) ||
        http_same_word(charset, SPAN("utf8")) || http_same_word(charset, SPAN("us-ascii")))
        return KG_OK;
    return REFUSE(request, MHD_HTTP_UNSUPPORTED_MEDIA_TYPE, error,
                  "the body must be UTF-8, not %.*s", SPAN_ARGS(charset));
}
