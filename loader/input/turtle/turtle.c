/* Turtle and TriG: serd reads the filter's tokens, and its statements become labels. */
#include "loader/input/turtle/turtle.h"

#include "loader/input/turtle/skip.h"

#include <serd/serd.h>

typedef struct {
    Parser *parser;
    TurtleFilter *filter;
    uint64_t earlier_blanks, blanks; /* that serd made before this run, and in all */
    KgText held; /* with --skip-bad, this run's labels, each with a NUL after it */
    /* serd may go on after the sink's failure or its own, so both are kept here. */
    KgStatus status;
    bool refused;
    uint64_t refused_token;
} Turtle;

static KgStatus append_blank(Turtle *turtle, KgSpan name, KgText *label)
{
    const Document *document = turtle->parser->document;
    KgSpan rest = span_cut(name, 1, name.length);
    uint64_t number;
    if (*name.data == 'x' || !span_to_number(rest, &number))
        return document_name_blank(document, rest, label);
    number += turtle->earlier_blanks;
    turtle->blanks = GREATER(turtle->blanks, number);
    return document_new_blank(document, number, label);
}

static KgStatus append_node(Turtle *turtle, const SerdNode *node, KgText *label)
{
    KgSpan text = {(const char *)node->buf, node->n_bytes};
    if (node->type == SERD_LITERAL)
        return text_append_span(label, text);
    if (node->type == SERD_BLANK)
        return append_blank(turtle, text, label);
    /* The filter's IRIs start with a colon or a namespace's number. Any other is one that serd
     * made, such as rdf:first. */
    size_t digits = 0, namespace = 0;
    for (; digits < text.length && text.data[digits] >= '0' && text.data[digits] <= '9'; digits++)
    namespace = namespace * 10 + (size_t)(text.data[digits] - '0');
    assert(!digits || namespace < turtle->filter->namespaces.count);
    TRY(text_append_char(label, '<'));
    if (digits)
        TRY(text_append_span(label, turtle->filter->namespaces.keys[namespace]));
    TRY(text_append_span(label, span_cut(text, digits + (text.data[digits] == ':'), text.length)));
    return text_append_char(label, '>');
}

/* A statement's edges wait until all of it has proved sound. */
static KgStatus hold_edge(Turtle *turtle)
{
    Parser *parser = turtle->parser;
    TurtleFilter *filter = turtle->filter;
    KgText *graph = &parser->labels[QUAD_GRAPH];
    if (span_equal(text_span(&parser->labels[KG_RELATION]), SPAN("<>"))) {
        text_truncate(&filter->graph, 0);
        return text_append_span(&filter->graph, text_span(graph));
    }
    if (filter->began_in_graph)
        TRY(text_append_span(graph, text_span(&filter->graph)));
    if (turtle->held.length > INPUT_LINE_LIMIT)
        return PARSER_FAULT(parser, KG_LIMIT, NULL, STATEMENT_TOO_LONG);
    for (size_t i = 0; i < COUNT_OF(parser->labels); i++) {
        TRY(text_append_span(&turtle->held, text_span(&parser->labels[i])));
        TRY(text_append_char(&turtle->held, '\0'));
    }
    return KG_OK;
}

static KgStatus emit_held(Turtle *turtle)
{
    Parser *parser = turtle->parser;
    for (size_t at = 0; at < turtle->held.length;) {
        for (size_t i = 0; i < COUNT_OF(parser->labels); i++) {
            parser->labels[i].length = 0;
            TRY(text_append_string(&parser->labels[i], turtle->held.data + at));
            at += parser->labels[i].length + 1;
        }
        TRY(parser_emit(parser));
    }
    return KG_OK;
}

static SerdStatus on_statement(void *handle, SerdStatementFlags flags, const SerdNode *graph,
                               const SerdNode *subject, const SerdNode *predicate,
                               const SerdNode *object, const SerdNode *datatype,
                               const SerdNode *language)
{
    (void)flags, (void)datatype, (void)language;
    Turtle *turtle = handle;
    const SerdNode *nodes[QUAD_LABELS] = {subject, predicate, object, graph};
    /* The parser holds the filter's fault, which the sink must not overwrite. */
    if (turtle->filter->status != KG_OK || turtle->refused)
        return SERD_SUCCESS;
    for (size_t i = 0; i < COUNT_OF(nodes) && turtle->status == KG_OK; i++) {
        turtle->parser->labels[i].length = 0;
        if (nodes[i] && nodes[i]->buf)
            turtle->status = append_node(turtle, nodes[i], &turtle->parser->labels[i]);
    }
    if (turtle->status == KG_OK)
        turtle->status =
            turtle->parser->document->skipped ? hold_edge(turtle) : parser_emit(turtle->parser);
    return turtle->status == KG_OK ? SERD_SUCCESS : SERD_ERR_UNKNOWN;
}

static SerdStatus on_error(void *handle, const SerdError *error)
{
    Turtle *turtle = handle;
    if (!turtle->refused) {
        /* serd counts lines in 32 bits. */
        uint64_t tokens = turtle->filter->tokens;
        unsigned behind = (unsigned)(tokens + 1) - error->line;
        turtle->refused_token = tokens - LESSER(behind < FILTER_PAGE ? behind : 0, tokens);
        turtle->refused = true;
    }
    return SERD_SUCCESS;
}

