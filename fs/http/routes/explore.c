/* /explore/: what the page shows, as JSON, each view from one snapshot. It serves the page alone,
 * and may change with it. */
#include "fs/http/conditions.h"
#include "fs/http/explore/terms.h"
#include "fs/http/reply.h"
#include "fs/http/routes/routes.h"
#include "fs/http/task.h"
#include "store/base/memory.h"
#include "store/base/utf8.h"

#define MOST_LISTED 1000 /* relations of a node or of the graph; edges or hits on a page */
#define FIRST_EDGES 8
#define MOST_TYPES 8
#define MOST_GRAPHS 50

typedef struct {
    JsonWriter writer;
    HttpRequest *request;
    const HttpOutput *output;
    KgError *error;
    uint64_t from, most;
} Exploration;

/* KG_ANY if the request has no such parameter. */
static KgStatus find_parameter(Exploration *view, const char *name, KgSpace space, KgId *id)
{
    const KgSpan *printed = http_parameter(view->request, name);
    *id = KG_ANY;
    KgStatus status = printed ? json_find_term(&view->writer, space, *printed, id) : KG_OK;
    if (printed && (status == KG_NOT_FOUND || status == KG_BAD_INPUT))
        return FAIL(view->error, KG_NOT_FOUND, "the graph has no %.*s", SPAN_ARGS(*printed));
    return status;
}

/* Lists up to `most` edges: whole, or only their `field`. */
static KgStatus write_matches(JsonWriter *writer, KgEdges *cursor, uint64_t most, bool whole,
                              KgField field)
{
    KgEdge edge;
    size_t found;
    for (uint64_t i = 0; i < most; i++) {
        TRY(kg_edges_next(cursor, &edge, 1, &found));
        if (!found)
            break;
        if (whole)
            TRY(json_next(writer, "["));
        for (KgField at = 0; at < 3; at++)
            if (whole || at == field)
                TRY(json_term(writer, NULL, kg_space_of(at), edge.at[at]));
        if (whole)
            TRY(json_end(writer, "]"));
    }
    return KG_OK;
}

static KgStatus list_matches(JsonWriter *writer, KgPattern pattern, uint64_t from, uint64_t most,
                             bool whole)
{
    KgEdges *cursor;
    TRY(kg_edges_open(writer->snapshot, pattern, KG_SRD, &cursor));
    KgStatus status = kg_edges_jump(cursor, from);
    if (status == KG_OK)
        status = write_matches(writer, cursor, most, whole,
                               pattern.source == KG_ANY ? KG_SOURCE : KG_DESTINATION);
    kg_edges_close(cursor);
    return status;
}

/* The relations of a pattern's matches; with `opened`, each with its first nodes. */
static KgStatus write_relations(JsonWriter *writer, const char *name, KgPattern pattern,
                                bool opened)
{
    static const char *const roles[] = {"other", "name", "synonym", "description", "type", "type"};
    KgGroup groups[MOST_LISTED];
    KgGroups *cursor;
    size_t count = 0;
    TRY(kg_groups_open(writer->snapshot, pattern, KG_RSD, 1, &cursor));
    KgStatus status = kg_groups_next(cursor, groups, MOST_LISTED, &count);
    kg_groups_close(cursor);
    TRY(status);
    TRY(json_name(writer, name));
    TRY(json_end(writer, "["));
    for (size_t i = 0; i < count; i++) {
        KgRole role;
        pattern.relation = groups[i].key[0];
        TRY(kg_role(writer->namer, pattern.relation, &role));
        TRY(json_next(writer, "{"));
        TRY(json_term(writer, "relation", KG_RELATIONS, pattern.relation));
        TRY(json_text(writer, "role", span_of(roles[role < COUNT_OF(roles) ? role : 0])));
        TRY(json_number(writer, "count", groups[i].edges));
        TRY(json_next(writer, "\"nodes\":["));
        if (opened)
            TRY(list_matches(writer, pattern, 0, FIRST_EDGES, false));
        TRY(json_end(writer, "]}"));
    }
    return json_end(writer, "]");
}

/* ---- Views ---- */

