/* Parsing the four forms of query, with their projections and modifiers. */
#include "engines/sparql/syntax/parser.h"

#include "engines/sparql/syntax/algebra.h"

/* An entry of SELECT's list. */
typedef struct Column {
    Token at;
    uint32_t variable;
    Expression *expression; /* or NULL */
    struct Column *next;
} Column;

/* A select while it is read. */
typedef struct {
    Select *select;
    Column *columns;
    Token star;          /* its text is empty unless all variables are selected */
    VariableSet bound;   /* those that the solutions may have so far */
    Pattern *order_keys; /* BINDs, which come after the columns' */
    Pattern **after;     /* the end of that sequence */
} Clauses;

static KgStatus clauses_init(SparqlParser *parser, Clauses *clauses)
{
    *clauses = (Clauses){0};
    TRY(PARSER_NEW(parser, clauses->select));
    clauses->select->limit = UINT64_MAX;
    clauses->after = &clauses->select->after;
    return KG_OK;
}

static KgStatus add_bind(SparqlParser *parser, Pattern ***end, Expression *expression,
                         uint32_t variable)
{
    Pattern *bind;
    TRY(parser_add_pattern(parser, PATTERN_BIND, end, &bind));
    bind->expression = expression;
    bind->variable = variable;
    parser_note_binding(parser, variable, expression);
    algebra_scope(bind);
    return KG_OK;
}

/* Adds to `keys` the variable that `expression` is, or a new one that a BIND gives its value. */
static KgStatus add_key(SparqlParser *parser, Expression *expression, Pattern ***end,
                        VariableList *keys)
{
    uint32_t variable = join_variable_of(expression->term);
    if (expression->op != OP_TERM || !join_is_variable(expression->term)) {
        TRY(parser_new_variable(parser, &variable));
        TRY(add_bind(parser, end, expression, variable));
    }
    return parser_add_variable(parser, keys, variable);
}

static KgStatus parse_key(SparqlParser *parser, Expression **expression)
{
    if (parser->token.kind != TOKEN_VARIABLE)
        return parse_constraint(parser, expression);
    uint32_t variable;
    TRY(parse_variable(parser, &variable));
    TRY(PARSER_NEW(parser, *expression));
    (*expression)->term = JOIN_VARIABLE(variable);
    return KG_OK;
}

static KgStatus check_new(SparqlParser *parser, const Token *at, uint32_t variable,
                          VariableSet *bound)
{
    if (set_has(bound, variable))
        return PARSER_FAIL(parser, at, KG_BAD_INPUT, "%.*s is bound already; choose a new name",
                           SPAN_ARGS(at->text));
    set_add(bound, variable);
    set_add(&parser->tree->assigned, variable);
    return KG_OK;
}

static KgStatus parse_group_key(SparqlParser *parser, Clauses *clauses, Pattern ***end)
{
    VariableList *keys = &clauses->select->keys;
    Expression *expression;
    if (!parser_at(parser, "(")) {
        TRY(parse_key(parser, &expression));
        return add_key(parser, expression, end, keys);
    }
    TRY(parser_open(parser, "("));
    TRY(parse_expression(parser, &expression));
    if (parser_accept(parser, "AS")) {
        Token at = parser->token;
        uint32_t variable;
        TRY(parse_variable(parser, &variable));
        TRY(check_new(parser, &at, variable, &clauses->bound));
        TRY(add_bind(parser, end, expression, variable));
        TRY(parser_add_variable(parser, keys, variable));
    } else {
        TRY(add_key(parser, expression, end, keys));
    }
    return parser_close(parser, ")");
}

static bool at_key(const SparqlParser *parser)
{
    return parser->token.kind == TOKEN_VARIABLE || parser_at_constraint(parser);
}

