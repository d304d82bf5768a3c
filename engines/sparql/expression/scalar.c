/* Expressions on one row: terms, and the operators that choose which arguments to evaluate. A
 * failed expression is a value, VALUE_ERROR. */
#include "engines/sparql/expression/node.h"

#include "engines/sparql/value/temporal.h"

#include <assert.h>

static void set_truth(Value *value, Truth truth)
{
    if (truth == TRUTH_ERROR)
        value_set(value, VALUE_ERROR, SPAN(""));
    else
        value_set_boolean(value, truth == TRUTH_TRUE);
}

static bool must_explain(const Evaluator *evaluator, const Value *arguments, size_t count)
{
    for (size_t i = 0; evaluator->explaining && i < count; i++)
        if (arguments[i].kind == VALUE_ERROR)
            return false; /* that has its own reason */
    return evaluator->explaining;
}

static KgStatus evaluate_term(Evaluator *evaluator, const Node *node, Value *value)
{
    if (node->uses == USES_NONE) {
        Term term = node->source->term;
        return term == UNBOUND ? KG_OK
                               : value_read(evaluator->formula->tree->labels.keys[term],
                                            evaluator->scratch, value);
    }
    if (evaluator->only) {
        *value = *evaluator->only;
        return KG_OK;
    }
    Cell cell = input_cell(evaluator, node->variable, evaluator->row);
    if (cell == CELL_UNBOUND && evaluator->explaining)
        TRY(report_failure(evaluator, node, NULL, NULL, 0));
    return cell_value(evaluator->reader, cell, evaluator->scratch, value);
}

static KgStatus evaluate_truth(Evaluator *evaluator, const Node *node, Truth *truth)
{
    Value value;
    TRY(scalar_evaluate(evaluator, node, &value));
    *truth = value_truth(&value);
    if (*truth == TRUTH_ERROR && must_explain(evaluator, &value, 1))
        TRY(report_failure(evaluator, NULL, NULL, &value, 1));
    return KG_OK;
}

/* || and &&: a decisive operand outweighs any errors. */
static KgStatus evaluate_junction(Evaluator *evaluator, const Node *node, Value *value)
{
    Truth decisive = node->op == OP_OR;
    Truth result = !decisive;
    for (const Node *each = node->arguments; each && result != decisive; each = each->next) {
        Truth truth;
        TRY(evaluate_truth(evaluator, each, &truth));
        if (truth == decisive || truth == TRUTH_ERROR)
            result = truth;
    }
    set_truth(value, result);
    return KG_OK;
}

/* IN, of which = is the case of one. */
static KgStatus evaluate_in(Evaluator *evaluator, const Node *node, Value *value)
{
    bool strict = evaluator->formula->context->strict;
    Value pair[2];
    TRY(scalar_evaluate(evaluator, node->arguments, &pair[0]));
    Truth result = node->members ? members_test(node->members, pair, strict) : TRUTH_FALSE;
    if (result == TRUTH_ERROR && must_explain(evaluator, pair, 1))
        TRY(report_failure(evaluator, node, node->op == OP_IN ? "IN" : "=", pair, 1));
    for (const Node *each = node->arguments->next; each && result != TRUTH_TRUE;
         each = each->next) {
        TRY(scalar_evaluate(evaluator, each, &pair[1]));
        Truth truth = value_equal(&pair[0], &pair[1], strict);
        result = truth == TRUTH_FALSE ? result : truth;
        if (truth == TRUTH_ERROR && must_explain(evaluator, pair, 2))
            TRY(report_failure(evaluator, node, "=", pair, 2));
    }
    set_truth(value, result);
    return KG_OK;
}

static KgStatus evaluate_same_term(Evaluator *evaluator, const Node *node, Value *value)
{
    Value a, b;
    TRY(scalar_evaluate(evaluator, node->arguments, &a));
    TRY(scalar_evaluate(evaluator, node->arguments->next, &b));
    if (a.kind == VALUE_ERROR || b.kind == VALUE_ERROR)
        return KG_OK;
    TRY(value_print(&a, false, evaluator->scratch));
    TRY(value_print(&b, false, evaluator->scratch));
    value_set_boolean(value,
                      a.kind == b.kind && span_equal(a.text, b.text) && span_equal(a.tag, b.tag));
    return KG_OK;
}

static KgStatus evaluate_arithmetic(Evaluator *evaluator, const Node *node, Value *value)
{
    static const char *const symbols[2][2] = {{"+", "-"}, {"*", "/"}};
    TRY(scalar_evaluate(evaluator, node->arguments, value));
    for (const Node *each = node->arguments->next; each; each = each->next) {
        const char *symbol = symbols[node->op == OP_PRODUCT][each->source->inverse];
        Value pair[2] = {*value};
        TRY(scalar_evaluate(evaluator, each, &pair[1]));
        TRY(value_arithmetic(value, symbol[0], &pair[1], evaluator->scratch));
        if (value->kind == VALUE_ERROR && must_explain(evaluator, pair, 2))
            TRY(report_failure(evaluator, node, symbol, pair, 2));
    }
    return KG_OK;
}

