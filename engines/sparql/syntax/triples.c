/* Parsing triples with their abbreviations, for patterns and for templates. */
#include "engines/sparql/syntax/parser.h"

#include "engines/sparql/syntax/algebra.h"
#include "store/term/term.h"

#include <stdio.h>

static KgStatus parse_node(SparqlParser *parser, TripleTarget *target, Term *term, bool *complete);

/* A triple is a search if its relation is one of the built-in ones. */
static PatternKind kind_of_triple(const SparqlParser *parser, Term relation)
{
    KgSpan label = join_is_variable(relation) ? SPAN("") : parser->tree->labels.keys[relation];
    if (span_equal(label, SPAN("<" KGFS_NAMESPACE "search>")))
        return PATTERN_SEARCH_NODES;
    return span_equal(label, SPAN("<" KGFS_NAMESPACE "searchText>")) ? PATTERN_SEARCH_TEXTS
                                                                     : PATTERN_BASIC;
}

/* With a `path`, the relation is ignored. */
static KgStatus add_triple(SparqlParser *parser, TripleTarget *target, KgEdge terms, Path *path)
{
    Triple *triple;
    TRY(PARSER_NEW(parser, triple));
    memcpy(triple->at, terms.at, sizeof triple->at);
    triple->graph = target->graph ? *target->graph : UNBOUND;
    if (target->triples) {
        *target->triples = triple;
        target->triples = &triple->next;
        return KG_OK;
    }
    Pattern *pattern;
    TRY(parser_add_pattern(parser, path ? PATTERN_PATH : kind_of_triple(parser, terms.relation),
                           &target->patterns, &pattern));
    pattern->triples = triple;
    pattern->path = path;
    return parser_count_patterns(parser, path ? path->size : 0);
}

/* Links, inverses and sequences become triples, which the join planner can order. */
static KgStatus add_path(SparqlParser *parser, TripleTarget *target, Term from, Path *path, Term to)
{
    if (path->kind == PATH_LINK)
        return add_triple(parser, target, kg_edge(from, path->link, to), NULL);
    if (path->kind == PATH_INVERSE)
        return add_path(parser, target, to, path->left, from);
    if (path->kind != PATH_SEQUENCE)
        return add_triple(parser, target, kg_edge(from, 0, to), path);
    uint32_t middle;
    TRY(parser_new_variable(parser, &middle));
    TRY(add_path(parser, target, from, path->left, JOIN_VARIABLE(middle)));
    return add_path(parser, target, JOIN_VARIABLE(middle), path->right, to);
}

/* The blank node `name`, or a new one if that is empty. In a pattern it is a variable. */
static KgStatus make_blank(SparqlParser *parser, const TripleTarget *target, KgSpan name,
                           Term *term)
{
    if (target->no_blanks)
        return PARSER_FAIL(parser, &parser->token, KG_BAD_INPUT,
                           "a blank node cannot be deleted by name; match it with a variable");
    char unnamed[32];
    size_t count = parser->blanks.count;
    size_t number;
    snprintf(unnamed, sizeof unnamed, "%zu", count);
    TRY(ARRAY_RESERVE(parser->blank_scopes, parser->blank_capacity, count + 1));
    TRY(intern_add(&parser->blanks, name.length ? name : span_of(unnamed), &number));
    size_t *scope = &parser->blank_scopes[number];
    if (number == count)
        *scope = 0;
    if (target->patterns || target->no_variables) {
        if (*scope && *scope != parser->scope)
            return PARSER_FAIL(parser, &parser->token, KG_BAD_INPUT,
                               "%.*s is used in an earlier block; use a variable or another name",
                               SPAN_ARGS(name));
        *scope = parser->scope;
    }
    *term = TEMPLATE_BLANK + number;
    if (!target->patterns)
        return KG_OK;
    uint32_t variable;
    TRY(name.length ? parser_name_variable(parser, name, &variable)
                    : parser_new_variable(parser, &variable));
    *term = JOIN_VARIABLE(variable);
    return KG_OK;
}

