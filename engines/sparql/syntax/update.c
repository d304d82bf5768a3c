/* Parsing updates. Each operation becomes templates to remove and to add, and what drives them. */
#include "engines/sparql/syntax/parser.h"

#include "store/base/utf8.h"

/* DEFAULT, or a graph's name, before which the word GRAPH may be `optional`. */
static KgStatus parse_graph_reference(SparqlParser *parser, bool optional, Term *graph)
{
    *graph = UNBOUND;
    if (optional && parser_accept(parser, "DEFAULT"))
        return KG_OK;
    if (!parser_accept(parser, "GRAPH") && !optional)
        return PARSER_EXPECTED(parser, "'GRAPH'");
    return parse_iri(parser, graph);
}

static KgStatus select_removals(SparqlParser *parser, Operation *operation)
{
    Pattern *group;
    TRY(parser_group_of(parser, operation->removals, &group));
    return parser_select_for(parser, group, operation->removals, NULL, &operation->select);
}

static KgStatus parse_clear(SparqlParser *parser, Operation *operation)
{
    if (!parser_at(parser, "DEFAULT"))
        TRY(parser_check_unconfined(parser));
    if (parser_at(parser, "DEFAULT") || parser_at(parser, "GRAPH"))
        return parse_graph_reference(parser, true, &operation->target);
    operation->kind = parser_at(parser, "ALL") ? OPERATION_CLEAR_ALL : OPERATION_CLEAR_NAMED;
    return parser_accept(parser, "ALL") || parser_accept(parser, "NAMED")
               ? KG_OK
               : PARSER_EXPECTED(parser, "DEFAULT, NAMED, ALL or GRAPH");
}

typedef struct {
    const char *keyword;
    OperationKind kind;
} Management;

static const Management *find_management(const SparqlParser *parser)
{
    static const Management all[] = {{"CREATE", OPERATION_CREATE}, {"CLEAR", OPERATION_CLEAR},
                                     {"DROP", OPERATION_CLEAR},    {"ADD", OPERATION_ADD},
                                     {"COPY", OPERATION_COPY},     {"MOVE", OPERATION_MOVE}};
    for (size_t i = 0; i < COUNT_OF(all); i++)
        if (parser_at(parser, all[i].keyword))
            return &all[i];
    return NULL;
}

static KgStatus parse_management(SparqlParser *parser, Operation *operation)
{
    if (operation->kind != OPERATION_CLEAR)
        TRY(parser_check_unconfined(parser));
    parser_advance(parser);
    operation->silent = parser_accept(parser, "SILENT");
    if (operation->kind == OPERATION_CLEAR)
        return parse_clear(parser, operation);
    if (operation->kind == OPERATION_CREATE)
        return parse_graph_reference(parser, false, &operation->target);
    TRY(parse_graph_reference(parser, true, &operation->source));
    TRY(parser_expect(parser, "TO"));
    return parse_graph_reference(parser, true, &operation->target);
}

/* It is read only to check its syntax. */
static KgStatus parse_load(SparqlParser *parser)
{
    Term name;
    parser_refuse(parser, parser->token, "give the file to kgfs add, or copy it to updates/add/");
    parser_advance(parser);
    parser_accept(parser, "SILENT");
    TRY(parse_iri(parser, &name));
    return parser_accept(parser, "INTO") ? parse_graph_reference(parser, false, &name) : KG_OK;
}

static KgStatus parse_where(SparqlParser *parser, const Term *with, Operation *operation)
{
    Pattern *group;
    TRY(parse_dataset(parser, "USING", &operation->dataset));
    if (with)
        TRY(parser_default_graph(parser, *with, &operation->dataset));
    TRY(parser_expect(parser, "WHERE"));
    TRY(parse_group(parser, false, &group));
    return parser_select_for(parser, group, operation->removals, operation->additions,
                             &operation->select);
}

/* `with` is the graph that WITH has named, or NULL. */
static KgStatus parse_modify(SparqlParser *parser, const Term *with, Operation *operation)
{
    bool removes = parser_accept(parser, "DELETE");
    if (removes) {
        TripleTarget target = {.triples = &operation->removals, .graph = with, .no_blanks = true};
        target.no_variables = !with && parser_accept(parser, "DATA");
        bool short_form = !with && !target.no_variables && parser_accept(parser, "WHERE");
        TRY(parse_template(parser, &target));
        if (target.no_variables)
            return KG_OK;
        if (short_form) {
            TRY(parser_request_dataset(parser, &operation->dataset));
            return select_removals(parser, operation);
        }
    }
    if (parser_accept(parser, "INSERT")) {
        TripleTarget target = {.triples = &operation->additions, .graph = with};
        target.no_variables = !with && !removes && parser_accept(parser, "DATA");
        parser->scope = ++parser->scope_count;
        TRY(parse_template(parser, &target));
        if (target.no_variables)
            return KG_OK;
    } else if (!removes) {
        return PARSER_EXPECTED(parser,
                               with ? "INSERT or DELETE" : "INSERT, DELETE or another operation");
    }
    return parse_where(parser, with, operation);
}

static KgStatus parse_operation(SparqlParser *parser, Operation *operation)
{
    parser->patterns = parser->unnamed = 0;
    *operation = (Operation){.source = UNBOUND, .target = UNBOUND, .keyword = parser->token.text};
    const Management *management = find_management(parser);
    if (management) {
        operation->kind = management->kind;
        return parse_management(parser, operation);
    }
    if (parser_at(parser, "LOAD"))
        return parse_load(parser);
    if (!parser_at(parser, "WITH"))
        return parse_modify(parser, NULL, operation);
    Term with;
    TRY(parser_check_own_dataset(parser));
    TRY(parser_check_unconfined(parser));
    parser_advance(parser);
    TRY(parse_iri(parser, &with));
    return parse_modify(parser, &with, operation);
}

bool parser_at_operation(const SparqlParser *parser)
{
    return parser_at(parser, "INSERT") || parser_at(parser, "DELETE") ||
           parser_at(parser, "WITH") || parser_at(parser, "LOAD") || find_management(parser);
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
    head = span_cut(head, span_starts(head, SPAN("\xEF\xBB\xBF")) ? 3 : 0, utf8_valid_length(head));
    SparqlParser parser = {.token = lexer_token(head)};
    return parser_at(&parser, "PREFIX") || parser_at(&parser, "BASE") ||
           parser_at_operation(&parser);
}
