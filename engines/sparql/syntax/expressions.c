/* Parsing expressions. Chains of one precedence become one node, so that only brackets nest. */
#include "engines/sparql/syntax/parser.h"

#include "store/term/term.h"

#define MANY UINT32_MAX

typedef struct {
    const char *name;
    Operator op;
    uint32_t least, most; /* arguments */
} Function;

/* clang-format off */
static const Function functions[] = {
    {"STR", OP_STR, 1, 1}, {"LANG", OP_LANG, 1, 1}, {"LANGMATCHES", OP_LANGMATCHES, 2, 2},
    {"DATATYPE", OP_DATATYPE, 1, 1}, {"BOUND", OP_BOUND, 1, 1}, {"IRI", OP_IRI, 1, 1},
    {"URI", OP_IRI, 1, 1}, {"BNODE", OP_BNODE, 0, 1}, {"RAND", OP_RAND, 0, 0},
    {"ABS", OP_ABS, 1, 1}, {"CEIL", OP_CEIL, 1, 1}, {"FLOOR", OP_FLOOR, 1, 1},
    {"ROUND", OP_ROUND, 1, 1}, {"CONCAT", OP_CONCAT, 0, MANY}, {"SUBSTR", OP_SUBSTR, 2, 3},
    {"STRLEN", OP_STRLEN, 1, 1}, {"REPLACE", OP_REPLACE, 3, 4}, {"UCASE", OP_UCASE, 1, 1},
    {"LCASE", OP_LCASE, 1, 1}, {"ENCODE_FOR_URI", OP_ENCODE_FOR_URI, 1, 1},
    {"CONTAINS", OP_CONTAINS, 2, 2}, {"STRSTARTS", OP_STRSTARTS, 2, 2},
    {"STRENDS", OP_STRENDS, 2, 2}, {"STRBEFORE", OP_STRBEFORE, 2, 2},
    {"STRAFTER", OP_STRAFTER, 2, 2}, {"YEAR", OP_YEAR, 1, 1}, {"MONTH", OP_MONTH, 1, 1},
    {"DAY", OP_DAY, 1, 1}, {"HOURS", OP_HOURS, 1, 1}, {"MINUTES", OP_MINUTES, 1, 1},
    {"SECONDS", OP_SECONDS, 1, 1}, {"TIMEZONE", OP_TIMEZONE, 1, 1}, {"TZ", OP_TZ, 1, 1},
    {"NOW", OP_NOW, 0, 0}, {"UUID", OP_UUID, 0, 0}, {"STRUUID", OP_STRUUID, 0, 0},
    {"MD5", OP_MD5, 1, 1}, {"SHA1", OP_SHA1, 1, 1}, {"SHA256", OP_SHA256, 1, 1},
    {"SHA384", OP_SHA384, 1, 1}, {"SHA512", OP_SHA512, 1, 1}, {"COALESCE", OP_COALESCE, 0, MANY},
    {"IF", OP_IF, 3, 3}, {"STRLANG", OP_STRLANG, 2, 2}, {"STRDT", OP_STRDT, 2, 2},
    {"SAMETERM", OP_SAME_TERM, 2, 2}, {"ISIRI", OP_IS_IRI, 1, 1}, {"ISURI", OP_IS_IRI, 1, 1},
    {"ISBLANK", OP_IS_BLANK, 1, 1}, {"ISLITERAL", OP_IS_LITERAL, 1, 1},
    {"ISNUMERIC", OP_IS_NUMERIC, 1, 1}, {"REGEX", OP_REGEX, 2, 3}, {"ADJUST", OP_ADJUST, 2, 2}};
/* clang-format on */

static const char *const aggregates[] = {"COUNT", "SUM",    "MIN",         "MAX",
                                         "AVG",   "SAMPLE", "GROUP_CONCAT"};

const char *sparql_function_name(Operator op)
{
    for (size_t i = 0; i < COUNT_OF(functions); i++)
        if (functions[i].op == op)
            return functions[i].name;
    return NULL;
}

const char *sparql_aggregate_name(AggregateKind kind)
{
    return aggregates[kind];
}

static const Function *find_function(const SparqlParser *parser)
{
    for (size_t i = 0; i < COUNT_OF(functions); i++)
        if (parser_at(parser, functions[i].name))
            return &functions[i];
    return NULL;
}

static bool find_aggregate(const SparqlParser *parser, AggregateKind *kind)
{
    for (*kind = COUNT; *kind < GROUP_CONCAT && !parser_at(parser, aggregates[*kind]);)
        (*kind)++;
    return parser_at(parser, aggregates[*kind]);
}

