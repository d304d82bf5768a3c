/* Expressions on columns, and an evaluator's life. An operator that does not need all its arguments
 * evaluates each on only the rows that are still open. */
#include "engines/sparql/expression/node.h"

#include "engines/common/charge.h"

#include <stdlib.h>

KgStatus evaluator_new(Formula *formula, CellReader *reader, Evaluator **out)
{
    Evaluator *evaluator = *out =
        calloc(1, sizeof *evaluator + formula->state_count * sizeof(NodeState));
    if (!evaluator)
        return KG_NO_MEMORY;
    evaluator->formula = formula;
    evaluator->reader = reader;
    evaluator->share.context = formula->context;
    evaluator->free_frame = &evaluator->frames;
    return KG_OK;
}

void evaluator_free(Evaluator *evaluator)
{
    if (!evaluator)
        return;
    Formula *formula = evaluator->formula;
    pthread_mutex_lock(&formula->mutex);
    formula->seen |= evaluator->seen;
    formula->succeeded |= evaluator->succeeded;
    if (evaluator->seen && !formula->reason.data) {
        formula->reason = evaluator->reason;
        evaluator->reason = (KgText){0};
    }
    pthread_mutex_unlock(&formula->mutex);
    for (size_t i = 0; i < formula->state_count; i++) {
        regex_free(evaluator->states[i].regex);
        free(evaluator->states[i].memo);
        free(evaluator->states[i].runs);
    }
    for (Frame *frame = evaluator->frames, *deeper; frame; frame = deeper) {
        deeper = frame->deeper;
        free(frame);
    }
    share_give(&evaluator->share, evaluator->share.held);
    charge_set(formula->context->budget, &evaluator->temporaries_charged, 0);
    free(evaluator->temporaries);
    if (evaluator->unicode)
        freelocale(evaluator->unicode);
    kg_text_free(&evaluator->reason);
    free(evaluator);
}

/* The caller puts `free_frame` back when it is done with the frame. */
static Frame *take_frame(Evaluator *evaluator)
{
    Frame *frame = *evaluator->free_frame;
    if (!frame && (frame = *evaluator->free_frame = malloc(sizeof *frame)))
        frame->deeper = NULL;
    if (frame)
        evaluator->free_frame = &frame->deeper;
    return frame;
}

static void fill(Cell *cells, size_t count, Cell cell)
{
    for (size_t i = 0; i < count; i++)
        cells[i] = cell;
}

static void gather(const Evaluator *evaluator, uint32_t variable, Rows rows, Cell *out)
{
    const Cell *column = evaluator->input->columns[variable];
    if (!column)
        fill(out, rows.count, CELL_UNBOUND);
    else if (!rows.at)
        memcpy(out, column, rows.count * sizeof *out);
    for (size_t i = 0; column && rows.at && i < rows.count; i++)
        out[i] = column[rows.at[i]];
}

static KgStatus evaluate_values(Evaluator *evaluator, const Node *node, Rows rows, Cell *out)
{
    if (node->constant) {
        fill(out, rows.count, node->constant->value_cell);
        return KG_OK;
    }
    TRY(column_evaluate(evaluator, node, rows, out));
    return cells_values(evaluator->reader, out, rows.count, out);
}

static KgStatus evaluate_truths(Evaluator *evaluator, const Node *node, Rows rows, Cell *out)
{
    TRY(column_evaluate(evaluator, node, rows, out));
    return kernel_truths(evaluator, out, rows.count);
}

/* ---- Operators that choose their rows ---- */

/* The rows for which `cells` has `cell`, or with `equal` false has not. The frame gets their
 * places. */
static Rows choose_rows(Rows rows, const Cell *cells, Cell cell, bool equal, Frame *frame)
{
    size_t count = 0;
    for (size_t i = 0; i < rows.count; i++) {
        frame->rows[count] = row_at(rows, i);
        frame->places[count] = (RowNumber)i;
        count += (cells[i] == cell) == equal;
    }
    return (Rows){frame->rows, count};
}

static KgStatus evaluate_junction(Evaluator *evaluator, const Node *node, Rows rows, Frame *frame,
                                  Cell *out)
{
    Cell neutral = cell_of_boolean(node->op == OP_AND);
    TRY(evaluate_truths(evaluator, node->arguments, rows, out));
    for (const Node *each = node->arguments->next; each; each = each->next) {
        Rows open = choose_rows(rows, out, neutral ^ 1, false, frame);
        TRY(evaluate_truths(evaluator, each, open, frame->cells));
        for (size_t i = 0; i < open.count; i++) {
            Cell *result = &out[frame->places[i]];
            *result = frame->cells[i] == neutral ? *result : frame->cells[i];
        }
    }
    return KG_OK;
}

