/* Parsing updates. Each operation becomes templates to remove and to add, and what drives them. */
#include "engines/sparql/syntax/parser.h"

#include "store/base/utf8.h"

#define ONE_GRAPH "a store holds one graph"

/* Reads an IRI that only the syntax needs. */
static KgStatus skip_iri(SparqlParser *parser)
{
    Term name;
    return parse_iri(parser, &name);
}

static KgStatus select_removals(SparqlParser *parser, Operation *operation)
{
    Pattern *group;
    TRY(parser_group_of(parser, operation->removals, &group));
    return parser_select_for(parser, group, operation->removals, NULL, &operation->select);
}

/* CLEAR and DROP: the default graph loses every edge, and there are no named ones. */
static KgStatus parse_clear(SparqlParser *parser, Operation *operation)
{
    parser_accept(parser, "SILENT");
    if (parser_accept(parser, "NAMED"))
        return KG_OK;
    if (parser_at(parser, "GRAPH")) {
        parser_refuse(parser, parser->token, ONE_GRAPH);
        parser_advance(parser);
        return skip_iri(parser);
    }
    if (!parser_accept(parser, "DEFAULT") && !parser_accept(parser, "ALL"))
        return PARSER_EXPECTED(parser, "DEFAULT, NAMED, ALL or GRAPH");
    TRY(PARSER_NEW(parser, operation->removals));
    for (size_t i = 0; i < 3; i++) {
        uint32_t variable;
        TRY(parser_new_variable(parser, &variable));
        operation->removals->at[i] = JOIN_VARIABLE(variable);
    }
    return select_removals(parser, operation);
}

static KgStatus skip_graph_or_default(SparqlParser *parser)
{
    if (parser_accept(parser, "DEFAULT"))
        return KG_OK;
    parser_accept(parser, "GRAPH");
    return skip_iri(parser);
}

static bool at_any(const SparqlParser *parser, const char *const *words, size_t count)
{
    while (count && !parser_at(parser, words[count - 1]))
        count--;
    return count > 0;
}

static bool at_management(const SparqlParser *parser)
{
    static const char *const words[] = {"LOAD", "CREATE", "ADD", "MOVE", "COPY"};
    return at_any(parser, words, COUNT_OF(words));
}

/* Those operations are read only to check their syntax. */
static KgStatus parse_management(SparqlParser *parser)
{
    bool load = parser_at(parser, "LOAD");
    bool create = parser_at(parser, "CREATE");
    parser_refuse(parser, parser->token,
                  load ? "give the file to kgfs add, or copy it to updates/add/" : ONE_GRAPH);
    parser_advance(parser);
    parser_accept(parser, "SILENT");
    if (load)
        TRY(skip_iri(parser));
    if (load && !parser_accept(parser, "INTO"))
        return KG_OK;
    if (load || create) {
        TRY(parser_expect(parser, "GRAPH"));
        return skip_iri(parser);
    }
    TRY(skip_graph_or_default(parser));
    TRY(parser_expect(parser, "TO"));
    return skip_graph_or_default(parser);
}

static KgStatus parse_where(SparqlParser *parser, Operation *operation)
{
    while (parser_at(parser, "USING")) {
        parser_refuse(parser, parser->token, ONE_GRAPH);
        parser_advance(parser);
        parser_accept(parser, "NAMED");
        TRY(skip_iri(parser));
    }
    Pattern *group;
    TRY(parser_expect(parser, "WHERE"));
    TRY(parse_group(parser, false, &group));
    return parser_select_for(parser, group, operation->removals, operation->additions,
                             &operation->select);
}

static KgStatus parse_modify(SparqlParser *parser, Operation *operation)
{
    bool with = parser_at(parser, "WITH");
    if (with) {
        parser_refuse(parser, parser->token, ONE_GRAPH);
        parser_advance(parser);
        TRY(skip_iri(parser));
    }
    bool removes = parser_accept(parser, "DELETE");
    if (removes) {
        TripleTarget target = {.triples = &operation->removals, .no_blanks = true};
        target.no_variables = !with && parser_accept(parser, "DATA");
        bool short_form = !with && !target.no_variables && parser_accept(parser, "WHERE");
        TRY(parse_template(parser, &target));
        if (target.no_variables || short_form)
            return short_form ? select_removals(parser, operation) : KG_OK;
    }
    if (parser_accept(parser, "INSERT")) {
        TripleTarget target = {.triples = &operation->additions};
        target.no_variables = !with && !removes && parser_accept(parser, "DATA");
        parser->scope = ++parser->scope_count;
        TRY(parse_template(parser, &target));
        if (target.no_variables)
            return KG_OK;
    } else if (!removes) {
        return PARSER_EXPECTED(parser, "INSERT or DELETE");
    }
    return parse_where(parser, operation);
}

static KgStatus parse_operation(SparqlParser *parser, Operation *operation)
{
    parser->patterns = parser->unnamed = 0;
    if (at_management(parser))
        return parse_management(parser);
    if (parser_accept(parser, "CLEAR") || parser_accept(parser, "DROP"))
        return parse_clear(parser, operation);
    return parse_modify(parser, operation);
}

KgStatus parse_update(SparqlParser *parser)
{
    Operation **end = &parser->tree->operations;
    do {
        TRY(parse_prologue(parser));
        if (parser->token.kind == TOKEN_END)
            break;
        TRY(PARSER_NEW(parser, *end));
        TRY(parse_operation(parser, *end));
        end = &(*end)->next;
    } while (parser_accept(parser, ";"));
    return KG_OK;
}

bool kg_starts_sparql_update(KgSpan head)
{
    static const char *const words[] = {"PREFIX", "BASE",  "INSERT", "DELETE",
                                        "WITH",   "CLEAR", "DROP"};
    head = span_cut(head, span_starts(head, SPAN("\xEF\xBB\xBF")) ? 3 : 0, utf8_valid_length(head));
    SparqlParser parser = {.token = lexer_token(head)};
    return at_any(&parser, words, COUNT_OF(words)) || at_management(&parser);
}