typedef struct Piece {
    KgSpan text;
    struct Piece *next;
} Piece;

static KgStatus evaluate_concat(Evaluator *evaluator, const Node *node, Value *value)
{
    Scratch *scratch = evaluator->scratch;
    Piece *pieces = NULL;
    Piece **end = &pieces;
    KgSpan language = SPAN("");
    for (const Node *each = node->arguments; each; each = each->next) {
        TRY(scalar_evaluate(evaluator, each, value));
        if (!value_is_text(value)) {
            if (must_explain(evaluator, value, 1))
                TRY(report_failure(evaluator, node, NULL, value, 1));
            value_set(value, VALUE_ERROR, SPAN(""));
            return KG_OK;
        }
        language = !pieces || span_equal(language, value->tag) ? value->tag : SPAN("");
        if (!(*end = arena_alloc(&scratch->arena, sizeof **end)))
            return KG_NO_MEMORY;
        (*end)->text = value->text;
        end = &(*end)->next;
    }
    for (; pieces; pieces = pieces->next)
        TRY(scratch_append(scratch, pieces->text));
    *value = value_of(language.length ? VALUE_TAGGED : VALUE_STRING, SPAN(""));
    value->tag = language;
    return scratch_finish(scratch, value);
}

static KgStatus explain_call(Evaluator *evaluator, const Node *call, Value *arguments, size_t count)
{
    Value given[MOST_ARGUMENTS];
    memcpy(given, arguments, count * sizeof *given);
    TRY(function_apply(evaluator, call, arguments, count));
    return arguments->kind == VALUE_ERROR ? report_failure(evaluator, call, NULL, given, count)
                                          : KG_OK;
}

static KgStatus evaluate_call(Evaluator *evaluator, const Node *call, Value *value)
{
    Value arguments[MOST_ARGUMENTS];
    size_t count = 0;
    for (const Node *each = call->arguments; each; each = each->next) {
        assert(count < MOST_ARGUMENTS);
        TRY(scalar_evaluate(evaluator, each, &arguments[count]));
        if (arguments[count++].kind == VALUE_ERROR)
            return KG_OK;
    }
    TRY(evaluator->explaining ? explain_call(evaluator, call, arguments, count)
                              : function_apply(evaluator, call, arguments, count));
    *value = arguments[0];
    return KG_OK;
}

static KgStatus evaluate(Evaluator *evaluator, const Node *node, Value *value)
{
    const Node *first = node->arguments;
    Truth truth;
    value_set(value, VALUE_ERROR, SPAN(""));
    switch (node->op) {
    case OP_TERM:
        return evaluate_term(evaluator, node, value);
    case OP_OR:
    case OP_AND:
        return evaluate_junction(evaluator, node, value);
    case OP_IN:
    case OP_EQUAL:
        return evaluate_in(evaluator, node, value);
    case OP_BOUND:
        value_set_boolean(value, node->uses == USES_NONE
                                     ? node->source->term != UNBOUND
                                     : input_cell(evaluator, node->variable, evaluator->row) !=
                                           CELL_UNBOUND);
        return KG_OK;
    case OP_IF:
        TRY(evaluate_truth(evaluator, first, &truth));
        if (truth == TRUTH_ERROR)
            return KG_OK;
        return scalar_evaluate(evaluator, truth == TRUTH_TRUE ? first->next : first->next->next,
                               value);
    case OP_COALESCE:
        for (; first && value->kind == VALUE_ERROR; first = first->next)
            TRY(scalar_evaluate(evaluator, first, value));
        return KG_OK;
    case OP_SAME_TERM:
        return evaluate_same_term(evaluator, node, value);
    case OP_SUM:
    case OP_PRODUCT:
        return evaluate_arithmetic(evaluator, node, value);
    case OP_CONCAT:
        return evaluate_concat(evaluator, node, value);
    case OP_NOT:
        TRY(evaluate_truth(evaluator, first, &truth));
        set_truth(value, truth == TRUTH_ERROR ? truth : truth == TRUTH_FALSE);
        return KG_OK;
    default:
        return evaluate_call(evaluator, node, value);
    }
}

/* Language tags are ASCII. */
static KgStatus lower_tag(Value *value, Scratch *scratch)
{
    TRY(scratch_append(scratch, value->text));
    for (size_t at = 0; at < scratch->buffer.length; at++)
        if (scratch->buffer.data[at] >= 'A' && scratch->buffer.data[at] <= 'Z')
            scratch->buffer.data[at] += 'a' - 'A';
    return scratch_finish(scratch, value);
}

KgStatus scalar_evaluate(Evaluator *evaluator, const Node *node, Value *value)
{
    if (node->constant && !(evaluator->explaining && node->constant->cell == CELL_UNBOUND)) {
        *value = node->constant->value;
        return KG_OK;
    }
    TRY(evaluator_tick(evaluator, 16));
    TRY(evaluate(evaluator, node, value));
    return node->lower && value->kind == VALUE_STRING ? lower_tag(value, evaluator->scratch)
                                                      : KG_OK;
}