/* Puts a node in the place of `*expression`, which becomes its first argument unless NULL. */
static KgStatus wrap(SparqlParser *parser, Operator op, Expression **expression)
{
    Expression *parent;
    TRY(PARSER_NEW(parser, parent));
    parent->op = op;
    parent->arguments = *expression;
    *expression = parent;
    return KG_OK;
}

static KgStatus parse_arguments(SparqlParser *parser, Expression **end, size_t *count)
{
    TRY(parser_open(parser, "("));
    for (*count = 0; *count ? parser_accept(parser, ",") : !parser_at(parser, ")"); ++*count) {
        TRY(parse_expression(parser, end));
        end = &(*end)->next;
    }
    return parser_close(parser, ")");
}

static KgStatus wrong_count(SparqlParser *parser, const Token *at, KgSpan name, unsigned wanted,
                            size_t count)
{
    return PARSER_FAIL(parser, at, KG_BAD_INPUT, "%.*s takes %u argument%s, not %zu",
                       SPAN_ARGS(name), wanted, wanted == 1 ? "" : "s", count);
}

static KgStatus parse_function(SparqlParser *parser, const Function *function, Expression **out)
{
    Token at = parser->token;
    parser_advance(parser);
    TRY(wrap(parser, function->op, out));
    (*out)->base = parser->base;
    if (function->op == OP_BOUND) {
        uint32_t variable;
        TRY(parser_expect(parser, "("));
        TRY(parse_variable(parser, &variable));
        (*out)->term = JOIN_VARIABLE(variable);
        return parser_expect(parser, ")");
    }
    size_t count;
    TRY(parse_arguments(parser, &(*out)->arguments, &count));
    if (count >= function->least && count <= function->most)
        return KG_OK;
    if (function->least < function->most)
        return PARSER_FAIL(parser, &at, KG_BAD_INPUT, "%s takes %u or %u arguments, not %zu",
                           function->name, function->least, function->most, count);
    return wrong_count(parser, &at, span_of(function->name), function->least, count);
}

static KgStatus parse_aggregate(SparqlParser *parser, AggregateKind kind, Expression **out)
{
    Select *select = parser->select;
    if (!select)
        return PARSER_FAIL(parser, &parser->token, KG_BAD_INPUT,
                           "%s may stand only in SELECT, HAVING or ORDER BY, outside other "
                           "aggregates",
                           aggregates[kind]);
    Aggregate *aggregate;
    TRY(PARSER_NEW(parser, aggregate));
    parser_advance(parser);
    TRY(parser_open(parser, "("));
    *aggregate = (Aggregate){.kind = kind, .separator = SPAN(" "), .next = select->aggregates};
    aggregate->distinct = parser_accept(parser, "DISTINCT");
    parser->select = NULL;
    if (kind != COUNT || !parser_accept(parser, "*"))
        TRY(parse_expression(parser, &aggregate->argument));
    parser->select = select;
    if (kind == GROUP_CONCAT && parser_accept(parser, ";")) {
        TRY(parser_expect(parser, "SEPARATOR"));
        TRY(parser_expect(parser, "="));
        TRY(parse_string(parser, &aggregate->separator));
    }
    TRY(parser_new_variable(parser, &aggregate->variable));
    select->aggregates = aggregate;
    select->grouped = true;
    TRY(wrap(parser, OP_TERM, out));
    (*out)->term = JOIN_VARIABLE(aggregate->variable);
    return parser_close(parser, ")");
}

static bool is_cast(KgSpan label)
{
    static const char *const types[] = {
        "string>", "boolean>",    "integer>",  "decimal>",         "float>",
        "double>", "dateTime>",   "date>",     "dateTimeStamp>",   "time>",
        "gYear>",  "gYearMonth>", "duration>", "dayTimeDuration>", "yearMonthDuration>"};
    KgSpan start = SPAN("<" XSD_NAMESPACE);
    for (size_t i = 0; span_starts(label, start) && i < COUNT_OF(types); i++)
        if (span_equal(span_cut(label, start.length, label.length), span_of(types[i])))
            return true;
    return false;
}

