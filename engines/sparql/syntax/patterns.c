/* Parsing group graph patterns. */
#include "engines/sparql/syntax/parser.h"

#include "engines/common/charge.h"
#include "engines/sparql/syntax/algebra.h"

#include <stdlib.h>

typedef struct {
    Term *cells;
    size_t count, capacity, charged;
} Cells;

static KgStatus parse_cell(SparqlParser *parser, Cells *cells)
{
    TRY(ARRAY_RESERVE(cells->cells, cells->capacity, cells->count + 1));
    if (charge_set(parser->budget, &cells->charged, cells->capacity * sizeof(Term)) != KG_OK)
        return request_explain_memory(parser->request, parser->budget, parser->error);
    if (cells->count % 4096 == 4095)
        TRY(watch_poll(parser->request->watch));
    Term *cell = &cells->cells[cells->count++];
    *cell = UNBOUND;
    return parser_accept(parser, "UNDEF") ? KG_OK : parse_constant(parser, cell);
}

static KgStatus parse_rows(SparqlParser *parser, Pattern *values, bool bracketed, Cells *cells)
{
    TRY(parser_expect(parser, "{"));
    for (; !parser_accept(parser, "}"); values->row_count++) {
        if (bracketed)
            TRY(parser_expect(parser, "("));
        for (size_t i = 0; i < values->variables.count; i++)
            TRY(parse_cell(parser, cells));
        if (bracketed)
            TRY(parser_expect(parser, ")"));
    }
    values->rows = arena_alloc(&parser->tree->arena, cells->count * sizeof(Term));
    if (!values->rows)
        return KG_NO_MEMORY;
    if (cells->count)
        memcpy(values->rows, cells->cells, cells->count * sizeof(Term));
    return parser_check_memory(parser);
}

KgStatus parse_values(SparqlParser *parser, Pattern *values)
{
    bool bracketed = parser_accept(parser, "(");
    while (bracketed ? !parser_accept(parser, ")") : values->variables.count == 0) {
        Token at = parser->token;
        uint32_t variable;
        TRY(parse_variable(parser, &variable));
        if (list_find(values->variables, variable) < values->variables.count)
            return PARSER_FAIL(parser, &at, KG_BAD_INPUT, "%.*s is listed twice",
                               SPAN_ARGS(at.text));
        TRY(parser_add_variable(parser, &values->variables, variable));
        parser_note_binding(parser, variable, NULL);
    }
    Cells cells = {0};
    KgStatus status = parse_rows(parser, values, bracketed, &cells);
    free(cells.cells);
    budget_give(parser->budget, cells.charged);
    return status;
}

static KgStatus parse_bind(SparqlParser *parser, const VariableSet *in_scope, Pattern *bind)
{
    TRY(parser_open(parser, "("));
    TRY(parse_expression(parser, &bind->expression));
    TRY(parser_expect(parser, "AS"));
    Token at = parser->token;
    TRY(parse_variable(parser, &bind->variable));
    set_add(&parser->tree->assigned, bind->variable);
    parser_note_binding(parser, bind->variable, bind->expression);
    if (set_has(in_scope, bind->variable))
        return PARSER_FAIL(parser, &at, KG_BAD_INPUT, "%.*s is bound already; choose a new name",
                           SPAN_ARGS(at.text));
    return parser_close(parser, ")");
}

/* A filter for each side of an &&, so that each can be tested as early as it may. */
static KgStatus add_filters(SparqlParser *parser, Expression *expression, Pattern ***end)
{
    if (expression->op != OP_AND) {
        Pattern *filter;
        TRY(parser_add_pattern(parser, PATTERN_FILTER, end, &filter));
        filter->expression = expression;
        return KG_OK;
    }
    for (Expression *side = expression->arguments, *next; side; side = next) {
        next = side->next;
        side->next = NULL;
        TRY(add_filters(parser, side, end));
    }
    return KG_OK;
}

static KgStatus parse_union(SparqlParser *parser, Pattern ***end)
{
    Pattern *first;
    TRY(parse_group(parser, false, &first));
    if (!parser_at(parser, "UNION")) {
        **end = first;
        *end = &first->next;
        return KG_OK;
    }
    Pattern *pattern;
    TRY(parser_add_pattern(parser, PATTERN_UNION, end, &pattern));
    pattern->children = first;
    for (Pattern *last = first; parser_accept(parser, "UNION"); last = last->next)
        TRY(parse_group(parser, false, &last->next));
    return KG_OK;
}

