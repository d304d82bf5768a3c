/* /store: the SPARQL 1.1 Graph Store Protocol. */
#include "fs/http/access.h"
#include "fs/http/conditions.h"
#include "fs/http/reply.h"
#include "fs/http/routes/files.h"
#include "fs/http/routes/formats.h"
#include "fs/http/routes/multipart.h"
#include "fs/http/routes/routes.h"
#include "fs/http/routes/updates.h"
#include "fs/http/task.h"
#include "fs/tree/content/content.h"
#include "store/base/hash.h"
#include "store/base/memory.h"
#include "store/term/term.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define BLOCK_BYTES (32 * KIB)

/* The graph that a request is about. */
typedef struct {
    KgText iri, label; /* the label is empty for the whole store */
    KgId id;
    bool exists;
    bool is_made_up; /* the server chose its name */
    KgOptions *options;
} Target;

static void free_target(void *state)
{
    Target *target = state;
    kg_text_free(&target->iri);
    kg_text_free(&target->label);
    kg_options_free(target->options);
    free(target);
}

static KgStatus name_target(HttpRequest *request, Target *target, KgError *error)
{
    const KgSpan *graph;
    bool is_default = http_parameter(request, "default") != NULL;
    TRY(http_sole_parameter(request, "graph", &graph, error));
    if (is_default + (graph != NULL) + (request->subpath.length > 0) > 1)
        return FAIL(error, KG_BAD_INPUT, "name one graph: by ?default, ?graph=IRI or a path");
    if (is_default)
        return text_append_string(&target->label, KG_UNNAMED_GRAPH_LABEL);
    if (!graph && !request->subpath.length)
        return KG_OK;
    TRY(graph ? text_append_span(&target->iri, *graph)
              : http_append_url(request, false, &target->iri));
    KgStatus status = term_append_iri(&target->label, text_span(&target->iri));
    if (status == KG_BAD_INPUT)
        return FAIL(error, status, "a graph's name must be an absolute IRI, not '%s'",
                    target->iri.data);
    return status;
}

static KgStatus find_target(HttpRequest *request, Target *target, KgError *error)
{
    TRY(name_target(request, target, error));
    TRY(http_find_graph(request->snapshot, text_span(&target->label), &target->id, &target->exists,
                        error));
    if (!target->exists && request->method != HTTP_PUT && request->method != HTTP_POST)
        return FAIL(error, KG_NOT_FOUND, "there is no graph %s", target->label.data);
    return KG_OK;
}

/* ---- Reading ---- */

static KgStatus copy_content(Content *content, const KgSink *sink, const KgWatch *watch,
                             KgError *error)
{
    char block[BLOCK_BYTES];
    for (uint64_t at = 0; at < content->size; at += sizeof block) {
        size_t length = sizeof block;
        TRY(watch_poll(watch));
        TRY(content->read(content, at, block, &length));
        TRY(sink_write(sink, block, length, error));
    }
    return KG_OK;
}

static KgStatus write_converted(HttpRequest *request, const HttpOutput *output, KgError *error)
{
    const HttpFormat *format;
    Entry file = ((HttpPlace *)request->state)->entry;
    Content *content;
    TRY(http_choose_format(request, SHAPE_GRAPH, &format, error));
    request->media_type = format->media_type;
    file.budget = output->budget;
    TRY(content_open(&file, output->watch, &content, error));
    RdfWriter writer = {.syntax = format->syntax, .out = output->sink};
    KgSink sink = rdf_writer_sink(&writer);
    KgStatus status = copy_content(content, &sink, output->watch, error);
    content_close(content);
    return rdf_writer_finish(&writer, status, error);
}

static KgStatus answer_read(HttpRequest *request, Target *target, KgError *error)
{
    const HttpFormat *format;
    HttpPlace *place;
    char path[96];
    TRY(http_choose_format(request, target->label.length ? SHAPE_GRAPH : SHAPE_DATASET, &format,
                           error));
    if (!target->label.length)
        snprintf(path, sizeof path, "edges/srd%s", format->extension);
    else if (target->id == KG_UNNAMED_GRAPH)
        snprintf(path, sizeof path, "graphs/default/edges/srd.nt");
    else
        snprintf(path, sizeof path, "graphs/@%" PRIu64 "/edges/srd.nt", target->id);
    free_target(target);
    request->state = NULL;
    TRY(http_find_place(request, path, &place, error));
    if (format->syntax == RDF_AS_IT_IS)
        return http_reply_file(request, format->media_type, error);
    http_set_tag(request, hash_bytes(format->media_type, strlen(format->media_type), 0));
    TRY(http_check_match(request, error));
    return http_has_version(request) ? http_reply_empty(request, MHD_HTTP_NOT_MODIFIED)
                                     : http_run_task(request, "read", write_converted, error);
}

/* ---- Writing ---- */

