/* /sparql: the SPARQL 1.1 Protocol, and the service's description. */
#include "fs/http/access.h"
#include "fs/http/reply.h"
#include "fs/http/routes/formats.h"
#include "fs/http/routes/routes.h"
#include "fs/http/routes/updates.h"
#include "fs/http/task.h"
#include "fs/tree/engines/answers.h"
#include "fs/tree/engines/queries.h"
#include "store/base/memory.h"
#include "store/term/term.h"

#include <stdio.h>
#include <stdlib.h>

#define FORM_TYPE "application/x-www-form-urlencoded"
#define QUERY_TYPE "application/sparql-query"
#define UPDATE_TYPE "application/sparql-update"

/* The parameters that give a dataset: its default graphs, and its named ones. */
typedef const char *const DatasetNames[2];

static DatasetNames query_names = {"default-graph-uri", "named-graph-uri"};
static DatasetNames update_names = {"using-graph-uri", "using-named-graph-uri"};

/* A query or an update, with what the protocol adds to it. */
typedef struct {
    KgSpan text;
    KgQueryOptions options;
    KgText base, labels;
    KgSpan graphs[]; /* into `labels`: the default ones, and then the named ones */
} Operation;

static void free_operation(void *state)
{
    Operation *operation = state;
    kg_text_free(&operation->base);
    kg_text_free(&operation->labels);
    free(operation);
}

/* Appends to `graphs`, and counts, the graphs of the parameters called `name`. */
static KgStatus take_graphs(HttpRequest *request, const char *name, KgSpan *graphs, size_t *count,
                            KgError *error)
{
    KgText *labels = &((Operation *)request->state)->labels;
    for (size_t i = 0; i < request->parameters.count; i++) {
        const HttpParameter *parameter = &request->parameters.at[i];
        if (!span_equal(parameter->name, span_of(name)) || !parameter->value.length)
            continue; /* forms send their empty fields too */
        size_t start = labels->length;
        KgStatus status = http_has_rdf(request) ? term_append_iri(labels, parameter->value)
                                                : text_append_span(labels, parameter->value);
        if (status == KG_BAD_INPUT)
            return FAIL(error, status, "%s takes an absolute IRI, not '%.*s'", name,
                        SPAN_ARGS(parameter->value));
        TRY(status);
        graphs[(*count)++].length = labels->length - start;
    }
    return KG_OK;
}

/* If they were ignored, the operation would reach graphs that its sender meant to leave out. */
static KgStatus refuse_names(const HttpRequest *request, const char *operation, DatasetNames wrong,
                             DatasetNames right, KgError *error)
{
    for (size_t i = 0; i < request->parameters.count; i++) {
        const HttpParameter *parameter = &request->parameters.at[i];
        for (size_t kind = 0; kind < COUNT_OF(query_names); kind++)
            if (parameter->value.length && span_equal(parameter->name, span_of(wrong[kind])))
                return FAIL(error, KG_BAD_INPUT, "%s takes %s, not %s", operation, right[kind],
                            wrong[kind]);
    }
    return KG_OK;
}

static KgStatus make_operation(HttpRequest *request, KgSpan text, DatasetNames names,
                               KgError *error)
{
    Operation *operation =
        calloc(1, sizeof *operation + request->parameters.count * sizeof *operation->graphs);
    if (!operation)
        return KG_NO_MEMORY;
    request->state = operation;
    request->free_state = free_operation;
    operation->text = text;
    KgQueryOptions *options = &operation->options;
    KgSpan *graphs = operation->graphs;
    TRY(take_graphs(request, names[0], graphs, &options->default_graph_count, error));
    KgSpan *named = graphs + options->default_graph_count;
    TRY(take_graphs(request, names[1], named, &options->named_graph_count, error));
    const char *label = operation->labels.data;
    for (KgSpan *graph = graphs; graph < named + options->named_graph_count; graph++) {
        graph->data = label;
        label += graph->length;
    }
    options->default_graphs = graphs;
    options->named_graphs = named;
    options->strict = request->context->service->tree->options->strict;

    /* Where <p1> can be a term as it stands, it must not be resolved. */
    if (!http_has_rdf(request) || kg_info(request->snapshot)->settings->relative_iris)
        return KG_OK;
    TRY(http_append_url(request, false, &operation->base));
    options->base = text_span(&operation->base);
    return KG_OK;
}

/* ---- Queries ---- */

static HttpShape shape_of(const HttpRequest *request, const KgQuery *query)
{
    if (kg_query_form(query) == KG_SELECT || kg_query_form(query) == KG_ASK)
        return http_has_rdf(request) ? SHAPE_ROWS : SHAPE_PLAIN_ROWS;
    return http_has_rdf(request) ? SHAPE_EDGES : SHAPE_PLAIN_EDGES;
}

