/* GraphML's elements become statements. Each open node or edge gathers its data, and is written
 * out when it closes. Nested graphs are flattened. */
#include "loader/input/graphml/elements.h"

#include "loader/input/table/cells.h"
#include "loader/input/table/edges.h"
#include "loader/input/table/summary.h"
#include "store/base/intern.h"

#include <inttypes.h>
#include <stdlib.h>

#define MOST_KEYS 4096
#define NO_KEY SIZE_MAX

/* A <key>: an attribute that nodes or edges may have. */
typedef struct {
    KgSpan name;
    KgSpan fallback; /* its <default>; may be empty */
    ValueType type;
    bool for_nodes, for_edges;
    bool is_class;
    bool is_drawing; /* yEd's graphics, of which only the label counts */
    uint64_t seen;   /* the number of the last element that had it */
} GraphKey;

/* An open <graph>, <node> or <edge>. */
typedef struct {
    enum { OPEN_GRAPH, OPEN_NODE, OPEN_EDGE } kind;
    bool undirected;
    KgText id, source, target;
    KgText label; /* the attribute in which APOC writes a relation or classes */
    KgText data;  /* for each <data>: its key's number, its text, and a NUL */
} OpenElement;

struct GraphMl {
    Parser *parser;
    Intern key_ids;
    GraphKey *keys;
    size_t key_capacity;
    size_t relation_key;
    Arena arena;

    OpenElement *open;
    size_t depth, depth_capacity, depth_used;
    size_t xml_depth;
    size_t text_depth; /* of the <data> or <default> that is open, or 0 */
    size_t text_key;
    bool in_label; /* of yEd's graphics */
    KgText text;

    uint64_t nodes, edges, closed;
    bool has_undirected;
    KgText first_edge;
};

KgStatus elements_new(Parser *parser, GraphMl **out)
{
    if (!(*out = calloc(1, sizeof **out)))
        return KG_NO_MEMORY;
    (*out)->parser = parser;
    (*out)->relation_key = NO_KEY;
    return KG_OK;
}

void elements_free(GraphMl *graph)
{
    if (!graph)
        return;
    for (OpenElement *open = graph->open; graph->depth_used--; open++) {
        KgText *texts[] = {&open->id, &open->source, &open->target, &open->label, &open->data};
        for (size_t i = 0; i < COUNT_OF(texts); i++)
            kg_text_free(texts[i]);
    }
    free(graph->open);
    free(graph->keys);
    intern_free(&graph->key_ids);
    arena_free(&graph->arena);
    kg_text_free(&graph->text);
    kg_text_free(&graph->first_edge);
    free(graph);
}

static const char *local_name(const char *name)
{
    const char *colon = strchr(name, ':');
    return colon ? colon + 1 : name;
}

static KgSpan attribute(const char **attributes, const char *name)
{
    for (; *attributes; attributes += 2)
        if (strcmp(*attributes, name) == 0)
            return span_of(attributes[1]);
    return SPAN("");
}

static KgStatus keep(GraphMl *graph, KgSpan text, KgSpan *copy)
{
    *copy = (KgSpan){arena_copy(&graph->arena, text), text.length};
    return copy->data ? KG_OK : KG_NO_MEMORY;
}

static KgStatus declare_key(GraphMl *graph, const char **attributes)
{
    KgSpan id = attribute(attributes, "id"), name = attribute(attributes, "attr.name");
    KgSpan domain = attribute(attributes, "for");
    bool all = domain.length == 0 || word_equal(domain, "all");
    size_t count = graph->key_ids.count;
    if (id.length == 0)
        return PARSER_FAULT(graph->parser, KG_BAD_INPUT, NULL, "a key lacks its id");
    if (count == MOST_KEYS)
        return PARSER_FAULT(graph->parser, KG_LIMIT, NULL, "more keys than the limit of 4,096");
    TRY(ARRAY_RESERVE(graph->keys, graph->key_capacity, count + 1));
    TRY(intern_add(&graph->key_ids, id, &graph->text_key));
    GraphKey *key = &graph->keys[graph->text_key];
    /* APOC declares one id for nodes and again for edges. */
    if (graph->text_key == count)
        *key = (GraphKey){.is_drawing = attribute(attributes, "yfiles.type").length > 0};
    key->for_nodes |= all || word_equal(domain, "node");
    key->for_edges |= all || word_equal(domain, "edge");
    key->is_class = span_equal(name, SPAN("labelV")) || span_equal(name, SPAN("labels"));
    (void)value_type_named(attribute(attributes, "attr.type"), &key->type);
    return keep(graph, key->is_drawing ? SPAN("label") : name.length ? name : id, &key->name);
}

