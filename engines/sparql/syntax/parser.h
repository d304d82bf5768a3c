/* What the parts of the recursive-descent parser share. Each parse_ function starts at the first
 * token of its rule and ends at the one after it. */
#ifndef ENGINES_SPARQL_SYNTAX_PARSER_H
#define ENGINES_SPARQL_SYNTAX_PARSER_H

#include "engines/common/lexer.h"
#include "engines/sparql/syntax/tree.h"

typedef struct {
    const KgSnapshot *snapshot;
    const ParseRequest *request;
    KgBudget *budget;
    SyntaxTree *tree;
    KgError *error;
    bool plain; /* the store has plain labels, not RDF terms */
    Token token;
    Token unsupported;  /* the first such thing, reported once the syntax is known to be right */
    const char *advice; /* about it */
    KgSpan base;
    Intern prefixes;
    KgSpan *namespaces; /* by prefix */
    size_t namespace_capacity;
    Intern blanks;
    size_t *blank_scopes; /* by blank: the scope that first used it, or 0 */
    size_t blank_capacity;
    size_t scope, scope_count; /* a scope is a basic graph pattern, or one INSERT DATA */
    size_t unnamed;            /* variables made so far */
    size_t depth, patterns;
    Select *select; /* where an aggregate would belong; NULL where none may stand */
    VariableSet hold_tags, hold_others; /* bound somewhere by LANG; and by anything else */
    struct TagComparison *equalities;
    KgText raw, iri, label;
} SparqlParser;

/* Where triples go, and what they may hold. */
typedef struct {
    Pattern **patterns; /* the end of a group's sequence, or NULL for a template... */
    Triple **triples;   /* ...which ends here */
    const Term *graph;  /* of the template's triples, or NULL */
    bool no_variables, no_blanks, no_paths;
} TripleTarget;

/* ---- parser.c: tokens, errors and memory ---- */

void parser_advance(SparqlParser *parser);

/* Whether the token is the symbol `text`, or the keyword that `text` gives in upper case. */
bool parser_at(const SparqlParser *parser, const char *text);
bool parser_accept(SparqlParser *parser, const char *text);
KgStatus parser_expect(SparqlParser *parser, const char *text);

void parser_word_unexpected(SparqlParser *parser, const char *expected);

#define PARSER_FAIL(parser, at, status, ...)                                                       \
    SPARQL_FAIL((parser)->request, (at)->text.data, (parser)->error, status, __VA_ARGS__)
#define PARSER_EXPECTED(parser, what) (parser_word_unexpected(parser, what), (KgStatus)KG_BAD_INPUT)

/* Notes that `token` is of something that kgfs does not do. */
void parser_refuse(SparqlParser *parser, Token token, const char *advice);

/* Reads the bracket `open`, or `close`, and counts the nesting. */
KgStatus parser_open(SparqlParser *parser, const char *open);
KgStatus parser_close(SparqlParser *parser, const char *close);

KgStatus parser_check_memory(SparqlParser *parser);
KgStatus parser_count_patterns(SparqlParser *parser, size_t count);

/* Points `pointer` at a zeroed node in the tree's arena. */
#define PARSER_NEW(parser, pointer)                                                                \
    (((pointer) = arena_alloc(&(parser)->tree->arena, sizeof *(pointer)))                          \
         ? parser_check_memory(parser)                                                             \
         : KG_NO_MEMORY)

/* Makes a pattern at the end of a sequence, and moves `*end` past it. */
KgStatus parser_add_pattern(SparqlParser *parser, PatternKind kind, Pattern ***end, Pattern **out);

/* Appends to a list that only this function has grown. */
KgStatus parser_add_variable(SparqlParser *parser, VariableList *list, uint32_t variable);

/* ---- terms.c ---- */

KgStatus parse_prologue(SparqlParser *parser);
bool parser_at_iri(const SparqlParser *parser);
bool parser_at_constant(const SparqlParser *parser);
KgStatus parse_iri(SparqlParser *parser, Term *term);
KgStatus parse_constant(SparqlParser *parser, Term *term);
KgStatus parse_string(SparqlParser *parser, KgSpan *text);
KgStatus parse_variable(SparqlParser *parser, uint32_t *variable);

/* As parse_constant; but in a plain store, a literal names the label that is its text. */
KgStatus parse_node_constant(SparqlParser *parser, Term *term);

KgStatus parser_name_variable(SparqlParser *parser, KgSpan name, uint32_t *variable);
KgStatus parser_new_variable(SparqlParser *parser, uint32_t *variable);
KgStatus parser_iri_label(SparqlParser *parser, KgSpan iri, Term *term);
KgStatus parser_label(SparqlParser *parser, KgSpan label, Term *term);

/* ---- dataset.c ---- */

/* Fails at the token, which concerns named graphs, if the request is confined to one graph. */
KgStatus parser_check_unconfined(SparqlParser *parser);

/* An IRI or a variable. */
KgStatus parse_graph_name(SparqlParser *parser, Term *term);

/* Any number of clauses that start with `keyword`, FROM or USING; or else the request's dataset. */
KgStatus parse_dataset(SparqlParser *parser, const char *keyword, Dataset *dataset);

/* Puts the request's dataset, if it has one, in the place of `dataset`. */
KgStatus parser_request_dataset(SparqlParser *parser, Dataset *dataset);

/* Fails at the token, USING or WITH, if the request has a dataset. */
KgStatus parser_check_own_dataset(SparqlParser *parser);

/* Makes `graph` the default graph, as WITH does, unless the dataset has one. */
KgStatus parser_default_graph(SparqlParser *parser, Term graph, Dataset *dataset);

/* ---- triples.c, paths.c, patterns.c, expressions.c, select.c, update.c ---- */

bool parser_at_triples(const SparqlParser *parser);

/* The triples of one subject. */
KgStatus parse_triples(SparqlParser *parser, TripleTarget *target);

/* Triples between braces; in an update, GRAPH blocks too. */
KgStatus parse_template(SparqlParser *parser, TripleTarget *target);

KgStatus parse_path(SparqlParser *parser, Path **path);

/* If the group is `optional`, the filters that may look at the left side follow it. */
KgStatus parse_group(SparqlParser *parser, bool optional, Pattern **group);

/* What follows VALUES. */
KgStatus parse_values(SparqlParser *parser, Pattern *values);

/* A group that matches `triples`, each in its graph. */
KgStatus parser_group_of(SparqlParser *parser, const Triple *triples, Pattern **group);

KgStatus parse_expression(SparqlParser *parser, Expression **out);
bool parser_at_constraint(const SparqlParser *parser);
KgStatus parse_constraint(SparqlParser *parser, Expression **out);

/* `value` is the expression that AS gives the variable, or NULL if a pattern binds it. */
void parser_note_binding(SparqlParser *parser, uint32_t variable, const Expression *value);

/* Notes an = or an IN, whose strings parser_lower_tags may put in lower case at the end. */
KgStatus parser_note_equality(SparqlParser *parser, Expression *comparison);
KgStatus parser_lower_tags(SparqlParser *parser);

/* From SELECT to the end of its VALUES. */
KgStatus parse_select(SparqlParser *parser, bool outermost, Select **out);
KgStatus parse_query(SparqlParser *parser);
bool parser_at_operation(const SparqlParser *parser);
KgStatus parse_update(SparqlParser *parser);

/* A select of all the solutions of `group`, projected on the variables of two templates. */
KgStatus parser_select_for(SparqlParser *parser, Pattern *group, const Triple *first,
                           const Triple *second, Select **out);

#endif