static KgStatus write_answer(HttpRequest *request, KgQuery *query, const HttpOutput *output,
                             KgError *error)
{
    const HttpFormat *format;
    Entry answer;
    TRY(http_choose_format(request, shape_of(request, query), &format, error));
    if (!query_unsaved_answer(format->extension, &answer))
        return KG_UNSUPPORTED;
    answer.tree = request->context->service->tree;
    answer.snapshot = request->snapshot;
    answer.budget = output->budget;
    answer.name = span_of(format->name);
    request->media_type = format->media_type;
    RdfWriter writer = {.syntax = format->syntax, .out = output->sink};
    KgSink sink = rdf_writer_sink(&writer);
    return rdf_writer_finish(&writer, answer_write(&answer, query, &sink, output->watch, error),
                             error);
}

/* The parser's advice is for somebody who has a shell or a mount. */
static void advise_update(KgError *error)
{
    char *advice = strstr(error->message, "give it to kgfs patch");
    if (advice)
        snprintf(advice, sizeof error->message - (size_t)(advice - error->message),
                 "POST it as update=, or as " UPDATE_TYPE);
}

static KgStatus run_query(HttpRequest *request, const HttpOutput *output, KgError *error)
{
    const Operation *operation = request->state;
    KgQuery *query;
    KgStatus status =
        kg_query_prepare_with(request->snapshot, operation->text, "query", &operation->options,
                              output->watch, output->budget, &query, error);
    if (status == KG_LIMIT) /* the text is at fault, so trying later is no use */
        request->refusal = MHD_HTTP_BAD_REQUEST;
    if (status == KG_BAD_INPUT)
        advise_update(error);
    TRY(status);
    status = write_answer(request, query, output, error);
    kg_query_free(query);
    return status;
}

static KgStatus answer_query(HttpRequest *request, KgSpan text, KgError *error)
{
    if (text.length > KG_QUERY_MOST_BYTES)
        return REFUSE(request, MHD_HTTP_CONTENT_TOO_LARGE, error, "a query may be at most %zu MiB",
                      KG_QUERY_MOST_BYTES / MIB);
    TRY(refuse_names(request, "a query", update_names, query_names, error));
    TRY(make_operation(request, text, query_names, error));
    return http_run_task(request, "query", run_query, error);
}

/* ---- Updates ---- */

/* Forms send their empty fields too, and some clients name a format in every request. */
static KgStatus check_update_parameters(HttpRequest *request, KgError *error)
{
    HttpParameters *parameters = &request->parameters;
    size_t kept = 0;
    for (size_t i = 0; i < parameters->count; i++)
        if (parameters->at[i].value.length)
            parameters->at[kept++] = parameters->at[i];
    parameters->count = kept;
    return http_check_parameters(
        request, "update using-graph-uri using-named-graph-uri format output results notices",
        error);
}

static KgStatus answer_update(HttpRequest *request, KgSpan text, KgError *error)
{
    if (request->method != HTTP_POST)
        return FAIL(error, KG_BAD_INPUT, "an update must be sent by POST");
    TRY(http_need_writer(request, error));
    TRY(refuse_names(request, "an update", query_names, update_names, error));
    TRY(check_update_parameters(request, error));
    TRY(make_operation(request, text, update_names, error));
    KgUpdate *update = update_new(KG_INBOX_PATCH, SOURCE_PROGRAM, "update");
    if (!update)
        return KG_NO_MEMORY;
    update->query_options = &((Operation *)request->state)->options;
    KgStatus status = text_append_span(&update->program, text);
    if (status == KG_OK)
        status = http_guard(request, update, SPAN(""), error);
    return http_apply(request, status, update, http_reply_outcome, error);
}

/* ---- The description ---- */

#define SD "http://www.w3.org/ns/sparql-service-description#"
#define VOID "http://rdfs.org/ns/void#"
#define FORMATS "http://www.w3.org/ns/formats/"

