/* The notice for a formula that failed on every row. While nothing has succeeded, an evaluator runs
 * its first row once more, on Values, and each operator that fails there words why. */
#include "engines/sparql/expression/node.h"

static KgStatus show_operator(const Evaluator *evaluator, const Node *node, KgText *words)
{
    static const char *const symbols[] = {
        [OP_LESS] = "<",      [OP_GREATER] = ">", [OP_AT_MOST] = "<=",
        [OP_AT_LEAST] = ">=", [OP_PLUS] = "+",    [OP_MINUS] = "-"};
    const Formula *formula = evaluator->formula;
    if (node->op == OP_CAST || node->op == OP_MATH)
        return kg_print_label(formula->context->snapshot, KG_FORM_SHORT,
                              formula->tree->labels.keys[node->source->term], words);
    bool symbol = node->op < COUNT_OF(symbols) && symbols[node->op];
    return text_append_string(words, symbol ? symbols[node->op] : sparql_function_name(node->op));
}

static KgStatus show_unbound(const Evaluator *evaluator, uint32_t variable, KgText *words)
{
    const SyntaxTree *tree = evaluator->formula->tree;
    if (variable >= tree->variables.count || !variable_is_named(tree, variable))
        return text_append_string(words, "a value that it needs is unbound");
    return text_printf(words, "?%s is unbound", tree->variables.keys[variable].data);
}

KgStatus report_failure(Evaluator *evaluator, const Node *node, const char *symbol,
                        const Value *arguments, size_t count)
{
    KgText *words = &evaluator->reason;
    words->length = 0;
    if (!node) {
        TRY(value_show(evaluator->reader, arguments[0], words));
        return text_append_string(words, " is neither true nor false");
    }
    if (node->op == OP_TERM)
        return show_unbound(evaluator, node->variable, words);
    TRY(symbol ? text_append_string(words, symbol) : show_operator(evaluator, node, words));
    for (size_t i = 0; i < count; i++) {
        TRY(text_append_string(words, i == 0 ? " cannot take " : i + 1 < count ? ", " : " and "));
        TRY(value_show(evaluator->reader, arguments[i], words));
    }
    bool has_pattern = node->op == OP_REGEX || node->op == OP_REPLACE;
    const Regex *regex = has_pattern ? evaluator->states[node->state].regex : NULL;
    return regex && regex_problem(regex) ? text_printf(words, ": %s", regex_problem(regex)) : KG_OK;
}

static KgStatus explain_first_row(Evaluator *evaluator, bool filter)
{
    Value value;
    evaluator->row = 0;
    evaluator->scratch = reader_scratch(evaluator->reader);
    evaluator->explaining = true;
    KgStatus status = scalar_evaluate(evaluator, evaluator->formula->root, &value);
    evaluator->explaining = false;
    if (status == KG_OK && filter && value.kind != VALUE_ERROR &&
        value_truth(&value) == TRUTH_ERROR)
        return report_failure(evaluator, NULL, NULL, &value, 1);
    return status;
}

KgStatus report_rows(Evaluator *evaluator, const Cell *results, bool filter)
{
    size_t count = evaluator->input->count;
    /* Copying a variable that is unbound is no mistake. */
    evaluator->succeeded |= !filter && evaluator->formula->root->op == OP_TERM;
    for (size_t row = 0; row < count && !evaluator->succeeded; row++)
        evaluator->succeeded = results[row] != CELL_UNBOUND;
    if (count && !evaluator->seen && !evaluator->succeeded)
        TRY(explain_first_row(evaluator, filter));
    evaluator->seen |= count > 0;
    return KG_OK;
}

void formula_report(const Formula *formula, const char *role)
{
    const CellContext *context = formula->context;
    KgSpan reason = text_span(&formula->reason);
    if (formula->malformed)
        watch_notice(context->watch, "%s: %s", context->name, formula->malformed);
    else if (formula->seen && !formula->succeeded)
        watch_notice(context->watch, "%s: %s failed on every row that it saw%s%s", context->name,
                     role, reason.length ? "; on one, " : "", reason.data);
}