/* SERVICE is read in the same way, only to check its syntax. */
static KgStatus parse_graph(SparqlParser *parser, Pattern ***end)
{
    bool service = parser_at(parser, "SERVICE");
    if (service)
        parser_refuse(parser, parser->token, "a query reads only its own store");
    TRY(parser_check_unconfined(parser));
    parser_advance(parser);
    if (service)
        parser_accept(parser, "SILENT");
    Pattern *pattern;
    TRY(parser_add_pattern(parser, PATTERN_GRAPH, end, &pattern));
    TRY(parse_graph_name(parser, &pattern->graph));
    return parse_group(parser, false, &pattern->children);
}

/* Anything in a group but triples and filters. */
static KgStatus parse_element(SparqlParser *parser, const VariableSet *in_scope, Pattern ***end)
{
    Pattern *pattern;
    if (parser_at(parser, "{"))
        return parse_union(parser, end);
    if (parser_at(parser, "GRAPH") || parser_at(parser, "SERVICE"))
        return parse_graph(parser, end);
    if (parser_accept(parser, "OPTIONAL")) {
        TRY(parser_add_pattern(parser, PATTERN_OPTIONAL, end, &pattern));
        return parse_group(parser, true, &pattern->children);
    }
    if (parser_accept(parser, "MINUS")) {
        TRY(parser_add_pattern(parser, PATTERN_MINUS, end, &pattern));
        return parse_group(parser, false, &pattern->children);
    }
    if (parser_accept(parser, "BIND")) {
        TRY(parser_add_pattern(parser, PATTERN_BIND, end, &pattern));
        return parse_bind(parser, in_scope, pattern);
    }
    if (!parser_accept(parser, "VALUES"))
        return PARSER_EXPECTED(parser,
                               parser_at_triples(parser) ? "'.' or '}'" : "a pattern or '}'");
    TRY(parser_add_pattern(parser, PATTERN_VALUES, end, &pattern));
    return parse_values(parser, pattern);
}

static KgStatus parse_elements(SparqlParser *parser, Pattern *group)
{
    TripleTarget target = {.patterns = &group->children};
    size_t scope = ++parser->scope_count;
    for (bool separated = true; !parser_at(parser, "}");) {
        Pattern **start = target.patterns;
        bool triples = separated && parser_at_triples(parser);
        if (triples) {
            parser->scope = scope;
            TRY(parse_triples(parser, &target));
        } else if (parser_accept(parser, "FILTER")) {
            Expression *expression;
            TRY(parse_constraint(parser, &expression));
            TRY(add_filters(parser, expression, &target.patterns));
        } else {
            TRY(parse_element(parser, &group->possible, &target.patterns));
            scope = ++parser->scope_count;
        }
        separated = parser_accept(parser, ".") || !triples;
        for (Pattern *added = *start; added; added = added->next) {
            algebra_scope(added);
            set_add_all(&group->possible, &added->possible);
        }
    }
    return KG_OK;
}

/* Moves the filters that need more than the group is sure to bind to after the group. */
static void lift_filters(Pattern *group)
{
    Pattern **end = &group->next;
    for (Pattern **link = &group->children; *link;) {
        Pattern *child = *link;
        if (child->kind != PATTERN_FILTER ||
            set_is_empty(set_without(child->mentioned, &group->certain))) {
            link = &child->next;
            continue;
        }
        *link = child->next;
        child->next = NULL;
        *end = child;
        end = &child->next;
    }
}

KgStatus parse_group(SparqlParser *parser, bool optional, Pattern **group)
{
    Select *outer = parser->select;
    parser->select = NULL;
    TRY(parser_add_pattern(parser, PATTERN_GROUP, NULL, group));
    TRY(parser_open(parser, "{"));
    if (parser_at(parser, "SELECT")) {
        TRY(parser_add_pattern(parser, PATTERN_SELECT, NULL, &(*group)->children));
        TRY(parse_select(parser, false, &(*group)->children->select));
        algebra_scope((*group)->children);
    } else {
        TRY(parse_elements(parser, *group));
    }
    algebra_scope(*group);
    if (optional)
        lift_filters(*group);
    parser->select = outer;
    return parser_close(parser, "}");
}