/* How surely an attribute of edges holds the relation: 0 if it does not. */
static unsigned relation_rank(const GraphKey *key)
{
    if (!key->for_edges || key->type != VALUE_STRING)
        return 0;
    if (span_equal(key->name, SPAN("labelE")) || header_says_relation(key->name))
        return 4;
    ColumnHint hint = header_hint(key->name);
    return hint == HINT_RELATION ? 3 - key->is_drawing : hint == HINT_NONE;
}

/* All keys are declared before the first graph. */
static KgStatus choose_relation_key(GraphMl *graph)
{
    const InputOptions *options = graph->parser->document->options;
    ColumnChoice choice = {0};
    unsigned best = 0;
    if (options->columns)
        (void)header_parse_choice(options->columns, &choice);
    KgSpan chosen = choice.names[KG_RELATION];
    for (size_t i = 0; i < graph->key_ids.count; i++) {
        const GraphKey *key = &graph->keys[i];
        unsigned rank = options->columns    ? 4U * (key->for_edges && span_equal(key->name, chosen))
                        : options->relation ? 0
                                            : relation_rank(key);
        graph->relation_key = rank > best ? i : graph->relation_key;
        best = GREATER(best, rank);
    }
    if (chosen.length && best == 0)
        return PARSER_FAULT(graph->parser, KG_BAD_INPUT, NULL,
                            "--columns names \"%.*s\", which is no attribute of the edges",
                            SPAN_ARGS(chosen));
    if (best != 1)
        return KG_OK;
    KgSpan name = graph->keys[graph->relation_key].name;
    graph->relation_key = NO_KEY;
    if (options->edge_properties)
        return KG_OK;
    return PARSER_FAULT(graph->parser, KG_BAD_INPUT, NULL,
                        "the edges' attribute \"%.*s\" could hold the relations; give --columns "
                        "'s=source,r=%.*s,d=target' if it does, or --columns s=source,d=target to "
                        "leave it out",
                        SPAN_ARGS(name), SPAN_ARGS(name));
}

static KgStatus set_text(KgText *text, KgSpan span)
{
    text->length = 0;
    return text_append_span(text, span);
}

static KgStatus open_element(GraphMl *graph, const char *name, const char **attributes)
{
    TRY(ARRAY_RESERVE(graph->open, graph->depth_capacity, graph->depth + 1));
    if (graph->depth == graph->depth_used)
        graph->open[graph->depth_used++] = (OpenElement){0};
    OpenElement *open = &graph->open[graph->depth++];
    KgSpan directed = attribute(attributes, *name == 'g' ? "edgedefault" : "directed");
    open->kind = *name == 'g' ? OPEN_GRAPH : *name == 'n' ? OPEN_NODE : OPEN_EDGE;
    open->undirected = directed.length
                           ? word_equal(directed, "undirected") || word_equal(directed, "false")
                           : graph->depth > 1 && open[-1].undirected;
    open->data.length = 0;
    TRY(set_text(&open->id, attribute(attributes, "id")));
    TRY(set_text(&open->source, attribute(attributes, "source")));
    TRY(set_text(&open->target, attribute(attributes, "target")));
    TRY(set_text(&open->label, attribute(attributes, *name == 'n' ? "labels" : "label")));
    if (open->kind == OPEN_NODE && open->id.length == 0)
        return PARSER_FAULT(graph->parser, KG_BAD_INPUT, NULL, "a node lacks its id");
    if (open->kind == OPEN_EDGE && !(open->source.length && open->target.length))
        return PARSER_FAULT(graph->parser, KG_BAD_INPUT, NULL,
                            "an edge lacks its source or target");
    return graph->depth == 1 ? choose_relation_key(graph) : KG_OK;
}

/* Some tools use keys that they never declare. */
static KgStatus open_data(GraphMl *graph, const char **attributes)
{
    KgSpan id = attribute(attributes, "key");
    graph->text_key = intern_find(&graph->key_ids, id);
    if (graph->text_key != INTERN_ABSENT)
        return KG_OK;
    bool of_edge = graph->depth && graph->open[graph->depth - 1].kind == OPEN_EDGE;
    return declare_key(graph,
                       (const char *[]){"id", id.data, "for", of_edge ? "edge" : "node", NULL});
}

static bool is_element(const char *name)
{
    return strcmp(name, "graph") == 0 || strcmp(name, "node") == 0 || strcmp(name, "edge") == 0;
}

