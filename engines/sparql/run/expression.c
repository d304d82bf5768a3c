/* Evaluating expressions: terms, and the operators that choose which arguments to evaluate. A
 * failed expression is a value, VALUE_ERROR; a status is a failure of the whole run. */
#include "engines/sparql/run/run.h"

#include "engines/sparql/value/temporal.h"

#include <assert.h>

/* Scratch memory is given back between expressions once there is this much. */
#define SCRATCH_SLACK (16 * KIB)

static KgStatus evaluate(QueryRun *run, Expression *expression, Value *value);

static Value value_of_truth(Truth truth)
{
    return truth == TRUTH_ERROR ? value_error() : value_boolean(truth == TRUTH_TRUE);
}

static KgStatus evaluate_term(QueryRun *run, Expression *expression, Value *value)
{
    KgId id;
    TRY(run_term(run, expression->term, &id));
    if (join_is_variable(expression->term))
        return run_value(run, id, &run->scratch, value);
    if (!expression->state) {
        Value *constant = run_allocate(run, sizeof *constant, NULL);
        if (!constant)
            return KG_NO_MEMORY;
        TRY(run_value(run, id, &run->constants, constant));
        expression->state = constant;
    }
    *value = *(Value *)expression->state;
    return KG_OK;
}

static KgStatus evaluate_id(QueryRun *run, Expression *expression, KgId *id)
{
    if (expression->op == OP_TERM)
        return run_term(run, expression->term, id);
    Value value;
    TRY(evaluate(run, expression, &value));
    return run_term_of_value(run, &value, id);
}

/* An operand of =, which is decoded only if its ID does not decide the result. */
typedef struct {
    Expression *expression;
    KgId id; /* UNBOUND unless it is a term */
    bool literal, decoded;
    Value value;
} Operand;

static KgStatus operand_init(QueryRun *run, Expression *expression, Operand *operand)
{
    *operand = (Operand){expression, UNBOUND, .literal = true};
    if (expression->op == OP_TERM)
        TRY(run_term(run, expression->term, &operand->id));
    return operand->id == UNBOUND ? KG_OK : run_is_literal(run, operand->id, &operand->literal);
}

static KgStatus test_equal(QueryRun *run, Operand *left, Expression *other, Truth *truth)
{
    Operand right;
    TRY(operand_init(run, other, &right));
    if (left->id != UNBOUND && right.id != UNBOUND && !(left->literal && right.literal)) {
        *truth = left->id == right.id;
        return KG_OK;
    }
    if (!left->decoded)
        TRY(evaluate(run, left->expression, &left->value));
    left->decoded = true;
    TRY(evaluate(run, other, &right.value));
    *truth = value_equal(&left->value, &right.value, run->request.options.strict);
    return KG_OK;
}

/* ||, && and IN, of which = is the case of one: a decisive operand outweighs any errors. */
static KgStatus evaluate_junction(QueryRun *run, Expression *expression, Value *value)
{
    Truth decisive = expression->op != OP_AND;
    Truth result = !decisive;
    Expression *argument = expression->arguments;
    Operand left = {0};
    if (expression->op == OP_IN || expression->op == OP_EQUAL) {
        TRY(operand_init(run, argument, &left));
        argument = argument->next;
    }
    for (; argument && result != decisive; argument = argument->next) {
        Truth truth;
        if (left.expression) {
            TRY(test_equal(run, &left, argument, &truth));
        } else {
            TRY(evaluate(run, argument, value));
            truth = value_truth(value);
        }
        if (truth == decisive || truth == TRUTH_ERROR)
            result = truth;
    }
    *value = value_of_truth(result);
    return KG_OK;
}

static KgStatus take_first(RowSink *sink)
{
    (void)sink;
    return STATUS_STOP;
}

static KgStatus evaluate_exists(QueryRun *run, Expression *expression, Value *value)
{
    if (!expression->state)
        expression->state = run_allocate(run, run->width * sizeof(KgId), NULL);
    if (!expression->state)
        return KG_NO_MEMORY;
    const KgId *pinned = run->pinned;
    uint64_t solution = run->solution;
    /* The values of the expression around it must outlast the expressions within it. */
    Arena outer = run->scratch.arena;
    TRY(budget_take(&run->budget, outer.bytes));
    run->scratch.arena = (Arena){0};
    run->pinned = memcpy(expression->state, run->row, run->width * sizeof(KgId));
    KgStatus status = run_sequence(run, expression->pattern, &(RowSink){take_first});
    arena_free(&run->scratch.arena);
    budget_give(&run->budget, outer.bytes);
    run->scratch.arena = outer;
    run->pinned = pinned;
    run->solution = solution;
    *value = value_boolean(status == STATUS_STOP);
    return status == STATUS_STOP ? KG_OK : status;
}