static KgStatus evaluate_into_places(Evaluator *evaluator, const Node *node, Rows chosen,
                                     Frame *frame, Cell *out)
{
    TRY(column_evaluate(evaluator, node, chosen, frame->cells));
    for (size_t i = 0; i < chosen.count; i++)
        out[frame->places[i]] = frame->cells[i];
    return KG_OK;
}

static KgStatus evaluate_if(Evaluator *evaluator, const Node *node, Rows rows, Frame *frame,
                            Cell *out)
{
    const Node *then = node->arguments->next;
    TRY(evaluate_truths(evaluator, node->arguments, rows, frame->others));
    fill(out, rows.count, CELL_UNBOUND);
    Rows chosen = choose_rows(rows, frame->others, CELL_TRUE, true, frame);
    TRY(evaluate_into_places(evaluator, then, chosen, frame, out));
    chosen = choose_rows(rows, frame->others, CELL_FALSE, true, frame);
    return evaluate_into_places(evaluator, then->next, chosen, frame, out);
}

static KgStatus evaluate_coalesce(Evaluator *evaluator, const Node *node, Rows rows, Frame *frame,
                                  Cell *out)
{
    fill(out, rows.count, CELL_UNBOUND);
    for (const Node *each = node->arguments; each; each = each->next) {
        Rows open = choose_rows(rows, out, CELL_UNBOUND, true, frame);
        TRY(evaluate_into_places(evaluator, each, open, frame, out));
    }
    return KG_OK;
}

/* ---- Operators on all rows ---- */

static KgStatus evaluate_in(Evaluator *evaluator, const Node *node, Rows rows, Frame *frame,
                            Cell *out)
{
    const Node *listed = node->arguments->next;
    Cell *values = frame->others;
    if (node->members) {
        TRY(column_evaluate(evaluator, node->arguments, rows, frame->cells));
        if (listed || members_need_values(node->members))
            TRY(cells_values(evaluator->reader, frame->cells, rows.count, values));
        else
            values = NULL;
        TRY(members_test_cells(evaluator, node->members, frame->cells, values, rows.count, out));
    } else {
        TRY(evaluate_values(evaluator, node->arguments, rows, values));
        fill(out, rows.count, CELL_FALSE);
    }
    for (; listed; listed = listed->next) {
        TRY(evaluate_values(evaluator, listed, rows, frame->cells));
        TRY(kernel_compare(evaluator, OP_EQUAL, frame->cells, values, rows.count));
        for (size_t i = 0; i < rows.count; i++)
            out[i] =
                out[i] == CELL_TRUE || frame->cells[i] == CELL_FALSE ? out[i] : frame->cells[i];
    }
    return KG_OK;
}

static KgStatus evaluate_identities(Evaluator *evaluator, const Node *node, Rows rows, Cell *out)
{
    TRY(column_evaluate(evaluator, node, rows, out));
    TRY(kernel_keep(evaluator, out, rows.count));
    return cells_identify(evaluator->reader, out, rows.count);
}

static KgStatus evaluate_same_term(Evaluator *evaluator, const Node *node, Rows rows, Frame *frame,
                                   Cell *out)
{
    TRY(evaluate_identities(evaluator, node->arguments, rows, out));
    TRY(evaluate_identities(evaluator, node->arguments->next, rows, frame->cells));
    for (size_t i = 0; i < rows.count; i++)
        out[i] = out[i] == CELL_UNBOUND || frame->cells[i] == CELL_UNBOUND
                     ? CELL_UNBOUND
                     : cell_of_boolean(out[i] == frame->cells[i]);
    return KG_OK;
}

/* Arithmetic, the orders and math:, which take each further argument into the result so far. */
static KgStatus evaluate_chain(Evaluator *evaluator, const Node *node, Rows rows, Frame *frame,
                               Cell *out)
{
    const char *signs = node->op == OP_SUM ? "+-" : "*/";
    TRY(evaluate_values(evaluator, node->arguments, rows, out));
    if (node->op == OP_MATH && !node->arguments->next)
        return kernel_math(evaluator, node->source->math, out, out, rows.count);
    for (const Node *each = node->arguments->next; each; each = each->next) {
        TRY(evaluate_values(evaluator, each, rows, frame->cells));
        if (node->op == OP_SUM || node->op == OP_PRODUCT)
            TRY(kernel_arithmetic(evaluator, signs[each->source->inverse], out, frame->cells,
                                  rows.count));
        else if (node->op == OP_MATH)
            TRY(kernel_math(evaluator, node->source->math, out, frame->cells, rows.count));
        else
            TRY(kernel_compare(evaluator, node->op, out, frame->cells, rows.count));
    }
    return KG_OK;
}