KgStatus elements_open(GraphMl *graph, const char *name, const char **attributes)
{
    name = local_name(name);
    if (++graph->xml_depth > INPUT_DEPTH_LIMIT)
        return PARSER_FAULT(graph->parser, KG_LIMIT, NULL, TOO_DEEP);
    if (graph->xml_depth == 1 && strcmp(name, "graphml") != 0)
        return PARSER_FAULT(graph->parser, KG_BAD_INPUT, NULL, "expected <graphml>, not <%s>",
                            name);
    if (graph->text_depth) {
        /* An element may be drawn in several states, each with a label; the first counts. */
        graph->in_label = graph->text.length == 0 &&
                          (strcmp(name, "NodeLabel") == 0 || strcmp(name, "EdgeLabel") == 0);
        return KG_OK;
    }
    if (strcmp(name, "data") == 0 || (strcmp(name, "default") == 0 && graph->key_ids.count)) {
        graph->text_depth = graph->xml_depth;
        graph->text.length = 0;
        return strcmp(name, "data") == 0 ? open_data(graph, attributes) : KG_OK;
    }
    if (strcmp(name, "hyperedge") == 0)
        return PARSER_FAULT(
            graph->parser, KG_UNSUPPORTED, NULL,
            "a hyperedge cannot be stored; make it a node, with an edge to each of its ends");
    if (strcmp(name, "key") == 0)
        return declare_key(graph, attributes);
    return is_element(name) ? open_element(graph, name, attributes) : KG_OK;
}

KgStatus elements_text(GraphMl *graph, KgSpan text)
{
    if (!graph->text_depth || (graph->keys[graph->text_key].is_drawing && !graph->in_label))
        return KG_OK;
    if (graph->text.length + text.length > INPUT_TERM_LIMIT)
        return PARSER_FAULT(graph->parser, KG_LIMIT, NULL, TERM_TOO_LONG);
    return text_append_span(&graph->text, text);
}

static KgStatus close_text(GraphMl *graph, const char *name)
{
    KgSpan text = format_skip_space(text_span(&graph->text));
    while (text.length && strchr(" \t\r\n", text.data[text.length - 1]))
        text.length--;
    graph->text_depth = 0;
    if (strcmp(name, "default") == 0)
        return keep(graph, text, &graph->keys[graph->text_key].fallback);
    if (graph->depth == 0 || graph->open[graph->depth - 1].kind == OPEN_GRAPH)
        return KG_OK;
    KgText *data = &graph->open[graph->depth - 1].data;
    if (data->length > INPUT_LINE_LIMIT)
        return PARSER_FAULT(graph->parser, KG_LIMIT, NULL,
                            "an element has more data than the limit of 256 MiB");
    TRY(text_append(data, &graph->text_key, sizeof graph->text_key));
    TRY(text_append_span(data, text));
    return text_append_char(data, '\0');
}

static KgSpan next_data(KgSpan *data, size_t *key)
{
    memcpy(key, data->data, sizeof *key);
    KgSpan text = span_of(data->data + sizeof *key);
    *data = span_cut(*data, sizeof *key + text.length + 1, data->length);
    return text;
}

/* Adds the default of each key that the element lacks to its data. */
static KgStatus add_defaults(GraphMl *graph, OpenElement *open)
{
    size_t index;
    graph->closed++;
    for (KgSpan data = {open->data.data, open->data.length}; data.length;) {
        (void)next_data(&data, &index);
        graph->keys[index].seen = graph->closed;
    }
    for (index = 0; index < graph->key_ids.count; index++) {
        const GraphKey *key = &graph->keys[index];
        if (key->fallback.length == 0 || key->seen == graph->closed ||
            !(open->kind == OPEN_NODE ? key->for_nodes : key->for_edges))
            continue;
        TRY(text_append(&open->data, &index, sizeof index));
        TRY(text_append(&open->data, key->fallback.data, key->fallback.length + 1));
    }
    return KG_OK;
}

/* APOC writes several classes as :Person:Actor. */
static KgStatus emit_classes(Parser *parser, KgSpan list)
{
    char separator = span_starts(list, SPAN(":")) ? ':' : '\0';
    TRY(edges_set_class_relation(parser));
    while (list.length) {
        KgSpan name = value_next_item(&list, separator, VALUE_NODE);
        if (name.length == 0)
            continue;
        TRY(edges_set_value(parser, VALUE_NODE, true, name));
        TRY(edges_emit(parser, false));
    }
    return KG_OK;
}