static KgStatus describe_service(const HttpRequest *request, const char *url, KgText *text)
{
    const HttpContext *context = request->context;
    bool rdf = http_has_rdf(request), strict = context->service->tree->options->strict;
    bool writes = context->settings->token.length && service_is_writable(context->service);
    const struct {
        bool holds;
        const char *relation, *value;
    } facts[] = {{true, RDF_NAMESPACE "type", SD "Service"},
                 {true, SD "endpoint", url},
                 {true, SD "supportedLanguage", SD "SPARQL11Query"},
                 {writes, SD "supportedLanguage", SD "SPARQL11Update"},
                 {!strict, SD "feature", SD "UnionDefaultGraph"},
                 {true, SD "resultFormat", FORMATS "SPARQL_Results_JSON"},
                 {true, SD "resultFormat", FORMATS "SPARQL_Results_XML"},
                 {true, SD "resultFormat", FORMATS "SPARQL_Results_CSV"},
                 {rdf, SD "resultFormat", FORMATS "SPARQL_Results_TSV"},
                 {rdf, SD "resultFormat", FORMATS "Turtle"},
                 {rdf, SD "resultFormat", FORMATS "N-Triples"},
                 {rdf, SD "resultFormat", FORMATS "RDF_XML"},
                 {rdf, SD "resultFormat", FORMATS "JSON-LD"},
                 {true, SD "propertyFeature", "urn:kgfs:search"},
                 {true, SD "propertyFeature", "urn:kgfs:searchText"}};
    for (size_t i = 0; i < COUNT_OF(facts); i++)
        if (facts[i].holds)
            TRY(text_printf(text, "<%s> <%s> <%s> .\n", url, facts[i].relation, facts[i].value));
    TRY(text_printf(text,
                    "<%s> <" SD "defaultDataset> _:dataset .\n"
                    "_:dataset <" RDF_NAMESPACE "type> <" SD "Dataset> .\n"
                    "_:dataset <" SD "defaultGraph> _:graph .\n"
                    "_:graph <" RDF_NAMESPACE "type> <" SD "Graph> .\n",
                    url));
    return strict
               ? KG_OK
               : text_printf(text,
                             "_:graph <" VOID "triples> \"%llu\"^^<" XSD_NAMESPACE "integer> .\n",
                             (unsigned long long)kg_info(request->snapshot)->edges);
}

static KgStatus write_description(HttpRequest *request, const HttpOutput *output, KgError *error)
{
    const HttpFormat *format;
    TRY(http_choose_format(request, SHAPE_GRAPH, &format, error));
    request->media_type = format->media_type;
    RdfWriter writer = {.syntax = format->syntax, .out = output->sink};
    KgSink sink = rdf_writer_sink(&writer);
    KgText url = {0}, text = {0};
    KgStatus status = http_append_url(request, false, &url);
    if (status == KG_OK)
        status = describe_service(request, url.data, &text);
    if (status == KG_OK)
        status = sink_write(&sink, text.data, text.length, error);
    kg_text_free(&url);
    kg_text_free(&text);
    return rdf_writer_finish(&writer, status, error);
}

/* Somebody who opens the endpoint in a browser wants the editor. */
static KgStatus answer_nothing(HttpRequest *request, KgError *error)
{
    KgSpan accept = http_field(request, "Accept");
    if (request->method == HTTP_POST)
        return FAIL(error, KG_BAD_INPUT, "the form has neither a query nor an update");
    if (request->parameters.count ||
        http_preference(accept, "text/html") <= http_preference(accept, "text/turtle"))
        return http_run_task(request, "read", write_description, error);
    TRY(http_reply_empty(request, MHD_HTTP_SEE_OTHER));
    return http_add_field(request, "Location",
                          span_ends(text_span(&request->target), SPAN("/")) ? "../#/query"
                                                                            : "./#/query");
}

/* ---- The route ---- */

static bool has_type(const HttpRequest *request, const char *type)
{
    return request->method == HTTP_POST &&
           http_same_word(http_media_type(http_field(request, "Content-Type")), span_of(type));
}

static KgStatus begin(HttpRequest *request, KgError *error)
{
    if (request->method != HTTP_POST)
        return KG_OK;
    if (has_type(request, UPDATE_TYPE))
        TRY(http_need_writer(request, error));
    else if (!has_type(request, FORM_TYPE) && !has_type(request, QUERY_TYPE))
        return REFUSE(request, MHD_HTTP_UNSUPPORTED_MEDIA_TYPE, error,
                      "the Content-Type must be " QUERY_TYPE ", " UPDATE_TYPE " or " FORM_TYPE);
    request->body_limit = LESSER(request->body_limit, KG_UPDATE_MOST_BYTES);
    return http_check_charset(request, http_field(request, "Content-Type"), error);
}

static KgStatus answer(HttpRequest *request, KgError *error)
{
    const KgSpan *query, *update;
    KgText *body = &request->body_text;
    bool is_query = has_type(request, QUERY_TYPE), is_update = has_type(request, UPDATE_TYPE);
    if (request->method == HTTP_POST)
        TRY(http_read_body(request, error));
    if (has_type(request, FORM_TYPE))
        TRY(http_parse_parameters(&request->parameters, body->data, body->length, error));
    TRY(http_sole_parameter(request, "query", &query, error));
    TRY(http_sole_parameter(request, "update", &update, error));
    if (is_query + is_update + (query != NULL) + (update != NULL) > 1)
        return FAIL(error, KG_BAD_INPUT, "a request may have only one query or update");
    if (query || is_query)
        return answer_query(request, query ? *query : text_span(body), error);
    if (update || is_update)
        return answer_update(request, update ? *update : text_span(body), error);
    return answer_nothing(request, error);
}

const HttpRoute sparql_route = {.path = "sparql",
                                .methods = HTTP_READS | HTTP_POST,
                                .area = AREA_SPARQL,
                                .begin = begin,
                                .answer = answer};