static KgStatus write_graphs(JsonWriter *writer)
{
    KgGraph graphs[MOST_GRAPHS];
    size_t count;
    TRY(kg_graphs(writer->snapshot, &(KgId){0}, graphs, MOST_GRAPHS, &count));
    TRY(json_next(writer, "\"graphs\":["));
    for (size_t i = 0; i < count && graphs[i].id != KG_UNNAMED_GRAPH; i++) {
        TRY(json_next(writer, "{"));
        TRY(json_term(writer, "graph", KG_NODES, graphs[i].id));
        TRY(json_number(writer, "count", graphs[i].edges));
        TRY(json_end(writer, "}"));
    }
    return json_end(writer, "]");
}

static KgStatus explore_graph(Exploration *view)
{
    JsonWriter *writer = &view->writer;
    const KgInfo *info = kg_info(writer->snapshot);
    const char *slash = strrchr(info->path, '/');
    KgSpan store = span_of(slash ? slash + 1 : info->path);
    store.length = utf8_valid_length(store);
    TRY(json_text(writer, "store", store));
    TRY(json_next(writer, http_has_rdf(view->request) ? "\"rdf\":true" : "\"rdf\":false"));
    TRY(json_number(writer, "edges", info->edges));
    TRY(json_number(writer, "nodes", info->nodes));
    TRY(json_number(writer, "relationCount", info->relations));
    TRY(json_number(writer, "graphCount", info->graphs));
    TRY(json_number(writer, "bytes", info->bytes_total));
    TRY(json_number(writer, "changed", info->time));
    TRY(write_graphs(writer));
    return write_relations(writer, "relations", kg_edge(KG_ANY, KG_ANY, KG_ANY), false);
}

static KgStatus explore_node(Exploration *view)
{
    JsonWriter *writer = &view->writer;
    KgId node, types[MOST_TYPES];
    size_t type_count;
    uint64_t out, in;
    TRY(find_parameter(view, "term", KG_NODES, &node));
    if (node == KG_ANY)
        return FAIL(view->error, KG_BAD_INPUT, "the parameter 'term' is missing");
    TRY(json_term(writer, "node", KG_NODES, node));
    text_truncate(&writer->scratch, 0);
    KgStatus status = kg_text_of(writer->namer, node, KG_ROLE_DESCRIPTION, &writer->scratch);
    if (status != KG_NOT_FOUND)
        TRY(status);
    TRY(json_text(writer, "description", text_span(&writer->scratch)));
    TRY(json_find_types(writer, node, types, MOST_TYPES, &type_count));
    TRY(json_next(writer, "\"types\":["));
    for (size_t i = 0; i < type_count; i++)
        TRY(json_term(writer, NULL, KG_NODES, types[i]));
    TRY(json_end(writer, "]"));
    TRY(kg_count(writer->snapshot, kg_edge(node, KG_ANY, KG_ANY), &out));
    TRY(kg_count(writer->snapshot, kg_edge(KG_ANY, KG_ANY, node), &in));
    TRY(json_number(writer, "outCount", out));
    TRY(json_number(writer, "inCount", in));
    TRY(write_relations(writer, "out", kg_edge(node, KG_ANY, KG_ANY), true));
    return write_relations(writer, "in", kg_edge(KG_ANY, KG_ANY, node), true);
}

static KgStatus explore_edges(Exploration *view)
{
    static const char *const fields[3] = {"source", "relation", "destination"};
    JsonWriter *writer = &view->writer;
    KgPattern pattern;
    uint64_t count;
    for (KgField field = 0; field < 3; field++) {
        TRY(find_parameter(view, fields[field], kg_space_of(field), &pattern.at[field]));
        if (pattern.at[field] != KG_ANY)
            TRY(json_term(writer, fields[field], kg_space_of(field), pattern.at[field]));
    }
    TRY(kg_count(writer->snapshot, pattern, &count));
    TRY(json_number(writer, "count", count));
    TRY(json_next(writer, "\"edges\":["));
    TRY(list_matches(writer, pattern, view->from, view->most, true));
    return json_end(writer, "]");
}