/* The parser's source is the node that they belong to. */
static KgStatus emit_data(GraphMl *graph, const OpenElement *open)
{
    Parser *parser = graph->parser;
    size_t index;
    for (KgSpan data = {open->data.data, open->data.length}; data.length;) {
        KgSpan text = next_data(&data, &index);
        const GraphKey *key = &graph->keys[index];
        if (text.length == 0 || (open->kind == OPEN_EDGE && index == graph->relation_key))
            continue;
        if (key->is_class && open->kind == OPEN_NODE) {
            TRY(emit_classes(parser, text));
            continue;
        }
        TRY(edges_set_label(parser, KG_RELATION, SPAN(""), key->name));
        TRY(edges_set_value(parser, key->type, true, text));
        TRY(edges_emit(parser, false));
    }
    return KG_OK;
}

static KgStatus emit_node(GraphMl *graph, const OpenElement *node)
{
    graph->nodes++;
    TRY(edges_set_label(graph->parser, KG_SOURCE, SPAN(""), text_span(&node->id)));
    TRY(emit_classes(graph->parser, text_span(&node->label)));
    return emit_data(graph, node);
}

static KgStatus emit_edge(GraphMl *graph, const OpenElement *edge)
{
    Parser *parser = graph->parser;
    KgSpan relation = text_span(&edge->label), id = text_span(&edge->id);
    size_t index, others = 0;
    for (KgSpan data = {edge->data.data, edge->data.length}; data.length;) {
        KgSpan text = next_data(&data, &index);
        relation = index == graph->relation_key && text.length ? text : relation;
        others += index != graph->relation_key && text.length;
    }
    TRY(edges_set_label(parser, KG_SOURCE, SPAN(""), text_span(&edge->source)));
    TRY(edges_set_label(parser, KG_RELATION, SPAN(""),
                        relation.length ? relation : cells_default_relation(parser->document)));
    TRY(edges_set_label(parser, KG_DESTINATION, SPAN(""), text_span(&edge->target)));
    TRY(edges_emit(parser, edge->undirected));
    graph->has_undirected |= edge->undirected;
    if (graph->edges++ == 0) {
        const KgText *labels = parser->labels;
        TRY(summary_append_edge(
            (KgSpan[]){text_span(labels), text_span(labels + 1), text_span(labels + 2)},
            &graph->first_edge));
    }
    if (!parser->document->options->edge_properties || others == 0)
        return KG_OK;
    /* networkx numbers the edges between each two nodes from 0, so a number names no one edge. */
    TRY(edges_begin_row_node(parser, value_is_number(id) ? SPAN("") : id, graph->edges));
    return emit_data(graph, edge);
}

KgStatus elements_close(GraphMl *graph, const char *name)
{
    size_t depth = graph->xml_depth--;
    name = local_name(name);
    graph->in_label = false;
    if (graph->text_depth)
        return depth == graph->text_depth ? close_text(graph, name) : KG_OK;
    if (!is_element(name))
        return KG_OK;
    OpenElement *open = &graph->open[--graph->depth];
    if (open->kind == OPEN_GRAPH)
        return KG_OK;
    TRY(add_defaults(graph, open));
    return open->kind == OPEN_NODE ? emit_node(graph, open) : emit_edge(graph, open);
}

static KgStatus describe(const GraphMl *graph, KgText *text)
{
    const Document *document = graph->parser->document;
    size_t left_out = 0;
    TRY(text_printf(text, "read as GraphML; nodes: %" PRIu64 ", edges: %" PRIu64 "%s", graph->nodes,
                    graph->edges,
                    graph->has_undirected ? ", the undirected in both directions" : ""));
    if (graph->relation_key != NO_KEY)
        TRY(text_printf(text, "; relation \"%.*s\"",
                        SPAN_ARGS(graph->keys[graph->relation_key].name)));
    for (size_t i = 0; i < graph->key_ids.count && !document->options->edge_properties; i++)
        if (graph->keys[i].for_edges && i != graph->relation_key && left_out < 20)
            TRY(text_printf(text, "%s\"%.*s\"",
                            left_out++ ? ", " : "; not loaded: ", SPAN_ARGS(graph->keys[i].name)));
    return text_append_string(text, left_out ? " (--edge-properties keeps them)" : "");
}

KgStatus elements_tell(const GraphMl *graph)
{
    const Document *document = graph->parser->document;
    KgText text = {0};
    if (!document->sink)
        return KG_OK;
    KgStatus status = describe(graph, &text);
    if (status == KG_OK)
        watch_notice(document->job->watch, "%s: %s", document->name, text.data);
    if (status == KG_OK && graph->edges)
        watch_notice(document->job->watch, "%s: first edge: %s", document->name,
                     graph->first_edge.data);
    kg_text_free(&text);
    return status;
}
