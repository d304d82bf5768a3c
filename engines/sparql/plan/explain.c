/* Showing a plan: a line for each step, with the chains of its own indented below it. */
#include "engines/sparql/output/writer.h"
#include "engines/sparql/plan/plan.h"
#include "store/base/text.h"

typedef struct {
    Execution *execution;
    KgText *text;
    size_t charged; /* for the text */
} PlanWriter;

static KgStatus write_chain(PlanWriter *writer, const Chain *chain, unsigned indent);

static KgStatus put(PlanWriter *writer, const char *string)
{
    /* Prefixes could make a small query's plan enormous. */
    TRY(charge_set(&writer->execution->budget, &writer->charged, writer->text->capacity));
    return text_append_string(writer->text, string);
}

static KgStatus start_line(PlanWriter *writer, unsigned indent, const char *words)
{
    TRY(text_printf(writer->text, "%*s", (int)indent, ""));
    return put(writer, words);
}

/* ---- Terms, expressions and paths ---- */

static KgStatus write_term(PlanWriter *writer, Term term)
{
    const SyntaxTree *tree = writer->execution->tree;
    uint32_t variable = join_variable_of(term);
    TRY(put(writer, ""));
    if (!join_is_variable(term))
        return answer_print_label(writer->execution->snapshot, KG_FORM_SHORT,
                                  tree->labels.keys[term], writer->text);
    if (variable >= tree->variables.count)
        return text_printf(writer->text, "_:plan%zu", variable - tree->variables.count);
    return text_printf(writer->text, "%s%s", variable_is_named(tree, variable) ? "?" : "",
                       tree->variables.keys[variable].data);
}