/* A constant, or a call if it is an IRI with arguments. */
static KgStatus parse_constant_or_call(SparqlParser *parser, Expression **out)
{
    Token at = parser->token;
    bool iri = parser_at_iri(parser);
    TRY(wrap(parser, OP_TERM, out));
    TRY(parse_constant(parser, &(*out)->term));
    if (!iri || !parser_at(parser, "("))
        return KG_OK;
    TRY(parser_open(parser, "("));
    bool distinct = parser_accept(parser, "DISTINCT");
    size_t count = 0;
    for (Expression **end = &(*out)->arguments;
         count ? parser_accept(parser, ",") : distinct || !parser_at(parser, ")"); count++) {
        TRY(parse_expression(parser, end));
        end = &(*end)->next;
    }
    KgSpan label = parser->tree->labels.keys[(*out)->term];
    const MathFunction *math = (*out)->math = math_function_find(label);
    (*out)->op = math ? OP_MATH : OP_CAST;
    if (math && !distinct && count != math->arguments)
        return wrong_count(parser, &at, at.text, math->arguments, count);
    if (distinct || (!math && (count != 1 || !is_cast(label))))
        parser_refuse(parser, at,
                      "the only functions named by IRIs are the casts, of one value, and math:");
    return parser_close(parser, ")");
}

static KgStatus parse_primary(SparqlParser *parser, Expression **out)
{
    *out = NULL;
    if (parser_at(parser, "(")) {
        TRY(parser_open(parser, "("));
        TRY(parse_expression(parser, out));
        return parser_close(parser, ")");
    }
    if (parser->token.kind == TOKEN_VARIABLE) {
        uint32_t variable;
        TRY(parse_variable(parser, &variable));
        TRY(wrap(parser, OP_TERM, out));
        (*out)->term = JOIN_VARIABLE(variable);
        return KG_OK;
    }
    if (parser_at_constant(parser))
        return parse_constant_or_call(parser, out);
    AggregateKind kind;
    if (find_aggregate(parser, &kind))
        return parse_aggregate(parser, kind, out);
    const Function *function = find_function(parser);
    if (function)
        return parse_function(parser, function, out);
    bool negated = parser_accept(parser, "NOT");
    if (!parser_accept(parser, "EXISTS"))
        return PARSER_EXPECTED(parser, negated ? "'EXISTS'" : "an expression");
    TRY(wrap(parser, OP_EXISTS, out));
    TRY(parse_group(parser, false, &(*out)->pattern));
    return negated ? wrap(parser, OP_NOT, out) : KG_OK;
}

static KgStatus parse_unary(SparqlParser *parser, Expression **out)
{
    Operator op = parser_accept(parser, "!")   ? OP_NOT
                  : parser_accept(parser, "+") ? OP_PLUS
                  : parser_accept(parser, "-") ? OP_MINUS
                                               : OP_TERM;
    TRY(parse_primary(parser, out));
    return op == OP_TERM ? KG_OK : wrap(parser, op, out);
}

/* In "?x -1" the number's sign is the operator. */
static bool at_signed_number(const SparqlParser *parser)
{
    const Token *token = &parser->token;
    return token->kind >= TOKEN_INTEGER && token->kind <= TOKEN_DOUBLE &&
           (token->text.data[0] == '+' || token->text.data[0] == '-');
}

static KgStatus parse_chain(SparqlParser *parser, Operator op, const char *symbol,
                            const char *inverse,
                            KgStatus (*parse_operand)(SparqlParser *, Expression **),
                            Expression **out)
{
    TRY(parse_operand(parser, out));
    for (Expression *first = *out, *last = first;; last = last->next) {
        bool inverted = inverse && parser_accept(parser, inverse);
        if (!inverted && !parser_accept(parser, symbol) &&
            !(op == OP_SUM && at_signed_number(parser)))
            return KG_OK;
        if (last == first)
            TRY(wrap(parser, op, out));
        TRY(parse_operand(parser, &last->next));
        last->next->inverse = inverted;
    }
}

static KgStatus parse_product(SparqlParser *parser, Expression **out)
{
    return parse_chain(parser, OP_PRODUCT, "*", "/", parse_unary, out);
}

static KgStatus parse_sum(SparqlParser *parser, Expression **out)
{
    return parse_chain(parser, OP_SUM, "+", "-", parse_product, out);
}