static KgStatus parse_variable_term(SparqlParser *parser, const TripleTarget *target, Term *term)
{
    if (target->no_variables)
        return PARSER_FAIL(parser, &parser->token, KG_BAD_INPUT,
                           "a DATA block cannot hold variables; use the form with WHERE");
    uint32_t variable;
    TRY(parse_variable(parser, &variable));
    if (target->patterns)
        parser_note_binding(parser, variable, NULL);
    *term = JOIN_VARIABLE(variable);
    return KG_OK;
}

static bool at_verb(const SparqlParser *parser)
{
    return parser->token.kind == TOKEN_VARIABLE || parser_at_iri(parser) ||
           parser_at(parser, "A") || parser_at(parser, "^") || parser_at(parser, "!") ||
           parser_at(parser, "(") || (parser->plain && parser->token.kind == TOKEN_STRING);
}

static KgStatus parse_verb(SparqlParser *parser, const TripleTarget *target, Path *link,
                           Path **path)
{
    *link = (Path){.kind = PATH_LINK};
    *path = link;
    if (parser->token.kind == TOKEN_VARIABLE)
        return parse_variable_term(parser, target, &link->link);
    if (parser->plain && parser->token.kind == TOKEN_STRING)
        return parse_node_constant(parser, &link->link);
    Token at = parser->token;
    TRY(parse_path(parser, path));
    if (target->no_paths && ((*path)->kind != PATH_LINK || at.kind == TOKEN_SYMBOL))
        return PARSER_FAIL(parser, &at, KG_BAD_INPUT, "a path may stand only in a WHERE clause");
    return KG_OK;
}

static KgStatus parse_properties(SparqlParser *parser, TripleTarget *target, Term subject)
{
    for (bool more = true; more;) {
        Path link;
        Path *path;
        TRY(parse_verb(parser, target, &link, &path));
        do {
            Term object;
            bool complete;
            TRY(parse_node(parser, target, &object, &complete));
            TRY(add_path(parser, target, subject, path, object));
        } while (parser_accept(parser, ","));
        for (more = false; parser_accept(parser, ";");)
            more = at_verb(parser);
    }
    return KG_OK;
}

static KgStatus parse_collection(SparqlParser *parser, TripleTarget *target, Term *head)
{
    Term first;
    Term rest;
    Term nil;
    TRY(parser_label(parser, SPAN("<" RDF_NAMESPACE "first>"), &first));
    TRY(parser_label(parser, SPAN("<" RDF_NAMESPACE "rest>"), &rest));
    TRY(parser_label(parser, SPAN("<" RDF_NAMESPACE "nil>"), &nil));
    *head = nil;
    if (!parser_at(parser, ")"))
        TRY(make_blank(parser, target, SPAN(""), head));
    for (Term cell = *head; cell != nil;) {
        Term item;
        Term next = nil;
        bool complete;
        TRY(parse_node(parser, target, &item, &complete));
        TRY(add_triple(parser, target, kg_edge(cell, first, item), NULL));
        if (!parser_at(parser, ")"))
            TRY(make_blank(parser, target, SPAN(""), &next));
        TRY(add_triple(parser, target, kg_edge(cell, rest, next), NULL));
        cell = next;
    }
    return KG_OK;
}

/* `*complete` tells whether it brought triples of its own, and so may stand alone. */
static KgStatus parse_node(SparqlParser *parser, TripleTarget *target, Term *term, bool *complete)
{
    *complete = false;
    if (parser->token.kind == TOKEN_VARIABLE)
        return parse_variable_term(parser, target, term);
    if (parser_at_constant(parser))
        return parse_node_constant(parser, term);
    if (parser->token.kind == TOKEN_BLANK) {
        TRY(make_blank(parser, target, parser->token.text, term));
        parser_advance(parser);
        return KG_OK;
    }
    if (parser_at(parser, "(")) {
        TRY(parser_open(parser, "("));
        *complete = !parser_at(parser, ")");
        TRY(parse_collection(parser, target, term));
        return parser_close(parser, ")");
    }
    if (!parser_at(parser, "["))
        return PARSER_EXPECTED(parser, "a variable or a term");
    TRY(make_blank(parser, target, SPAN(""), term));
    TRY(parser_open(parser, "["));
    *complete = !parser_at(parser, "]");
    if (*complete)
        TRY(parse_properties(parser, target, *term));
    return parser_close(parser, "]");
}

