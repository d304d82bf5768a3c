/* Showing how a query would be answered: its patterns as arranged, and the plan of each join. */
#include "engines/sparql/explain.h"

#include "engines/sparql/results.h"

typedef struct {
    QueryRun *run;
    KgText *text;
    const Pattern *basic; /* whose atoms are being named */
    size_t charged;       /* for the text */
} PlanWriter;

static KgStatus write_sequence(PlanWriter *writer, Pattern *first, unsigned indent);
static KgStatus write_select(PlanWriter *writer, Select *select, unsigned indent);

static KgStatus put(PlanWriter *writer, const char *string)
{
    return text_append_string(writer->text, string);
}

static KgStatus start_line(PlanWriter *writer, unsigned indent, const char *words)
{
    /* Prefixes could make a small query's plan enormous. */
    TRY(charge_set(&writer->run->budget, &writer->charged, writer->text->capacity));
    return text_printf(writer->text, "%*s%s", (int)indent, "", words);
}

static KgStatus write_term(PlanWriter *writer, Term term)
{
    const SyntaxTree *tree = &writer->run->tree;
    TRY(start_line(writer, 0, ""));
    if (!join_is_variable(term))
        return results_print_label(writer->run, KG_FORM_SHORT, tree->labels.keys[term],
                                   writer->text);
    uint32_t variable = join_variable_of(term);
    return text_printf(writer->text, "%s%s", variable_is_named(tree, variable) ? "?" : "",
                       tree->variables.keys[variable].data);
}

static KgStatus write_variables(PlanWriter *writer, VariableList variables)
{
    for (size_t i = 0; i < variables.count; i++) {
        TRY(put(writer, " "));
        TRY(write_term(writer, JOIN_VARIABLE(variables.at[i])));
    }
    return put(writer, "\n");
}

static const char *symbol_of(Operator op, bool inverse)
{
    static const char *const symbols[] = {
        [OP_OR] = " || ",      [OP_AND] = " && ",      [OP_EQUAL] = " = ",
        [OP_SUM] = " + ",      [OP_LESS] = " < ",      [OP_GREATER] = " > ",
        [OP_AT_MOST] = " <= ", [OP_AT_LEAST] = " >= ", [OP_PRODUCT] = " * "};
    if (inverse)
        return op == OP_SUM ? " - " : " / ";
    return op < COUNT_OF(symbols) && symbols[op] ? symbols[op] : ", ";
}

static KgStatus write_expression(PlanWriter *writer, const Expression *expression)
{
    Operator op = expression->op;
    const char *name = sparql_function_name(op);
    if (op == OP_EXISTS)
        return put(writer, "EXISTS");
    if (op == OP_TERM || op == OP_CAST)
        TRY(write_term(writer, expression->term));
    if (op == OP_TERM)
        return KG_OK;
    TRY(put(writer, name             ? name
                    : op == OP_NOT   ? "!"
                    : op == OP_MINUS ? "-"
                    : op == OP_IN    ? "IN"
                                     : ""));
    TRY(put(writer, "("));
    if (op == OP_BOUND)
        TRY(write_term(writer, expression->term));
    for (const Expression *each = expression->arguments; each; each = each->next) {
        TRY(put(writer, each == expression->arguments ? "" : symbol_of(op, each->inverse)));
        TRY(write_expression(writer, each));
    }
    return put(writer, ")");
}

/* The patterns of the EXISTS in an expression go below its line. */
static KgStatus write_inner_patterns(PlanWriter *writer, const Expression *expression,
                                     unsigned indent)
{
    TRY(write_sequence(writer, expression->pattern, indent));
    for (const Expression *each = expression->arguments; each; each = each->next)
        TRY(write_inner_patterns(writer, each, indent));
    return KG_OK;
}

static KgStatus write_path(PlanWriter *writer, const Path *path)
{
    static const char *const marks[][3] = {
        [PATH_EXCLUDE] = {"!(", "", ")"},  [PATH_INVERSE] = {"^", "", ""},
        [PATH_SEQUENCE] = {"(", "/", ")"}, [PATH_CHOICE] = {"(", "|", ")"},
        [PATH_STAR] = {"", "", "*"},       [PATH_PLUS] = {"", "", "+"},
        [PATH_MAYBE] = {"", "", "?"},      [PATH_LINK] = {"", "|", ""}};
    TRY(put(writer, marks[path->kind][0]));
    if (path->kind == PATH_LINK)
        TRY(write_term(writer, path->link));
    if (path->left)
        TRY(write_path(writer, path->left));
    if (path->right) {
        TRY(put(writer, marks[path->kind][1]));
        TRY(write_path(writer, path->right));
    }
    return put(writer, marks[path->kind][2]);
}

static KgStatus write_triple(PlanWriter *writer, const Triple *triple, const Path *path)
{
    for (size_t field = 0; field < 3; field++) {
        TRY(put(writer, field ? " " : ""));
        TRY(path && field == KG_RELATION ? write_path(writer, path)
                                         : write_term(writer, triple->at[field]));
    }
    return KG_OK;
}

static KgStatus name_atom(void *context, size_t index, KgText *text)
{
    PlanWriter *writer = context;
    (void)text;
    for (const Triple *triple = writer->basic->triples; triple; triple = triple->next)
        if (index-- == 0)
            return write_triple(writer, triple, NULL);
    const Expression *filter = writer->basic->expression;
    while (index--)
        filter = filter->next;
    return write_expression(writer, filter);
}