static KgStatus parse_comparison(SparqlParser *parser, Expression **out)
{
    static const struct {
        const char *symbol;
        Operator op;
        bool negated;
    } comparisons[] = {{"=", OP_EQUAL, false},    {"!=", OP_EQUAL, true},
                       {"<", OP_LESS, false},     {">", OP_GREATER, false},
                       {"<=", OP_AT_MOST, false}, {">=", OP_AT_LEAST, false},
                       {"IN", OP_IN, false},      {"NOT", OP_IN, true}};
    TRY(parse_sum(parser, out));
    for (size_t i = 0; i < COUNT_OF(comparisons); i++) {
        if (!parser_accept(parser, comparisons[i].symbol))
            continue;
        Expression **right = &(*out)->next;
        size_t count;
        bool list = comparisons[i].op == OP_IN;
        if (list && comparisons[i].negated)
            TRY(parser_expect(parser, "IN"));
        TRY(list ? parse_arguments(parser, right, &count) : parse_sum(parser, right));
        TRY(wrap(parser, comparisons[i].op, out));
        if (list || comparisons[i].op == OP_EQUAL)
            TRY(parser_note_equality(parser, *out));
        return comparisons[i].negated ? wrap(parser, OP_NOT, out) : KG_OK;
    }
    return KG_OK;
}

static KgStatus parse_conjunction(SparqlParser *parser, Expression **out)
{
    return parse_chain(parser, OP_AND, "&&", NULL, parse_comparison, out);
}

KgStatus parse_expression(SparqlParser *parser, Expression **out)
{
    return parse_chain(parser, OP_OR, "||", NULL, parse_conjunction, out);
}

bool parser_at_constraint(const SparqlParser *parser)
{
    AggregateKind kind;
    return parser_at(parser, "(") || parser_at_iri(parser) || parser_at(parser, "NOT") ||
           parser_at(parser, "EXISTS") || find_function(parser) || find_aggregate(parser, &kind);
}

KgStatus parse_constraint(SparqlParser *parser, Expression **out)
{
    if (!parser_at_constraint(parser))
        return PARSER_EXPECTED(parser, "'(' or a function");
    bool iri = parser_at_iri(parser);
    TRY(parse_primary(parser, out));
    return iri && (*out)->op == OP_TERM ? PARSER_EXPECTED(parser, "'('") : KG_OK;
}

/* ---- Language tags ----
 *
 * Stored language tags are in lower case. A comparison beside LANG allows for that as it runs. For
 * a variable that only ever holds LANG's result, the strings that it is compared with are lowered
 * here, once the whole text has shown which variables those are. */

struct TagComparison {
    Expression *comparison;
    struct TagComparison *next;
};

static bool is_language(const Expression *expression)
{
    return expression->op == OP_LANG ||
           (expression->op == OP_STR && is_language(expression->arguments));
}

void parser_note_binding(SparqlParser *parser, uint32_t variable, const Expression *value)
{
    set_add(value && is_language(value) ? &parser->hold_tags : &parser->hold_others, variable);
}

KgStatus parser_note_equality(SparqlParser *parser, Expression *comparison)
{
    struct TagComparison *noted;
    TRY(PARSER_NEW(parser, noted));
    *noted = (struct TagComparison){comparison, parser->equalities};
    parser->equalities = noted;
    return KG_OK;
}

static bool holds_only_tags(const SparqlParser *parser, const Expression *expression)
{
    if (expression->op == OP_STR)
        expression = expression->arguments;
    return expression->op == OP_TERM && join_is_variable(expression->term) &&
           set_has(&parser->hold_tags, join_variable_of(expression->term)) &&
           !set_has(&parser->hold_others, join_variable_of(expression->term));
}

/* A label with an escape is no tag, and has capitals that must stay. */
static KgStatus lower_string(SparqlParser *parser, Expression *expression)
{
    if (expression->op != OP_TERM || join_is_variable(expression->term))
        return KG_OK;
    KgSpan label = parser->tree->labels.keys[expression->term];
    if (!span_ends(label, SPAN("\"")) || memchr(label.data, '\\', label.length))
        return KG_OK;
    parser->label.length = 0;
    TRY(text_append_span(&parser->label, label));
    for (char *at = parser->label.data; *at; at++)
        if (*at >= 'A' && *at <= 'Z')
            *at = (char)(*at - 'A' + 'a');
    return parser_label(parser, text_span(&parser->label), &expression->term);
}

KgStatus parser_lower_tags(SparqlParser *parser)
{
    for (const struct TagComparison *each = parser->equalities; each; each = each->next) {
        Expression *first = each->comparison->arguments;
        if (each->comparison->op == OP_EQUAL && holds_only_tags(parser, first->next))
            TRY(lower_string(parser, first));
        for (Expression *other = first->next; other && holds_only_tags(parser, first);
             other = other->next)
            TRY(lower_string(parser, other));
    }
    return KG_OK;
}