static KgStatus evaluate_operator(Evaluator *evaluator, const Node *node, Rows rows, Frame *frame,
                                  Cell *out)
{
    switch (node->op) {
    case OP_OR:
    case OP_AND:
        return evaluate_junction(evaluator, node, rows, frame, out);
    case OP_IN:
    case OP_EQUAL:
        return evaluate_in(evaluator, node, rows, frame, out);
    case OP_BOUND:
        gather(evaluator, node->variable, rows, out);
        for (size_t i = 0; i < rows.count; i++)
            out[i] = cell_of_boolean(out[i] != CELL_UNBOUND);
        return KG_OK;
    case OP_IF:
        return evaluate_if(evaluator, node, rows, frame, out);
    case OP_COALESCE:
        return evaluate_coalesce(evaluator, node, rows, frame, out);
    case OP_SAME_TERM:
        return evaluate_same_term(evaluator, node, rows, frame, out);
    case OP_NOT:
        TRY(evaluate_truths(evaluator, node->arguments, rows, out));
        for (size_t i = 0; i < rows.count; i++)
            out[i] ^= out[i] != CELL_UNBOUND;
        return KG_OK;
    case OP_SUM:
    case OP_PRODUCT:
    case OP_LESS:
    case OP_GREATER:
    case OP_AT_MOST:
    case OP_AT_LEAST:
    case OP_MATH:
        return evaluate_chain(evaluator, node, rows, frame, out);
    default:
        TRY(column_evaluate(evaluator, node->arguments, rows, frame->cells));
        TRY(cells_values(evaluator->reader, frame->cells, rows.count, out));
        return kernel_function(evaluator, node, out, frame->cells, rows.count);
    }
}

static KgStatus evaluate_rows(Evaluator *evaluator, const Node *node, Rows rows, Cell *out)
{
    for (size_t i = 0; i < rows.count; i++) {
        Value value;
        evaluator->row = row_at(rows, i);
        evaluator->scratch = reader_scratch(evaluator->reader);
        TRY(scalar_evaluate(evaluator, node, &value));
        TRY(cell_of_value(evaluator->reader, &value, &out[i]));
    }
    return KG_OK;
}

KgStatus column_evaluate(Evaluator *evaluator, const Node *node, Rows rows, Cell *out)
{
    TRY(evaluator_tick(evaluator, rows.count + 1));
    if (node->method == METHOD_CONSTANT)
        fill(out, rows.count, node->constant->cell);
    else if (node->method == METHOD_VARIABLE)
        gather(evaluator, node->variable, rows, out);
    if (node->method <= METHOD_VARIABLE || rows.count == 0)
        return KG_OK;
    if (node->method == METHOD_ROWS)
        return evaluate_rows(evaluator, node, rows, out);
    Frame **mark = evaluator->free_frame;
    Frame *frame = take_frame(evaluator);
    if (!frame)
        return KG_NO_MEMORY;
    KgStatus status = node->method == METHOD_MEMO
                          ? memo_evaluate(evaluator, node, rows, frame, out)
                          : evaluate_operator(evaluator, node, rows, frame, out);
    evaluator->free_frame = mark;
    return status;
}

KgStatus evaluator_compute(Evaluator *evaluator, const FormulaInput *input, Cell *out)
{
    evaluator->input = input;
    evaluator->temporary_count = 0;
    TRY(column_evaluate(evaluator, evaluator->formula->root, (Rows){NULL, input->count}, out));
    if (evaluator->temporary_count)
        TRY(kernel_keep(evaluator, out, input->count));
    return report_rows(evaluator, out, false);
}

KgStatus evaluator_filter(Evaluator *evaluator, const FormulaInput *input, RowNumber *kept,
                          size_t *count)
{
    Cell truths[BATCH_ROWS];
    size_t found = *count = 0;
    evaluator->input = input;
    evaluator->temporary_count = 0;
    TRY(evaluate_truths(evaluator, evaluator->formula->root, (Rows){NULL, input->count}, truths));
    for (size_t row = 0; row < input->count; row++) {
        kept[found] = (RowNumber)row;
        found += truths[row] == CELL_TRUE;
    }
    *count = found;
    return report_rows(evaluator, truths, true);
}
