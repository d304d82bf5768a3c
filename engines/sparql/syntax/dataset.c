/* Parsing the clauses that choose which graphs are read. */
#include "engines/sparql/syntax/parser.h"

#include "store/kgfs/named_graphs.h"
#include "store/term/term.h"

static bool is_confined(const ParseRequest *request)
{
    return request->update && request->options.graph.length;
}

KgStatus parser_check_unconfined(SparqlParser *parser)
{
    if (!is_confined(parser->request))
        return KG_OK;
    return PARSER_FAIL(parser, &parser->token, KG_BAD_INPUT,
                       "%.*s reaches past the one graph that this update is for; apply it to the "
                       "whole store",
                       SPAN_ARGS(parser->token.text));
}

KgStatus parse_graph_name(SparqlParser *parser, Term *term)
{
    if (parser->token.kind != TOKEN_VARIABLE)
        return parser_at_iri(parser) ? parse_iri(parser, term)
                                     : PARSER_EXPECTED(parser, "an IRI or a variable");
    uint32_t variable;
    TRY(parse_variable(parser, &variable));
    *term = JOIN_VARIABLE(variable);
    return KG_OK;
}

static KgStatus add_graph(SparqlParser *parser, GraphList *list, Term graph)
{
    /* It is full when its length is a power of two. */
    if ((list->count & (list->count - 1)) == 0) {
        Term *at = arena_alloc(&parser->tree->arena, GREATER(2 * list->count, 1) * sizeof *at);
        if (!at)
            return KG_NO_MEMORY;
        if (list->count)
            memcpy(at, list->at, list->count * sizeof *at);
        list->at = at;
    }
    list->at[list->count++] = graph;
    return parser_check_memory(parser);
}

static KgStatus add_labels(SparqlParser *parser, const KgSpan *labels, size_t count,
                           GraphList *list)
{
    *list = (GraphList){.given = true};
    for (size_t i = 0; i < count; i++) {
        KgSpan label = labels[i];
        bool reserved = span_equal(label, SPAN(KG_UNNAMED_GRAPH_LABEL));
        if (!reserved && (parser->plain ? !term_is_valid(KG_TERMS_PLAIN, KG_SOURCE, label)
                                        : !term_is_valid(KG_TERMS_RDF, KG_SOURCE, label) &&
                                              !term_is_relative(label))) {
            char shown[96];
            error_escape(shown, sizeof shown, label);
            return FAIL(parser->error, KG_BAD_INPUT, "%s: '%s' cannot name a graph; give %s",
                        parser->request->name, shown,
                        parser->plain ? "a label" : "an IRI in angle brackets");
        }
        Term graph;
        TRY(parser->plain && !reserved ? parser_iri_label(parser, label, &graph)
                                       : parser_label(parser, label, &graph));
        TRY(add_graph(parser, list, graph));
    }
    return KG_OK;
}

static bool request_has_dataset(const ParseRequest *request)
{
    return request->options.default_graph_count || request->options.named_graph_count;
}

KgStatus parser_request_dataset(SparqlParser *parser, Dataset *dataset)
{
    const KgQueryOptions *options = &parser->request->options;
    if (is_confined(parser->request))
        return add_labels(parser, &options->graph, 1, &dataset->merged);
    if (!request_has_dataset(parser->request))
        return KG_OK;
    TRY(add_labels(parser, options->default_graphs, options->default_graph_count,
                   &dataset->merged));
    dataset->named = (GraphList){0};
    if (options->all_named_graphs)
        return KG_OK;
    return add_labels(parser, options->named_graphs, options->named_graph_count, &dataset->named);
}

KgStatus parser_check_own_dataset(SparqlParser *parser)
{
    if (!parser->request->update || !request_has_dataset(parser->request))
        return KG_OK;
    return PARSER_FAIL(parser, &parser->token, KG_BAD_INPUT,
                       "the request has named the graphs to read already; leave out those or %.*s",
                       SPAN_ARGS(parser->token.text));
}

KgStatus parse_dataset(SparqlParser *parser, const char *keyword, Dataset *dataset)
{
    while (parser_at(parser, keyword)) {
        TRY(parser_check_own_dataset(parser));
        TRY(parser_check_unconfined(parser));
        parser_advance(parser);
        dataset->merged.given = dataset->named.given = true;
        GraphList *list = parser_accept(parser, "NAMED") ? &dataset->named : &dataset->merged;
        Term graph;
        TRY(parse_iri(parser, &graph));
        TRY(add_graph(parser, list, graph));
    }
    return parser_request_dataset(parser, dataset);
}

KgStatus parser_default_graph(SparqlParser *parser, Term graph, Dataset *dataset)
{
    if (dataset->merged.given)
        return KG_OK;
    dataset->merged.given = true;
    return add_graph(parser, &dataset->merged, graph);
}
