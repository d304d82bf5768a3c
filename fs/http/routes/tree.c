/* /tree/PATH: the files and folders that a mount shows. */
#include "fs/http/access.h"
#include "fs/http/conditions.h"
#include "fs/http/reply.h"
#include "fs/http/routes/files.h"
#include "fs/http/routes/formats.h"
#include "fs/http/routes/routes.h"
#include "fs/http/routes/updates.h"
#include "fs/http/task.h"
#include "fs/tree/engines/queries.h"
#include "fs/tree/entries.h"
#include "store/base/memory.h"

#define LISTING_BLOCK (32 * KIB)

bool tree_route_is_status(const HttpRequest *request)
{
    return request->route == &tree_route && span_equal(request->subpath, SPAN("updates/status"));
}

/* ---- Reading ---- */

typedef struct {
    const HttpOutput *output;
    KgText text;
    KgStatus status;
    KgError *error;
} NameWriter;

static KgStatus flush_names(NameWriter *writer)
{
    TRY(watch_poll(writer->output->watch));
    TRY(sink_write(&writer->output->sink, writer->text.data, writer->text.length, writer->error));
    text_truncate(&writer->text, 0);
    return KG_OK;
}

/* Every link leads to a folder. */
static bool write_name(void *context, const char *name, EntryType type, uint64_t resume)
{
    NameWriter *writer = context;
    (void)resume;
    writer->status = text_printf(&writer->text, "%s%s\n", name, type == ENTRY_FILE ? "" : "/");
    if (writer->status == KG_OK && writer->text.length >= LISTING_BLOCK)
        writer->status = flush_names(writer);
    return writer->status == KG_OK;
}

static KgStatus list_folder(HttpRequest *request, const HttpOutput *output, KgError *error)
{
    const HttpPlace *place = request->state;
    NameWriter writer = {.output = output, .error = error};
    request->media_type = MEDIA_TEXT;
    KgStatus status = kg_snapshot_explain(
        request->snapshot,
        tree_list(&place->entry, 0, &(Listing){.take = write_name, .context = &writer}), error);
    if (status == KG_OK)
        status = writer.status == KG_OK ? flush_names(&writer) : writer.status;
    kg_text_free(&writer.text);
    return status;
}

static KgStatus answer_read(HttpRequest *request, KgError *error)
{
    HttpPlace *place;
    TRY(http_find_place(request, request->subpath.data, &place, error));
    if (place->entry.ops->type != ENTRY_FOLDER)
        return http_reply_file(request, http_type_of_file(request->subpath), error);
    if (!span_starts(text_span(&place->plain), SPAN("updates/"))) /* those change by themselves */
        http_set_tag(request, kg_info(request->snapshot)->serial);
    TRY(http_check_match(request, error));
    return http_has_version(request) ? http_reply_empty(request, MHD_HTTP_NOT_MODIFIED)
                                     : http_run_task(request, "read", list_folder, error);
}

/* ---- Writing ---- */

static KgStatus reply_saved(HttpRequest *request, KgError *error)
{
    TRY(http_wait_result(request, error));
    return http_reply_empty(request, MHD_HTTP_NO_CONTENT);
}

static KgStatus save_query(HttpRequest *request, const char *name, KgError *error)
{
    HttpContext *context = request->context;
    char attachment[QUERY_ATTACHMENT_SIZE];
    KgSpan text;
    if (http_is_conditional(request))
        return FAIL(error, KG_BAD_INPUT,
                    "a saved query cannot be changed with If-Match or If-None-Match");
    if (request->method == HTTP_DELETE && query_find(request->snapshot, name, &text) != KG_OK)
        return FAIL(error, KG_NOT_FOUND, "there is no query %s", name);
    if (request->body_bytes > KG_QUERY_MOST_BYTES)
        return REFUSE(request, MHD_HTTP_CONTENT_TOO_LARGE, error, "a query may be at most %zu MiB",
                      KG_QUERY_MOST_BYTES / MIB);
    TRY(http_read_body(request, error));
    text = text_span(&request->body_text);
    query_attachment(name, attachment);
    TRY(http_park(request, WAIT_CHANGE, reply_saved, error));
    service_attach(context->service, attachment, request->method == HTTP_PUT ? &text : NULL, NULL,
                   (JobRequest){.user = context->user}, &request->waiter);
    return KG_OK;
}

static KgStatus write_into(HttpRequest *request, const Entry *folder, const char *name,
                           KgError *error)
{
    if (strlen(name) > NAME_MAX)
        return FAIL(error, KG_BAD_INPUT, "a file's name may have at most %d bytes", NAME_MAX);
    if (folder->ops == &queries_ops && query_is_name(span_of(name)))
        return save_query(request, name, error);
    if (folder->ops != &inbox_ops || request->method != HTTP_PUT || !*name)
        return REFUSE(request, MHD_HTTP_FORBIDDEN, error,
                      "this path cannot be changed; PUT a file into an inbox, as "
                      "/tree/updates/add/NAME, or PUT or DELETE /tree/queries/NAME.rq");
    if (folder->variant == KG_INBOX_REPLACE && !request->body_bytes)
        return FAIL(error, KG_BAD_INPUT,
                    "the body is empty, as after a failed download; to empty a graph, use DELETE "
                    "on /store");
    KgUpdate *update = NULL;
    KgStatus status = update_of_inbox(folder, name, &update);
    if (status == KG_OK && folder->tree->options->strict)
        kg_update_strict(update);
    if (status == KG_OK)
        status = http_give_body(request, update, error);
    if (status == KG_OK)
        status = http_guard(request, update, text_span(&update->graph), error);
    return http_apply(request, status, update, http_reply_outcome, error);
}

static KgStatus answer_change(HttpRequest *request, KgError *error)
{
    const char *path = request->subpath.data, *slash = strrchr(path, '/');
    KgText folder = {0};
    HttpPlace *place;
    TRY(text_append(&folder, path, slash ? (size_t)(slash - path) : 0));
    KgStatus status = http_find_place(request, folder.data, &place, error);
    kg_text_free(&folder);
    TRY(status);
    return write_into(request, &place->entry, slash ? slash + 1 : path, error);
}

/* ---- The route ---- */

static KgStatus begin(HttpRequest *request, KgError *error)
{
    if (request->method & HTTP_READS)
        return KG_OK;
    TRY(http_need_writer(request, error));
    return http_check_parameters(request, "", error);
}

static KgStatus answer(HttpRequest *request, KgError *error)
{
    return request->method & HTTP_READS ? answer_read(request, error)
                                        : answer_change(request, error);
}

const HttpRoute tree_route = {.path = "tree",
                              .has_subpaths = true,
                              .methods = HTTP_READS | HTTP_PUT | HTTP_DELETE,
                              .area = AREA_TREE,
                              .begin = begin,
                              .answer = answer};
