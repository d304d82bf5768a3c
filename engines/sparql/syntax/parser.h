/* What the parts of the recursive-descent parser share. Each parse_ function starts at the first
 * token of its rule and ends at the one after it. */
#ifndef ENGINES_SPARQL_SYNTAX_PARSER_H
#define ENGINES_SPARQL_SYNTAX_PARSER_H

#include "engines/sparql/syntax/lexer.h"
#include "engines/sparql/syntax/tree.h"

typedef struct {
    const KgSnapshot *snapshot;
    const Request *request;
    KgBudget *budget;
    Tree *tree;
    KgError *error;
    bool plain; /* the store's labels are */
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
    KgText raw, iri, label;
} Parser;

/* Where triples go, and what they may hold. */
typedef struct {
    Pattern **patterns; /* the end of a group's sequence, or NULL for a template... */
    Triple **triples;   /* ...which ends here */
    bool no_variables, no_blanks, no_paths;
} TripleTarget;

/* ---- parser.c: tokens, errors and memory ---- */

void parser_advance(Parser *parser);

/* Whether the token is the symbol `text`, or the keyword that `text` gives in upper case. */
bool parser_at(const Parser *parser, const char *text);
bool parser_accept(Parser *parser, const char *text);
KgStatus parser_expect(Parser *parser, const char *text);

void parser_word_error(Parser *parser, const Token *at, KgStatus status, const char *format, ...)
    PRINTF_LIKE(4);
void parser_word_unexpected(Parser *parser, const char *expected);

#define PARSER_FAIL(parser, at, status, ...)                                                       \
    (parser_word_error(parser, at, status, __VA_ARGS__), (status))
#define PARSER_EXPECTED(parser, what) (parser_word_unexpected(parser, what), (KgStatus)KG_BAD_INPUT)

/* Notes that `token` is of something that kgfs does not do. */
void parser_refuse(Parser *parser, Token token, const char *advice);

/* Reads the bracket `open`, or `close`, and counts the nesting. */
KgStatus parser_open(Parser *parser, const char *open);
KgStatus parser_close(Parser *parser, const char *close);

KgStatus parser_check_memory(Parser *parser);
KgStatus parser_count_patterns(Parser *parser, size_t count);

/* Points `pointer` at a zeroed node in the tree's arena. */
#define PARSER_NEW(parser, pointer)                                                                \
    (((pointer) = arena_alloc(&(parser)->tree->arena, sizeof *(pointer)))                          \
         ? parser_check_memory(parser)                                                             \
         : KG_NO_MEMORY)

/* Makes a pattern at the end of a sequence, and moves `*end` past it. */
KgStatus parser_add_pattern(Parser *parser, PatternKind kind, Pattern ***end, Pattern **out);

/* Appends to a list that only this function has grown. */
KgStatus parser_add_variable(Parser *parser, VariableList *list, uint32_t variable);

/* ---- terms.c ---- */

KgStatus parse_prologue(Parser *parser);
bool parser_at_iri(const Parser *parser);
bool parser_at_constant(const Parser *parser);
KgStatus parse_iri(Parser *parser, Term *term);
KgStatus parse_constant(Parser *parser, Term *term);
KgStatus parse_string(Parser *parser, KgSpan *text);
KgStatus parse_variable(Parser *parser, uint32_t *variable);

/* As parse_constant; but in a plain store, a literal names the label that is its text. */
KgStatus parse_node_constant(Parser *parser, Term *term);

KgStatus parser_name_variable(Parser *parser, KgSpan name, uint32_t *variable);
KgStatus parser_new_variable(Parser *parser, uint32_t *variable);
KgStatus parser_label(Parser *parser, KgSpan label, Term *term);

/* ---- triples.c, paths.c, patterns.c, expressions.c, select.c, update.c ---- */

bool parser_at_triples(const Parser *parser);

/* The triples of one subject. */
KgStatus parse_triples(Parser *parser, TripleTarget *target);

/* Triples between braces; in an update, GRAPH blocks too. */
KgStatus parse_template(Parser *parser, TripleTarget *target);

KgStatus parse_path(Parser *parser, Path **path);

/* If the group is `optional`, the filters that may look at the left side follow it. */
KgStatus parse_group(Parser *parser, bool optional, Pattern **group);

/* What follows VALUES. */
KgStatus parse_values(Parser *parser, Pattern *values);

/* A group that matches `triples`. */
KgStatus parser_group_of(Parser *parser, const Triple *triples, Pattern **group);

KgStatus parse_expression(Parser *parser, Expression **out);
bool parser_at_constraint(const Parser *parser);
KgStatus parse_constraint(Parser *parser, Expression **out);

/* From SELECT to the end of its VALUES. */
KgStatus parse_select(Parser *parser, bool outermost, Select **out);
KgStatus parse_query(Parser *parser);
KgStatus parse_update(Parser *parser);

/* A select of all the solutions of `group`, projected on the variables of two templates. */
KgStatus parser_select_for(Parser *parser, Pattern *group, const Triple *first,
                           const Triple *second, Select **out);

#endif