static size_t read_page(void *page, size_t size, size_t count, void *handle)
{
    Turtle *turtle = handle;
    if (turtle->status != KG_OK || turtle->refused)
        return 0;
    return filter_read(turtle->filter, page, size * count);
}

static int has_failed(void *handle)
{
    (void)handle;
    return 0;
}

static KgStatus run(Turtle *turtle)
{
    bool trig = turtle->parser->document->format == FORMAT_TRIG;
    SerdReader *reader = serd_reader_new(trig ? SERD_TRIG : SERD_TURTLE, turtle, NULL, NULL, NULL,
                                         on_statement, NULL);
    if (!reader)
        return KG_NO_MEMORY;
    serd_reader_set_strict(reader, true);
    serd_reader_set_error_sink(reader, on_error, turtle);
    turtle->earlier_blanks = turtle->blanks;
    turtle->held.length = 0;
    turtle->refused = false;
    SerdStatus status = serd_reader_read_source(reader, read_page, has_failed, turtle,
                                                (const uint8_t *)"", FILTER_PAGE);
    serd_reader_free(reader);
    const TurtleFilter *filter = turtle->filter;
    bool all_read = (filter->ended || filter->paused) && filter->given == filter->out.length;
    if (!turtle->refused && (status > SERD_FAILURE || !all_read)) {
        turtle->refused = true;
        turtle->refused_token = filter->tokens - (filter->tokens > 0);
    }
    return turtle->status;
}

static KgStatus refuse_token(Parser *parser, char kind)
{
    const char *term = kind == '<'    ? "an IRI"
                       : kind == '_'  ? "a blank node"
                       : kind == '\'' ? "a literal"
                                      : NULL;
    if (term)
        return PARSER_FAULT(parser, KG_BAD_INPUT, NULL,
                            "%s cannot stand here; is a dot, a semicolon or a comma missing?",
                            term);
    char mark[] = {kind, '\0'};
    return PARSER_FAULT(parser, KG_BAD_INPUT, NULL, "'%s' cannot stand here",
                        kind == 'G' ? "GRAPH" : mark);
}

/* The filter runs ahead of serd, so a token that serd refused comes before the filter's fault. */
static KgStatus explain_stop(Turtle *turtle, Place *place)
{
    TurtleFilter *filter = turtle->filter;
    Parser *parser = turtle->parser;
    bool broken = filter->status != KG_OK && !parser->faulted;
    if (turtle->refused && turtle->refused_token < filter->tokens && !broken) {
        TurtleToken token = filter->recent[turtle->refused_token % FILTER_PAGE];
        *place = token.place;
        return refuse_token(parser, token.kind);
    }
    *place = filter->lexer.place;
    if (parser->document->partial && filter->lexer.rest.length == 0 && !broken) {
        parser->faulted = false;
        return KG_OK;
    }
    TRY(filter->status);
    if (!turtle->refused && filter_is_complete(filter))
        return parser_flush(parser);
    *place = filter->last.place;
    return PARSER_FAULT(
        parser, KG_BAD_INPUT, NULL,
        "the file ends inside this statement: it is truncated, or lacks a final dot");
}

/* A fault lies at `*place`. */
static KgStatus read_runs(Turtle *turtle, Place *place)
{
    TurtleFilter *filter = turtle->filter;
    for (;;) {
        KgStatus status = run(turtle);
        *place = filter->last.place;
        TRY(status);
        if (filter->paused && !turtle->refused && filter->status == KG_OK) {
            TRY(emit_held(turtle));
        } else {
            status = explain_stop(turtle, place);
            if (status != KG_BAD_INPUT || !turtle->parser->faulted || !filter->lexer.keeps ||
                filter->in_directive)
                return status;
            TRY(skip_statement(filter, *place));
        }
        TRY(filter_resume(filter));
    }
}

KgStatus turtle_read(Document *document, KgError *error)
{
    Turtle turtle = {0};
    Place place = {0};
    TRY(parser_new(document, 0, &turtle.parser));
    Parser *parser = turtle.parser;
    KgStatus status = filter_new(parser, &turtle.filter);
    if (status == KG_OK)
        status = read_runs(&turtle, &place);
    if (status == KG_BAD_INPUT && parser->faulted && document->skipped)
        error_set(&parser->error, status, "%s (--skip-bad cannot tell how to go on from here)",
                  parser->error.message);
    else if (status == KG_BAD_INPUT && parser->faulted && document_may_skip(document) &&
             !turtle.filter->in_directive)
        error_set(&parser->error, status, "%s (--skip-bad leaves bad statements out)",
                  parser->error.message);
    if (status != KG_OK && parser->faulted)
        status = document_fail(document, error, status, place, parser->error.message);
    else
        status = parser_pass_on(parser, status, error);
    kg_text_free(&turtle.held);
    filter_free(turtle.filter);
    parser_free(parser);
    return status;
}