static KgStatus parse_order(SparqlParser *parser, Clauses *clauses)
{
    Select *select = clauses->select;
    Pattern **end = &clauses->order_keys;
    TRY(parser_expect(parser, "BY"));
    do {
        bool descending = parser_accept(parser, "DESC");
        if ((descending || parser_accept(parser, "ASC")) && !parser_at(parser, "("))
            return PARSER_EXPECTED(parser, "'('");
        Expression *expression;
        TRY(parse_key(parser, &expression));
        TRY(add_key(parser, expression, &end, &select->order));
        if (descending)
            set_add(&select->descending, select->order.count - 1);
    } while (at_key(parser) || parser_at(parser, "ASC") || parser_at(parser, "DESC"));
    return KG_OK;
}

static KgStatus parse_count(SparqlParser *parser, uint64_t *count)
{
    KgSpan digits = parser->token.text;
    if (parser->token.kind != TOKEN_INTEGER || digits.data[0] == '+' || digits.data[0] == '-')
        return PARSER_EXPECTED(parser, "a number of rows");
    if (!span_to_number(digits, count))
        *count = UINT64_MAX;
    parser_advance(parser);
    return KG_OK;
}

static KgStatus parse_modifiers(SparqlParser *parser, Clauses *clauses)
{
    Select *select = clauses->select;
    if (parser_accept(parser, "GROUP")) {
        Pattern **end = &select->where->next;
        select->grouped = true;
        TRY(parser_expect(parser, "BY"));
        do
            TRY(parse_group_key(parser, clauses, &end));
        while (at_key(parser));
    }
    parser->select = select;
    for (bool more = parser_accept(parser, "HAVING"); more; more = parser_at_constraint(parser)) {
        Pattern *filter;
        TRY(parser_add_pattern(parser, PATTERN_FILTER, &clauses->after, &filter));
        TRY(parse_constraint(parser, &filter->expression));
    }
    if (parser_accept(parser, "ORDER"))
        TRY(parse_order(parser, clauses));
    parser->select = NULL;
    bool limited = parser_accept(parser, "LIMIT");
    if (limited)
        TRY(parse_count(parser, &select->limit));
    if (parser_accept(parser, "OFFSET"))
        TRY(parse_count(parser, &select->offset));
    if (!limited && parser_accept(parser, "LIMIT"))
        TRY(parse_count(parser, &select->limit));
    return KG_OK;
}

/* VALUES after the modifiers joins the groups; if there are none, it may as well come first. */
static KgStatus parse_final_values(SparqlParser *parser, Clauses *clauses)
{
    Select *select = clauses->select;
    bool late = select->grouped || select->after;
    Pattern *values;
    TRY(parser_add_pattern(parser, PATTERN_VALUES, late ? &clauses->after : NULL, &values));
    TRY(parse_values(parser, values));
    algebra_scope(values);
    set_add_all(&clauses->bound, &values->possible);
    if (!late) {
        values->next = select->where;
        select->where = values;
    }
    return KG_OK;
}

static KgStatus list_named(SparqlParser *parser, const VariableSet *set, VariableList *list)
{
    VariableSet named = {0};
    for (size_t i = 0; i < parser->tree->variables.count; i++)
        if (set_has(set, i) && variable_is_named(parser->tree, i))
            set_add(&named, i);
    return set_list(&named, &parser->tree->arena, list);
}

/* Everything after the WHERE clause. */
static KgStatus parse_ending(SparqlParser *parser, Clauses *clauses)
{
    Select *select = clauses->select;
    clauses->bound = select->where->possible;
    TRY(list_named(parser, &clauses->bound, &select->visible));
    TRY(parse_modifiers(parser, clauses));
    if (select->grouped) {
        clauses->bound = (VariableSet){0};
        for (size_t i = 0; i < select->keys.count; i++)
            set_add(&clauses->bound, select->keys.at[i]);
        for (const Aggregate *each = select->aggregates; each; each = each->next)
            set_add(&clauses->bound, each->variable);
    }
    if (parser_accept(parser, "VALUES"))
        TRY(parse_final_values(parser, clauses));
    *clauses->after = clauses->order_keys;
    return KG_OK;
}