bool parser_at_triples(const SparqlParser *parser)
{
    return parser->token.kind == TOKEN_VARIABLE || parser->token.kind == TOKEN_BLANK ||
           parser_at_constant(parser) || parser_at(parser, "(") || parser_at(parser, "[");
}

KgStatus parse_triples(SparqlParser *parser, TripleTarget *target)
{
    Term subject;
    bool complete;
    if (target->no_variables && !parser->plain && parser_at_constant(parser) &&
        !parser_at_iri(parser))
        return PARSER_FAIL(parser, &parser->token, KG_BAD_INPUT,
                           "a literal cannot be a subject; use an IRI");
    TRY(parse_node(parser, target, &subject, &complete));
    return complete && !at_verb(parser) ? KG_OK : parse_properties(parser, target, subject);
}

static KgStatus parse_block(SparqlParser *parser, TripleTarget *target, bool graphs);

static KgStatus parse_graph_block(SparqlParser *parser, TripleTarget *target)
{
    Term name;
    TRY(parser_check_unconfined(parser));
    parser_advance(parser);
    TRY(parser->token.kind == TOKEN_VARIABLE ? parse_variable_term(parser, target, &name)
                                             : parse_iri(parser, &name));
    TripleTarget inner = *target;
    inner.graph = &name;
    TRY(parse_block(parser, &inner, false));
    target->triples = inner.triples;
    return KG_OK;
}

static KgStatus parse_block(SparqlParser *parser, TripleTarget *target, bool graphs)
{
    TRY(parser_open(parser, "{"));
    for (bool separated = true;;) {
        if (graphs && parser_at(parser, "GRAPH")) {
            TRY(parse_graph_block(parser, target));
            parser_accept(parser, ".");
            separated = true;
        } else if (separated && parser_at_triples(parser)) {
            TRY(watch_poll(parser->request->watch));
            TRY(parse_triples(parser, target));
            separated = parser_accept(parser, ".");
        } else {
            return parser_close(parser, "}");
        }
    }
}

KgStatus parse_template(SparqlParser *parser, TripleTarget *target)
{
    target->no_paths = true;
    return parse_block(parser, target, parser->request->update);
}

/* A template's blank nodes become variables. */
static KgStatus add_template_triple(SparqlParser *parser, TripleTarget *target,
                                    const Triple *triple)
{
    KgEdge terms;
    for (size_t i = 0; i < 3; i++) {
        terms.at[i] = triple->at[i];
        if (join_is_variable(terms.at[i]) || terms.at[i] < TEMPLATE_BLANK)
            continue;
        char name[32];
        uint32_t variable;
        snprintf(name, sizeof name, "_:#b%u", join_variable_of(terms.at[i]));
        TRY(parser_name_variable(parser, span_of(name), &variable));
        terms.at[i] = JOIN_VARIABLE(variable);
    }
    return add_triple(parser, target, terms, NULL);
}

/* Takes from `*triples` those that are in `graph`, up to the first that is not. The outer group
 * takes the others too, in a GRAPH pattern for each run of them. */
static KgStatus group_triples(SparqlParser *parser, const Triple **triples, Term graph,
                              Pattern **group)
{
    TRY(parser_add_pattern(parser, PATTERN_GROUP, NULL, group));
    TripleTarget target = {.patterns = &(*group)->children};
    while (*triples && (graph == UNBOUND || (*triples)->graph == graph)) {
        if ((*triples)->graph == graph) {
            TRY(add_template_triple(parser, &target, *triples));
            *triples = (*triples)->next;
            continue;
        }
        Pattern *pattern;
        TRY(parser_add_pattern(parser, PATTERN_GRAPH, &target.patterns, &pattern));
        pattern->graph = (*triples)->graph;
        TRY(group_triples(parser, triples, pattern->graph, &pattern->children));
    }
    for (Pattern *child = (*group)->children; child; child = child->next)
        algebra_scope(child);
    algebra_scope(*group);
    return KG_OK;
}

KgStatus parser_group_of(SparqlParser *parser, const Triple *triples, Pattern **group)
{
    return group_triples(parser, &triples, UNBOUND, group);
}