static bool is_multipart(const HttpRequest *request)
{
    return request->method & (HTTP_PUT | HTTP_POST) &&
           http_same_word(http_media_type(http_field(request, "Content-Type")),
                          SPAN("multipart/form-data"));
}

static const char *body_extension(const HttpRequest *request)
{
    return is_multipart(request)
               ? ".tar"
               : http_extension_of_type(http_media_type(http_field(request, "Content-Type")));
}

static KgStatus reply_changed(HttpRequest *request, KgError *error)
{
    const Target *target = request->state;
    TRY(http_reply_outcome(request, error));
    if (target->exists || !request->waiter.outcome.added)
        return KG_OK;
    request->code = MHD_HTTP_CREATED;
    return target->is_made_up ? http_add_field(request, "Location", target->iri.data) : KG_OK;
}

/* Triples that are posted to the store itself make a new graph; quads name their own. */
static KgStatus make_up_target(HttpRequest *request, Target *target)
{
    const char *extension = body_extension(request);
    if (strcmp(extension, ".nq") == 0 || strcmp(extension, ".trig") == 0)
        return KG_OK;
    target->exists = false;
    target->is_made_up = true;
    TRY(http_append_base(request, &target->iri));
    TRY(text_printf(&target->iri, "store/%016" PRIx64 "%016" PRIx64, random_seed(), random_seed()));
    return term_append_iri(&target->label, text_span(&target->iri));
}

/* The body's relative IRIs are resolved against the graph's name, or else the store's address. */
static KgStatus make_upload(HttpRequest *request, Target *target, KgUpdate **update, KgError *error)
{
    char name[32];
    if (!target->label.length)
        TRY(make_up_target(request, target));
    if (!target->iri.length)
        TRY(http_append_url(request, false, &target->iri));
    TRY(kg_options_new(&target->options));
    if (!kg_info(request->snapshot)->settings->relative_iris)
        TRY(kg_options_set(target->options, "base", target->iri.data, error));
    snprintf(name, sizeof name, "body%s", body_extension(request));
    TRY(kg_update_of_file(request->method == HTTP_PUT ? KG_INBOX_REPLACE : KG_INBOX_ADD, name,
                          target->options, update));
    if (target->label.length)
        TRY(kg_update_graph(*update, text_span(&target->label)));
    return http_give_body(request, *update, error);
}

static KgStatus make_deletion(const Target *target, KgUpdate **update, KgError *error)
{
    TRY(kg_update_of_edges("delete", KG_TERMS_RDF, update));
    return kg_update_clear(*update, text_span(&target->label), error);
}

static KgStatus answer_change(HttpRequest *request, Target *target, KgError *error)
{
    if (!target->label.length && request->method != HTTP_POST)
        return FAIL(error, KG_BAD_INPUT, "name the graph: by ?default, ?graph=IRI or a path");
    KgUpdate *update = NULL;
    KgStatus status = request->method == HTTP_DELETE ? make_deletion(target, &update, error)
                                                     : make_upload(request, target, &update, error);
    if (status == KG_OK)
        status = http_guard(request, update,
                            target->is_made_up ? SPAN("") : text_span(&target->label), error);
    return http_apply(request, status, update, reply_changed, error);
}

/* ---- The route ---- */

static KgStatus begin(HttpRequest *request, KgError *error)
{
    if (request->method & HTTP_READS)
        return http_check_parameters(request, "graph default format notices", error);
    TRY(http_need_writer(request, error));
    TRY(http_check_parameters(request, "graph default", error));
    if (request->method == HTTP_DELETE)
        return KG_OK;
    KgSpan type = http_field(request, "Content-Type");
    if (!body_extension(request))
        return REFUSE(request, MHD_HTTP_UNSUPPORTED_MEDIA_TYPE, error,
                      "kgfs does not read %.*s; send text/turtle, or another syntax of RDF",
                      SPAN_ARGS(type));
    return is_multipart(request) ? multipart_begin(request, type, error)
                                 : http_check_charset(request, type, error);
}

static KgStatus answer(HttpRequest *request, KgError *error)
{
    if (is_multipart(request))
        TRY(multipart_end(request, error));
    if (kg_info(request->snapshot)->edges > 0 || request->method & HTTP_READS)
        TRY(http_need_rdf(request, error));
    Target *target = calloc(1, sizeof *target);
    if (!target)
        return KG_NO_MEMORY;
    request->state = target;
    request->free_state = free_target;
    TRY(find_target(request, target, error));
    return request->method & HTTP_READS ? answer_read(request, target, error)
                                        : answer_change(request, target, error);
}

const HttpRoute store_route = {.path = "store",
                               .has_subpaths = true,
                               .methods = HTTP_READS | HTTP_POST | HTTP_PUT | HTTP_DELETE,
                               .area = AREA_STORE,
                               .begin = begin,
                               .answer = answer};