static KgStatus parse_datasets(SparqlParser *parser)
{
    return parse_dataset(parser, "FROM", &parser->tree->dataset);
}

static KgStatus parse_where(SparqlParser *parser, Clauses *clauses)
{
    parser_accept(parser, "WHERE");
    TRY(parse_group(parser, false, &clauses->select->where));
    return parse_ending(parser, clauses);
}

static KgStatus parse_columns(SparqlParser *parser, Clauses *clauses)
{
    Column **end = &clauses->columns;
    parser->select = clauses->select;
    while (parser->token.kind == TOKEN_VARIABLE || parser_at(parser, "(")) {
        Column *column;
        TRY(PARSER_NEW(parser, column));
        if (parser_at(parser, "(")) {
            TRY(parser_open(parser, "("));
            TRY(parse_expression(parser, &column->expression));
            TRY(parser_expect(parser, "AS"));
        }
        column->at = parser->token;
        TRY(parse_variable(parser, &column->variable));
        if (column->expression)
            TRY(parser_close(parser, ")"));
        *end = column;
        end = &column->next;
    }
    parser->select = NULL;
    return clauses->columns ? KG_OK
                            : PARSER_EXPECTED(parser, "'*', a variable or (expression AS ?name)");
}

static KgStatus check_grouped(SparqlParser *parser, const Clauses *clauses, const Column *column)
{
    VariableSet used = {0};
    if (column->expression)
        algebra_variables(column->expression, false, &used);
    else
        set_add(&used, column->variable);
    for (size_t i = 0; i < parser->tree->variables.count; i++)
        if (set_has(&used, i) && !set_has(&clauses->bound, i))
            return PARSER_FAIL(parser, &column->at, KG_BAD_INPUT,
                               "?%s has no one value in a group; add it to GROUP BY, or SAMPLE it",
                               parser->tree->variables.keys[i].data);
    return KG_OK;
}

static KgStatus project_columns(SparqlParser *parser, Clauses *clauses)
{
    Select *select = clauses->select;
    if (clauses->star.text.length && select->grouped)
        return PARSER_FAIL(parser, &clauses->star, KG_BAD_INPUT,
                           "'*' cannot select from groups; name the variables");
    if (clauses->star.text.length)
        return list_named(parser, &clauses->bound, &select->projection);
    VariableSet taken = clauses->bound;
    for (const Column *column = clauses->columns; column; column = column->next) {
        if (select->grouped)
            TRY(check_grouped(parser, clauses, column));
        if (column->expression) {
            TRY(check_new(parser, &column->at, column->variable, &taken));
            TRY(add_bind(parser, &clauses->after, column->expression, column->variable));
        }
        set_add(&taken, column->variable);
        set_add(&clauses->bound, column->variable);
        if (list_find(select->projection, column->variable) == select->projection.count)
            TRY(parser_add_variable(parser, &select->projection, column->variable));
    }
    *clauses->after = clauses->order_keys;
    return KG_OK;
}

KgStatus parse_select(SparqlParser *parser, bool outermost, Select **out)
{
    Clauses clauses;
    TRY(clauses_init(parser, &clauses));
    *out = clauses.select;
    TRY(parser_expect(parser, "SELECT"));
    clauses.select->distinct = parser_accept(parser, "DISTINCT");
    if (!clauses.select->distinct)
        parser_accept(parser, "REDUCED");
    Token at = parser->token;
    if (parser_accept(parser, "*"))
        clauses.star = at;
    else
        TRY(parse_columns(parser, &clauses));
    if (outermost)
        TRY(parse_datasets(parser));
    TRY(parse_where(parser, &clauses));
    return project_columns(parser, &clauses);
}

static void add_graph_variables(const Triple *triples, VariableSet *set)
{
    for (const Triple *triple = triples; triple; triple = triple->next)
        if (triple->graph != UNBOUND && join_is_variable(triple->graph))
            set_add(set, join_variable_of(triple->graph));
}