static KgStatus write_basic(PlanWriter *writer, Pattern *basic, unsigned indent)
{
    bool *seeded = run_allocate(writer->run, basic->variables.count, NULL);
    if (!seeded)
        return KG_NO_MEMORY;
    for (size_t i = 0; i < basic->variables.count; i++)
        seeded[i] = set_has(&basic->input, basic->variables.at[i]);
    Join *join;
    TRY(run_plan_basic(writer->run, basic, seeded, &join));
    writer->basic = basic;
    KgStatus status = join_explain(join, indent, name_atom, writer, writer->text);
    join_free(join);
    return status;
}

static KgStatus write_computation(PlanWriter *writer, const Pattern *pattern, unsigned indent)
{
    TRY(start_line(writer, indent, pattern->kind == PATTERN_BIND ? "bind " : "filter "));
    TRY(write_expression(writer, pattern->expression));
    if (pattern->kind == PATTERN_BIND) {
        TRY(put(writer, " as "));
        TRY(write_term(writer, JOIN_VARIABLE(pattern->variable)));
    }
    TRY(put(writer, "\n"));
    return write_inner_patterns(writer, pattern->expression, indent + 2);
}

static KgStatus write_pattern(PlanWriter *writer, Pattern *pattern, unsigned indent)
{
    TRY(watch_poll(writer->run->request.watch));
    switch (pattern->kind) {
    case PATTERN_BASIC:
        return write_basic(writer, pattern, indent);
    case PATTERN_PATH:
    case PATTERN_SEARCH_NODES:
    case PATTERN_SEARCH_TEXTS:
        TRY(start_line(writer, indent, pattern->path ? "walk " : "search "));
        TRY(write_triple(writer, pattern->triples, pattern->path));
        return put(writer, "\n");
    case PATTERN_VALUES:
        TRY(start_line(writer, indent, "values"));
        return write_variables(writer, pattern->variables);
    case PATTERN_SELECT:
        TRY(start_line(writer, indent, "subquery\n"));
        return write_select(writer, pattern->select, indent + 2);
    case PATTERN_GROUP:
        return write_sequence(writer, pattern->children, indent);
    case PATTERN_UNION:
        for (Pattern *branch = pattern->children; branch; branch = branch->next) {
            TRY(start_line(writer, indent, branch == pattern->children ? "either\n" : "or\n"));
            TRY(write_pattern(writer, branch, indent + 2));
        }
        return KG_OK;
    case PATTERN_OPTIONAL:
    case PATTERN_MINUS:
        TRY(start_line(writer, indent, pattern->kind == PATTERN_MINUS ? "minus\n" : "optional\n"));
        return write_sequence(writer, pattern->children, indent + 2);
    default:
        return write_computation(writer, pattern, indent);
    }
}

static KgStatus write_sequence(PlanWriter *writer, Pattern *first, unsigned indent)
{
    for (Pattern *pattern = first; pattern; pattern = pattern->next)
        TRY(write_pattern(writer, pattern, indent));
    return KG_OK;
}

static KgStatus write_groups(PlanWriter *writer, const Select *select, unsigned indent)
{
    TRY(start_line(writer, indent, select->keys.count ? "group by" : "group all"));
    TRY(write_variables(writer, select->keys));
    for (const Aggregate *each = select->aggregates; each; each = each->next) {
        TRY(start_line(writer, indent + 2, sparql_aggregate_name(each->kind)));
        TRY(put(writer, each->distinct ? "(DISTINCT " : "("));
        TRY(each->argument ? write_expression(writer, each->argument) : put(writer, "*"));
        TRY(put(writer, ") as "));
        TRY(write_term(writer, JOIN_VARIABLE(each->variable)));
        TRY(put(writer, "\n"));
    }
    return KG_OK;
}

static KgStatus write_select(PlanWriter *writer, Select *select, unsigned indent)
{
    if (run_can_count(writer->run, select)) {
        TRY(start_line(writer, indent, "count "));
        TRY(write_triple(writer, select->where->children->triples, NULL));
        TRY(put(writer, "  [from the store's counts]\n"));
    } else {
        TRY(write_sequence(writer, select->where, indent));
    }
    if (select->grouped)
        TRY(write_groups(writer, select, indent));
    TRY(write_sequence(writer, select->after, indent));
    if (select->order.count) {
        TRY(start_line(writer, indent, "order by"));
        TRY(write_variables(writer, select->order));
    }
    TRY(start_line(writer, indent, select->distinct ? "select distinct" : "select"));
    TRY(write_variables(writer, select->projection));
    if (select->offset)
        TRY(text_printf(writer->text, "%*soffset %llu\n", (int)indent, "",
                        (unsigned long long)select->offset));
    if (select->limit < UINT64_MAX)
        TRY(text_printf(writer->text, "%*slimit %llu\n", (int)indent, "",
                        (unsigned long long)select->limit));
    return KG_OK;
}

KgStatus sparql_explain(QueryRun *run, KgText *text)
{
    return write_select(&(PlanWriter){run, text, NULL, 0}, run->tree.select, 0);
}