static KgStatus write_hits(Exploration *view, const KgHits *hits)
{
    JsonWriter *writer = &view->writer;
    TRY(json_number(writer, "count", kg_hits_count(hits)));
    TRY(json_next(writer, "\"hits\":["));
    for (uint64_t i = view->from; i < kg_hits_count(hits) && i - view->from < view->most; i++) {
        const KgHit *hit = kg_hit(hits, i);
        TRY(json_next(writer, "{"));
        TRY(json_term(writer, "node", KG_NODES, hit->node));
        TRY(json_term(writer, "text", KG_NODES, hit->text));
        if (hit->relation != KG_ANY)
            TRY(json_term(writer, "relation", KG_RELATIONS, hit->relation));
        TRY(json_number(writer, "degree", hit->degree));
        TRY(json_end(writer, "}"));
    }
    return json_end(writer, "]");
}

static KgStatus explore_search(Exploration *view)
{
    Tree *tree = view->request->context->service->tree;
    const KgSpan *words = http_parameter(view->request, "words");
    KgSearchCache *cache;
    KgHits *hits;
    TRY(tree_search_cache(tree, &cache));
    TRY(kg_search(view->writer.snapshot, cache, tree->options->naming, words ? *words : SPAN(""),
                  view->output->watch, view->output->budget, &hits, view->error));
    KgStatus status = write_hits(view, hits);
    kg_hits_free(hits);
    return status;
}

/* The body has a printed term on each line. */
static KgStatus explore_terms(Exploration *view)
{
    KgSpan rest = text_span(&view->request->body_text);
    TRY(json_next(&view->writer, "\"terms\":["));
    for (size_t i = 0; rest.length; i++) {
        if (i == MOST_LISTED)
            return FAIL(view->error, KG_BAD_INPUT, "at most %d terms at a time", MOST_LISTED);
        TRY(json_printed_term(&view->writer, http_take(&rest, '\n')));
    }
    return json_end(&view->writer, "]");
}

/* ---- The route ---- */

static KgStatus write_view(Exploration *view)
{
    static const struct {
        const char *name;
        KgStatus (*write)(Exploration *view);
    } views[] = {{"graph", explore_graph},
                 {"node", explore_node},
                 {"edges", explore_edges},
                 {"search", explore_search},
                 {"terms", explore_terms}};
    HttpRequest *request = view->request;
    TRY(http_number_parameter(request, "from", &view->from, view->error));
    TRY(http_number_parameter(request, "most", &view->most, view->error));
    view->most = LESSER(view->most, MOST_LISTED);
    for (size_t i = 0; i < COUNT_OF(views); i++) {
        if (!span_equal(request->subpath, span_of(views[i].name)))
            continue;
        TRY(json_end(&view->writer, "{"));
        TRY(views[i].write(view));
        return json_end(&view->writer, "}\n");
    }
    return FAIL(view->error, KG_NOT_FOUND, "there is no such view");
}

static KgStatus explore(HttpRequest *request, const HttpOutput *output, KgError *error)
{
    Exploration view = {.request = request, .output = output, .error = error, .most = 50};
    const KgText *json = &view.writer.json;
    request->media_type = MEDIA_JSON;
    KgStatus status =
        json_writer_init(&view.writer, request->snapshot,
                         request->context->service->tree->options->naming, output->watch, error);
    if (status == KG_OK)
        status = write_view(&view);
    if (status == KG_OK)
        status = sink_write(&output->sink, json->data, json->length, error);
    json_writer_free(&view.writer);
    return status == KG_CORRUPT ? kg_snapshot_explain(request->snapshot, status, error) : status;
}

static KgStatus begin(HttpRequest *request, KgError *error)
{
    (void)error;
    request->body_limit = LESSER(request->body_limit, 4 * MIB);
    return KG_OK;
}

static KgStatus answer(HttpRequest *request, KgError *error)
{
    if (request->method != HTTP_POST) /* another run may have other options for names */
        http_set_tag(request, request->context->seed + kg_info(request->snapshot)->serial);
    if (http_has_version(request))
        return http_reply_empty(request, MHD_HTTP_NOT_MODIFIED);
    TRY(http_read_body(request, error));
    return http_run_task(request, "read", explore, error);
}

const HttpRoute explore_route = {.path = "explore",
                                 .has_subpaths = true,
                                 .methods = HTTP_READS | HTTP_POST,
                                 .area = AREA_PAGE,
                                 .begin = begin,
                                 .answer = answer};
