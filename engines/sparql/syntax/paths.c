/* Parsing property paths. */
#include "engines/sparql/syntax/parser.h"

#include "store/term/term.h"

/* Puts a node of `kind` over `*path` and `right`, in the place of `*path`. */
static KgStatus wrap(SparqlParser *parser, PathKind kind, Path **path, Path *right)
{
    Path *parent;
    TRY(PARSER_NEW(parser, parent));
    *parent = (Path){kind, 0, *path, right, 1 + (*path ? (*path)->size : 0)};
    parent->size += right ? right->size : 0;
    *path = parent;
    return parent->size > SPARQL_MOST_PATTERNS ? parser_count_patterns(parser, parent->size)
                                               : KG_OK;
}

/* Makes a link, with `rest` chained after it. */
static KgStatus parse_link(SparqlParser *parser, Path *rest, Path **path)
{
    *path = NULL;
    TRY(wrap(parser, PATH_LINK, path, rest));
    if (parser->token.kind != TOKEN_WORD || !span_equal(parser->token.text, SPAN("a")))
        return parser_at_iri(parser) ? parse_iri(parser, &(*path)->link)
                                     : PARSER_EXPECTED(parser, "a predicate");
    parser_advance(parser);
    return parser_label(parser, SPAN("<" RDF_NAMESPACE "type>"), &(*path)->link);
}

/* What follows '!'. */
static KgStatus parse_exclusion(SparqlParser *parser, Path **path)
{
    Path *lists[2] = {NULL, NULL}; /* forward, inverse */
    bool several = parser_accept(parser, "(");
    if (!several || !parser_at(parser, ")")) {
        do {
            Path **list = &lists[parser_accept(parser, "^")];
            TRY(parse_link(parser, *list, list));
        } while (several && parser_accept(parser, "|"));
    }
    if (several)
        TRY(parser_expect(parser, ")"));
    if (lists[0] || !lists[1])
        TRY(wrap(parser, PATH_EXCLUDE, &lists[0], NULL));
    if (lists[1]) {
        TRY(wrap(parser, PATH_EXCLUDE, &lists[1], NULL));
        TRY(wrap(parser, PATH_INVERSE, &lists[1], NULL));
    }
    *path = lists[0] ? lists[0] : lists[1];
    return lists[0] && lists[1] ? wrap(parser, PATH_CHOICE, path, lists[1]) : KG_OK;
}

static KgStatus parse_element(SparqlParser *parser, Path **path)
{
    bool inverse = parser_accept(parser, "^");
    if (parser_at(parser, "(")) {
        TRY(parser_open(parser, "("));
        TRY(parse_path(parser, path));
        TRY(parser_close(parser, ")"));
    } else if (parser_accept(parser, "!")) {
        TRY(parse_exclusion(parser, path));
    } else {
        TRY(parse_link(parser, NULL, path));
    }
    if (parser_accept(parser, "*"))
        TRY(wrap(parser, PATH_STAR, path, NULL));
    else if (parser_accept(parser, "+"))
        TRY(wrap(parser, PATH_PLUS, path, NULL));
    else if (parser_accept(parser, "?"))
        TRY(wrap(parser, PATH_MAYBE, path, NULL));
    return inverse ? wrap(parser, PATH_INVERSE, path, NULL) : KG_OK;
}

static KgStatus parse_sequence(SparqlParser *parser, Path **path)
{
    TRY(parse_element(parser, path));
    while (parser_accept(parser, "/")) {
        Path *right;
        TRY(parse_element(parser, &right));
        TRY(wrap(parser, PATH_SEQUENCE, path, right));
    }
    return KG_OK;
}

KgStatus parse_path(SparqlParser *parser, Path **path)
{
    TRY(parse_sequence(parser, path));
    while (parser_accept(parser, "|")) {
        Path *right;
        TRY(parse_sequence(parser, &right));
        TRY(wrap(parser, PATH_CHOICE, path, right));
    }
    return KG_OK;
}