static KgStatus project_templates(SparqlParser *parser, Select *select, const Triple *first,
                                  const Triple *second)
{
    VariableSet used = {0};
    algebra_triple_variables(first, &used);
    algebra_triple_variables(second, &used);
    add_graph_variables(first, &used);
    add_graph_variables(second, &used);
    return set_list(&used, &parser->tree->arena, &select->projection);
}

KgStatus parser_select_for(SparqlParser *parser, Pattern *group, const Triple *first,
                           const Triple *second, Select **out)
{
    Clauses clauses;
    TRY(clauses_init(parser, &clauses));
    *out = clauses.select;
    clauses.select->where = group;
    return project_templates(parser, clauses.select, first, second);
}

static KgStatus parse_construct(SparqlParser *parser, Clauses *clauses)
{
    SyntaxTree *tree = parser->tree;
    TripleTarget target = {.triples = &tree->triples};
    if (parser_at(parser, "{")) {
        TRY(parse_template(parser, &target));
        TRY(parse_datasets(parser));
        TRY(parse_where(parser, clauses));
    } else {
        TRY(parse_datasets(parser));
        TRY(parser_expect(parser, "WHERE"));
        TRY(parse_template(parser, &target));
        TRY(parser_group_of(parser, tree->triples, &clauses->select->where));
        TRY(parse_ending(parser, clauses));
    }
    return project_templates(parser, clauses->select, tree->triples, NULL);
}

static KgStatus parse_describe(SparqlParser *parser, Clauses *clauses)
{
    SyntaxTree *tree = parser->tree;
    bool all = parser_accept(parser, "*");
    for (Triple **end = &tree->triples;
         !all && (!tree->triples || parser->token.kind == TOKEN_VARIABLE || parser_at_iri(parser));
         end = &(*end)->next) {
        TRY(PARSER_NEW(parser, *end));
        uint32_t variable;
        if (parser->token.kind == TOKEN_VARIABLE) {
            TRY(parse_variable(parser, &variable));
            (*end)->at[0] = JOIN_VARIABLE(variable);
        } else {
            TRY(parse_iri(parser, &(*end)->at[0]));
        }
    }
    TRY(parse_datasets(parser));
    if (parser_at(parser, "WHERE") || parser_at(parser, "{")) {
        TRY(parse_where(parser, clauses));
    } else {
        TRY(parser_group_of(parser, NULL, &clauses->select->where));
        TRY(parse_ending(parser, clauses));
    }
    return all ? list_named(parser, &clauses->bound, &clauses->select->projection)
               : project_templates(parser, clauses->select, tree->triples, NULL);
}

KgStatus parse_query(SparqlParser *parser)
{
    SyntaxTree *tree = parser->tree;
    TRY(parse_prologue(parser));
    if (parser_at(parser, "SELECT"))
        return parse_select(parser, true, &tree->select);
    Clauses clauses;
    TRY(clauses_init(parser, &clauses));
    tree->select = clauses.select;
    if (parser_accept(parser, "CONSTRUCT")) {
        tree->form = KG_CONSTRUCT;
        return parse_construct(parser, &clauses);
    }
    if (parser_accept(parser, "DESCRIBE")) {
        tree->form = KG_DESCRIBE;
        return parse_describe(parser, &clauses);
    }
    if (parser_at_operation(parser))
        return PARSER_FAIL(parser, &parser->token, KG_BAD_INPUT,
                           "this is an update; give it to kgfs patch or updates/patch/ as NAME.ru");
    if (!parser_accept(parser, "ASK"))
        return PARSER_EXPECTED(parser, "SELECT, ASK, CONSTRUCT or DESCRIBE");
    tree->form = KG_ASK;
    TRY(parse_datasets(parser));
    TRY(parse_where(parser, &clauses));
    tree->select->limit = LESSER(tree->select->limit, 1);
    return KG_OK;
}