static KgStatus evaluate_arithmetic(QueryRun *run, Expression *expression, Value *value)
{
    const char *signs = expression->op == OP_SUM ? "+-" : "*/";
    TRY(evaluate(run, expression->arguments, value));
    for (Expression *argument = expression->arguments->next; argument; argument = argument->next) {
        Value other;
        TRY(evaluate(run, argument, &other));
        TRY(value_arithmetic(value, signs[argument->inverse], &other, &run->scratch));
    }
    return KG_OK;
}

typedef struct Piece {
    KgSpan text;
    struct Piece *next;
} Piece;

static KgStatus evaluate_concat(QueryRun *run, Expression *expression, Value *value)
{
    Piece *pieces = NULL;
    Piece **end = &pieces;
    KgSpan language = SPAN("");
    for (Expression *argument = expression->arguments; argument; argument = argument->next) {
        TRY(evaluate(run, argument, value));
        if (!value_is_text(value)) {
            *value = value_error();
            return KG_OK;
        }
        language = !pieces || span_equal(language, value->tag) ? value->tag : SPAN("");
        *end = arena_alloc(&run->scratch.arena, sizeof **end);
        if (!*end)
            return KG_NO_MEMORY;
        (*end)->text = value->text;
        end = &(*end)->next;
    }
    for (; pieces; pieces = pieces->next)
        TRY(scratch_append(&run->scratch, pieces->text));
    *value = value_of(language.length ? VALUE_TAGGED : VALUE_STRING, SPAN(""));
    value->tag = language;
    return scratch_finish(&run->scratch, value);
}

static KgStatus evaluate_call(QueryRun *run, Expression *call, Value *value)
{
    Value arguments[4];
    size_t count = 0;
    for (Expression *argument = call->arguments; argument; argument = argument->next) {
        TRY(evaluate(run, argument, value));
        if (value->kind == VALUE_ERROR)
            return KG_OK;
        assert(count < COUNT_OF(arguments));
        arguments[count++] = *value;
    }
    TRY(run_function(run, call, arguments, count));
    *value = arguments[0];
    return KG_OK;
}

static KgStatus evaluate(QueryRun *run, Expression *expression, Value *value)
{
    Expression *first = expression->arguments;
    KgId ids[2];
    Truth truth;
    *value = value_error();
    TRY(run_tick(run));
    switch (expression->op) {
    case OP_TERM:
        return evaluate_term(run, expression, value);
    case OP_OR:
    case OP_AND:
    case OP_IN:
    case OP_EQUAL:
        return evaluate_junction(run, expression, value);
    case OP_EXISTS:
        return evaluate_exists(run, expression, value);
    case OP_BOUND:
        *value = value_boolean(run->row[join_variable_of(expression->term)] != UNBOUND);
        return KG_OK;
    case OP_IF:
        TRY(evaluate(run, first, value));
        truth = value_truth(value);
        *value = value_error();
        if (truth == TRUTH_ERROR)
            return KG_OK;
        return evaluate(run, truth == TRUTH_TRUE ? first->next : first->next->next, value);
    case OP_COALESCE:
        for (; first && value->kind == VALUE_ERROR; first = first->next)
            TRY(evaluate(run, first, value));
        return KG_OK;
    case OP_SAME_TERM:
        TRY(evaluate_id(run, first, &ids[0]));
        TRY(evaluate_id(run, first->next, &ids[1]));
        if (ids[0] != UNBOUND && ids[1] != UNBOUND)
            *value = value_boolean(ids[0] == ids[1]);
        return KG_OK;
    case OP_SUM:
    case OP_PRODUCT:
        return evaluate_arithmetic(run, expression, value);
    case OP_CONCAT:
        return evaluate_concat(run, expression, value);
    default:
        return evaluate_call(run, expression, value);
    }
}

KgStatus run_expression(QueryRun *run, Expression *expression, Value *value)
{
    if (run->scratch.arena.bytes > SCRATCH_SLACK)
        scratch_clear(&run->scratch);
    return evaluate(run, expression, value);
}

KgStatus run_filter(QueryRun *run, Expression *expression, bool *passes)
{
    Value value;
    TRY(run_expression(run, expression, &value));
    *passes = value_truth(&value) == TRUTH_TRUE;
    return KG_OK;
}