static KgStatus write_variables(PlanWriter *writer, VariableList variables)
{
    for (size_t i = 0; i < variables.count; i++) {
        TRY(put(writer, " "));
        TRY(write_term(writer, JOIN_VARIABLE(variables.at[i])));
    }
    return KG_OK;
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

static KgStatus write_triple(PlanWriter *writer, const Term terms[3], const Path *path,
                             const Scope *scope)
{
    for (size_t field = 0; field < 3; field++) {
        TRY(put(writer, field ? " " : ""));
        TRY(path && field == KG_RELATION ? write_path(writer, path)
                                         : write_term(writer, terms[field]));
    }
    if (scope->name == UNBOUND)
        return KG_OK;
    TRY(put(writer, " in "));
    return write_term(writer, scope->name);
}

/* ---- Steps ---- */

static KgStatus write_match(PlanWriter *writer, const char *verb, Access access,
                            const TriplePattern *triple)
{
    static const char *const accesses[] = {"read", "merge", "index", "hash"};
    TRY(text_printf(writer->text, "%-9s %-5s ", verb, accesses[access]));
    TRY(write_triple(writer, triple->terms, NULL, &triple->scope));
    return text_printf(writer->text, "  [%llu edges]", (unsigned long long)triple->edges);
}

static KgStatus write_scan(PlanWriter *writer, const Step *step)
{
    uint64_t edges = 0;
    TRY(write_match(writer, step->made ? "scan" : "check", step->scan.access, step->scan.triple));
    for (size_t i = 0; i < step->scan.range_count; i++)
        edges += step->scan.ranges[i].end - step->scan.ranges[i].first;
    if (step->scan.ranges && edges < step->scan.triple->edges)
        TRY(text_printf(writer->text, "  [%llu in range]", (unsigned long long)edges));
    if (!step->scan.goal)
        return KG_OK;
    return put(writer, !step->scan.greatest ? "  [least first]"
                       : !step->scan.least  ? "  [greatest first]"
                                            : "  [from both ends]");
}

static KgStatus write_lists(PlanWriter *writer, const Step *step, unsigned indent)
{
    const char *verb = step->kind == STEP_INTERSECT ? "intersect" : step->made ? "scan" : "check";
    for (size_t i = 0; i < step->lists.count; i++) {
        const ListSource *source = &step->lists.sources[i];
        if (i > 0)
            TRY(text_printf(writer->text, "\n%*s", (int)indent, ""));
        TRY(write_match(writer, i ? "  with" : verb, source->access, source->triple));
    }
    return KG_OK;
}

static KgStatus write_calculation(PlanWriter *writer, const Step *step)
{
    TRY(put(writer, step->kind == STEP_FILTER ? "check     test  "
                    : step->kind == STEP_BIND ? "bind "
                                              : "key "));
    TRY(write_expression(writer, step->compute.calculation->written));
    if (step->kind == STEP_FILTER)
        return KG_OK;
    TRY(put(writer, " as"));
    return write_variables(writer, (VariableList){step->outputs.at, 1});
}

static KgStatus write_apply(PlanWriter *writer, const Apply *apply)
{
    static const char *const words[] = {"group",   "optional", "minus",
                                        "filter ", "filter ",  "exists"};
    TRY(put(writer, words[apply->kind]));
    return apply->written ? write_expression(writer, apply->written) : KG_OK;
}

static KgStatus write_probe(PlanWriter *writer, const SolutionTable *table)
{
    TRY(put(writer, table->shared ? "hash join on" : "cross join"));
    TRY(write_variables(writer, (VariableList){table->columns.at, table->shared}));
    return table->each_graph.variable == NO_VARIABLE ? KG_OK : put(writer, "  [for each graph]");
}

static KgStatus write_slice(PlanWriter *writer, const Select *select)
{
    if (select->offset)
        TRY(text_printf(writer->text, "offset %llu%s", (unsigned long long)select->offset,
                        select->limit < UINT64_MAX ? " " : ""));
    if (select->limit < UINT64_MAX)
        TRY(text_printf(writer->text, "limit %llu", (unsigned long long)select->limit));
    return KG_OK;
}

static KgStatus write_list(PlanWriter *writer, const char *words, VariableList variables)
{
    TRY(put(writer, words));
    return write_variables(writer, variables);
}

static KgStatus write_words(PlanWriter *writer, const Step *step, unsigned indent)
{
    switch (step->kind) {
    case STEP_SCAN:
        return write_scan(writer, step);
    case STEP_LOOKUP:
    case STEP_INTERSECT:
        return write_lists(writer, step, indent);
    case STEP_COUNT:
        TRY(put(writer, "count "));
        TRY(write_triple(writer, step->count.triple->terms, NULL, &step->count.triple->scope));
        return put(writer, "  [from the store's counts]");
    case STEP_PATH:
    case STEP_SEARCH:
        TRY(put(writer, step->kind == STEP_PATH ? "walk " : "search "));
        return write_triple(writer, step->walk.pattern->triples->at, step->walk.pattern->path,
                            &step->walk.scope);
    case STEP_GRAPHS:
        TRY(put(writer, "graphs "));
        return write_term(writer, step->walk.scope.name);
    case STEP_VALUES:
        return write_list(writer, "values", step->values.variables);
    case STEP_FILTER:
    case STEP_BIND:
    case STEP_KEY:
        return write_calculation(writer, step);
    case STEP_PROBE:
        return write_probe(writer, step->probe.table);
    case STEP_APPLY:
        return write_apply(writer, &step->nested);
    case STEP_GROUP:
        return write_list(writer, step->select.group.keys.count ? "group by" : "group all",
                          step->select.group.keys);
    case STEP_DISTINCT:
        return put(writer, "distinct");
    case STEP_SORT:
        return write_list(writer, "order by", step->select.sort.keys);
    case STEP_SLICE:
        return write_slice(writer, step->select.select);
    default:
        return put(writer, step->kind == STEP_UNION      ? "either"
                           : step->kind == STEP_SUBQUERY ? "subquery"
                           : step->kind == STEP_TEMPLATE ? "construct"
                           : step->kind == STEP_DESCRIBE ? "describe"
                           : step->kind == STEP_COLLECT  ? "hash"
                                                         : "answer");
    }
}

static bool has_estimate(const Step *step)
{
    return step->kind <= STEP_INTERSECT || step->kind == STEP_FILTER || step->kind == STEP_PROBE;
}

static KgStatus end_line(PlanWriter *writer, const Step *step)
{
    if (has_estimate(step))
        TRY(text_printf(writer->text, "  -> about %.0f rows", step->rows));
    if (!writer->execution->analysing)
        return put(writer, "\n");
    uint64_t nanoseconds = step->real_nanoseconds;
    if (step->kind == STEP_APPLY)
        nanoseconds += step->nested.chain.last->real_nanoseconds;
    return text_printf(writer->text, "  (%llu rows, %.3f ms)\n",
                       (unsigned long long)step->real_rows, (double)nanoseconds / 1e6);
}

static KgStatus write_aggregates(PlanWriter *writer, const Select *select, unsigned indent)
{
    for (const Aggregate *each = select->aggregates; each; each = each->next) {
        TRY(start_line(writer, indent, sparql_aggregate_name(each->kind)));
        TRY(put(writer, each->distinct ? "(DISTINCT " : "("));
        TRY(each->argument ? write_expression(writer, each->argument) : put(writer, "*"));
        TRY(put(writer, ") as "));
        TRY(write_term(writer, JOIN_VARIABLE(each->variable)));
        TRY(put(writer, "\n"));
    }
    return KG_OK;
}

static KgStatus write_below(PlanWriter *writer, const Step *step, unsigned indent)
{
    if (step->kind == STEP_GROUP || step->kind == STEP_COUNT)
        return write_aggregates(writer,
                                step->kind == STEP_GROUP ? step->select.select : step->count.select,
                                indent + 2);
    if (step->kind == STEP_PROBE || step->kind == STEP_APPLY)
        return write_chain(
            writer, step->kind == STEP_PROBE ? &step->probe.table->chain : &step->nested.chain,
            indent + 2);
    bool branches = step->kind == STEP_UNION || step->kind == STEP_SUBQUERY;
    for (size_t i = 0; branches && i < step->branches.count; i++) {
        if (i > 0)
            TRY(start_line(writer, indent, "or\n"));
        TRY(write_chain(writer, &step->branches.chains[i], indent + 2));
    }
    return KG_OK;
}

/* The ends of chains take time, but change no rows. */
static bool is_shown(const PlanWriter *writer, const Step *step)
{
    if (step->kind == STEP_OUTPUT || step->kind == STEP_COLLECT)
        return writer->execution->analysing;
    return step->kind != STEP_GATE && step->kind != STEP_RETURN && step->kind != STEP_EXIT;
}

static KgStatus write_chain(PlanWriter *writer, const Chain *chain, unsigned indent)
{
    for (const Step *step = chain->first; step; step = step->next) {
        TRY(watch_poll(writer->execution->request.watch));
        if (step->after_select) {
            TRY(start_line(writer, indent, "select"));
            TRY(write_variables(writer, step->after_select->projection));
            TRY(put(writer, "\n"));
        }
        if (!is_shown(writer, step))
            continue;
        TRY(start_line(writer, indent, ""));
        TRY(write_words(writer, step, indent));
        TRY(end_line(writer, step));
        TRY(write_below(writer, step, indent));
    }
    return KG_OK;
}

KgStatus plan_explain(const Plan *plan, Execution *execution, KgText *text)
{
    return write_chain(&(PlanWriter){execution, text, 0}, &plan->chain, 0);
}
