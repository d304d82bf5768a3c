/* The loops over columns of values. Each tries the cells that it can work on directly, then any
 * number, and hands the rest to the code for single Values, whose results it must never differ
 * from. */
#include "engines/sparql/expression/node.h"

#include "engines/common/charge.h"
#include "engines/sparql/value/temporal.h"
#include "store/term/calendar.h"
#include "store/term/literal.h"

#define DAY_MICROSECONDS 86400000000

/* ---- Numbers that fit no cell ---- */

static inline bool number_of(const Evaluator *evaluator, Cell cell, Number *number)
{
    if (cell_is_number(cell))
        *number = cell_number(cell);
    else if (cell_tag(cell) == TAG_TEMPORARY)
        *number = evaluator->temporaries[cell & CELL_PAYLOAD];
    else
        return cell_entry_number(evaluator->reader, cell, number);
    return true;
}

/* Replaces `*cell`, and reuses its place if it is temporary. */
static KgStatus give_number(Evaluator *evaluator, Number number, Cell *cell)
{
    Cell small = cell_of_small_number(number);
    if (small != CELL_UNBOUND) {
        *cell = small;
        return KG_OK;
    }
    if (cell_tag(*cell) != TAG_TEMPORARY) {
        TRY(ARRAY_RESERVE(evaluator->temporaries, evaluator->temporary_capacity,
                          evaluator->temporary_count + 1));
        TRY(charge_set(evaluator->formula->context->budget, &evaluator->temporaries_charged,
                       evaluator->temporary_capacity * sizeof number));
        *cell = cell_tagged(TAG_TEMPORARY, evaluator->temporary_count++);
    }
    evaluator->temporaries[*cell & CELL_PAYLOAD] = number;
    return KG_OK;
}

KgStatus kernel_keep(Evaluator *evaluator, Cell *cells, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (cell_tag(cells[i]) == TAG_TEMPORARY)
            TRY(cell_of_number(evaluator->reader, evaluator->temporaries[cells[i] & CELL_PAYLOAD],
                               &cells[i]));
    return KG_OK;
}

KgStatus kernel_value(Evaluator *evaluator, Cell cell, Value *value)
{
    if (cell_tag(cell) != TAG_TEMPORARY)
        return cell_value(evaluator->reader, cell, evaluator->scratch, value);
    *value = value_number(evaluator->temporaries[cell & CELL_PAYLOAD]);
    return KG_OK;
}

static KgStatus read_pair(Evaluator *evaluator, Cell a, Cell b, Value pair[2])
{
    evaluator->scratch = reader_scratch(evaluator->reader);
    TRY(kernel_value(evaluator, a, &pair[0]));
    return kernel_value(evaluator, b, &pair[1]);
}

static KgStatus give_value(Evaluator *evaluator, const Value *value, Cell *cell)
{
    return value->kind == VALUE_NUMBER && !value->text.data
               ? give_number(evaluator, value->number, cell)
               : cell_of_value(evaluator->reader, value, cell);
}

/* The kind of a value, with one kind for all texts and IRIs and one for dates and dateTimes; or
 * VALUE_OTHER if the cell itself does not tell. */
static inline ValueKind family_of(Cell cell)
{
    if (cell_is_number(cell) || cell_tag(cell) == TAG_TEMPORARY)
        return VALUE_NUMBER;
    if (cell_is_time(cell) || cell_is_duration(cell))
        return cell_is_time(cell) ? VALUE_DATE_TIME : VALUE_DURATION;
    return cell_tag(cell) == TAG_PLAIN     ? VALUE_STRING
           : cell_tag(cell) == TAG_BOOLEAN ? VALUE_BOOLEAN
                                           : VALUE_OTHER;
}

/* ---- Truth and comparisons ---- */

KgStatus kernel_truths(Evaluator *evaluator, Cell *cells, size_t count)
{
    size_t at = 0;
    while (at < count && (cell_tag(cells[at]) == TAG_BOOLEAN || cells[at] == CELL_UNBOUND))
        at++;
    TRY(cells_values(evaluator->reader, cells + at, count - at, cells + at));
    for (; at < count; at++) {
        Value pair[2];
        if (cell_is_number(cells[at])) {
            cells[at] = cell_of_boolean(cell_real(cells[at]) != 0);
        } else if (cell_tag(cells[at]) != TAG_BOOLEAN) {
            TRY(read_pair(evaluator, cells[at], CELL_UNBOUND, pair));
            cells[at] = cell_of_truth(value_truth(pair));
        }
    }
    return KG_OK;
}

/* Two dates, of which only one has a zone, do not always compare; nor under `strict` do a date and
 * a dateTime. */
static inline bool times_compare(Cell a, Cell b, bool strict)
{
    bool date = cell_tag(a) == TAG_DATE;
    if (date != (cell_tag(b) == TAG_DATE))
        return !strict;
    return !date || (cell_zone(a) == KG_NO_ZONE) == (cell_zone(b) == KG_NO_ZONE);
}

/* ORDER_FAILED if the cells themselves do not tell. */
static inline Order order_of_cells(Cell a, Cell b, bool strict)
{
    if (cell_is_exact(a) && cell_is_exact(b)) {
        int scale = GREATER(cell_scale(a), cell_scale(b));
        return ORDER_OF(cell_digits_at(a, scale), cell_digits_at(b, scale));
    }
    if (cell_is_time(a) && cell_is_time(b) && times_compare(a, b, strict))
        return ORDER_OF(cell_instant(a), cell_instant(b));
    if ((cell_is_double(a) && cell_is_number(b)) || (cell_is_double(b) && cell_is_number(a)))
        return ORDER_OF(cell_real(a), cell_real(b));
    if (cell_is_duration(a) && cell_is_duration(b))
        return ORDER_OF(cell_microseconds(a), cell_microseconds(b));
    return cell_tag(a) == TAG_BOOLEAN && cell_tag(b) == TAG_BOOLEAN ? ORDER_OF(a, b) : ORDER_FAILED;
}

static KgStatus compare_any(Evaluator *evaluator, Operator op, Cell *a, Cell b)
{
    bool strict = evaluator->formula->context->strict;
    Number first, second;
    Value pair[2];
    ValueKind family = family_of(*a), other = family_of(b);
    if (family != other && family != VALUE_OTHER && other != VALUE_OTHER) {
        *a = op == OP_EQUAL ? CELL_FALSE : CELL_UNBOUND;
        return KG_OK;
    }
    if (family == VALUE_STRING && op != OP_EQUAL) {
        TRY(cell_find_run(evaluator->reader, *a));
        if (evaluator->reader->run.kind == VALUE_STRING && run_has(evaluator->reader->run, b)) {
            *a = cell_of_truth(truth_of_order(op, ORDER_OF(*a, b)));
            return KG_OK;
        }
    }
    if (number_of(evaluator, *a, &first) && number_of(evaluator, b, &second)) {
        Order order = number_compare(first, second);
        *a = cell_of_truth(op == OP_EQUAL ? order == ORDER_EQUAL : truth_of_order(op, order));
        return KG_OK;
    }
    TRY(read_pair(evaluator, *a, b, pair));
    *a = cell_of_truth(op == OP_EQUAL ? value_equal(pair, pair + 1, strict)
                                      : truth_of_order(op, value_compare(pair, pair + 1, strict)));
    return KG_OK;
}

KgStatus kernel_compare(Evaluator *evaluator, Operator op, Cell *a, const Cell *b, size_t count)
{
    bool strict = evaluator->formula->context->strict;
    Cell results[3]; /* by order */
    for (Order order = ORDER_LESS; order <= ORDER_GREATER; order++)
        results[order + 1] =
            cell_of_truth(op == OP_EQUAL ? order == ORDER_EQUAL : truth_of_order(op, order));
    for (size_t i = 0; i < count; i++) {
        Order order = order_of_cells(a[i], b[i], strict);
        if (order != ORDER_FAILED)
            a[i] = results[order + 1];
        else if (a[i] == CELL_UNBOUND || b[i] == CELL_UNBOUND)
            a[i] = CELL_UNBOUND;
        else if (op == OP_EQUAL && cell_tag(a[i]) == TAG_PLAIN && cell_tag(b[i]) == TAG_PLAIN)
            a[i] = cell_of_boolean(a[i] == b[i]);
        else
            TRY(compare_any(evaluator, op, &a[i], b[i]));
    }
    return KG_OK;
}

/* ---- Arithmetic ---- */

static inline Cell exact_arithmetic(char op, Cell a, Cell b)
{
    int scale = op == '*' ? cell_scale(a) + cell_scale(b) : GREATER(cell_scale(a), cell_scale(b));
    Digits digits = op == '*'   ? (Digits)cell_digits(a) * cell_digits(b)
                    : op == '+' ? cell_digits_at(a, scale) + cell_digits_at(b, scale)
                                : cell_digits_at(a, scale) - cell_digits_at(b, scale);
    bool integer = cell_tag(a) == TAG_INTEGER && cell_tag(b) == TAG_INTEGER;
    return digits == (int64_t)digits
               ? cell_of_exact(integer ? TAG_INTEGER : TAG_DECIMAL, (int64_t)digits, scale)
               : CELL_UNBOUND;
}

/* For a quotient that ends soon, as one by 2, 4, 5 or 1000 does. */
static inline Cell short_quotient(Cell a, Cell b)
{
    int64_t digits = cell_digits(a) * 1000, divisor = cell_digits(b);
    int scale = cell_scale(a) + 3 - cell_scale(b);
    return divisor && scale >= 0 && digits % divisor == 0
               ? cell_of_exact(TAG_DECIMAL, digits / divisor, scale)
               : CELL_UNBOUND;
}

/* CELL_UNBOUND if the cells themselves do not tell, or the result fits none. */
static inline Cell arithmetic_of_cells(char op, Cell a, Cell b)
{
    if (cell_is_exact(a) && cell_is_exact(b))
        return op == '/' ? short_quotient(a, b) : exact_arithmetic(op, a, b);
    if ((cell_is_double(a) && cell_is_number(b)) || (cell_is_double(b) && cell_is_number(a))) {
        double x = cell_real(a), y = cell_real(b);
        return cell_of_double(op == '+' ? x + y : op == '-' ? x - y : op == '*' ? x * y : x / y);
    }
    if (op == '-' && cell_is_time(a) && cell_is_time(b))
        return cell_of_microseconds(cell_instant(a) - cell_instant(b));
    return CELL_UNBOUND;
}

static KgStatus arithmetic_of_any(Evaluator *evaluator, char op, Cell *a, Cell b)
{
    Number first, second;
    Value pair[2];
    if (number_of(evaluator, *a, &first) && number_of(evaluator, b, &second)) {
        if (number_apply(&first, op, second))
            return give_number(evaluator, first, a);
        *a = CELL_UNBOUND;
        return KG_OK;
    }
    ValueKind family = family_of(*a), other = family_of(b);
    if (family == VALUE_STRING || other == VALUE_STRING ||
        (family == VALUE_DATE_TIME && other == VALUE_NUMBER)) {
        *a = CELL_UNBOUND;
        return KG_OK;
    }
    TRY(read_pair(evaluator, *a, b, pair));
    TRY(value_arithmetic(pair, op, pair + 1, evaluator->scratch));
    return give_value(evaluator, pair, a);
}

KgStatus kernel_arithmetic(Evaluator *evaluator, char op, Cell *a, const Cell *b, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        Cell result = arithmetic_of_cells(op, a[i], b[i]);
        if (result != CELL_UNBOUND || a[i] == CELL_UNBOUND || b[i] == CELL_UNBOUND)
            a[i] = result;
        else
            TRY(arithmetic_of_any(evaluator, op, &a[i], b[i]));
    }
    return KG_OK;
}

KgStatus kernel_math(Evaluator *evaluator, const MathFunction *function, Cell *a, const Cell *b,
                     size_t count)
{
    for (size_t i = 0; i < count; i++) {
        Number x, y;
        if (!number_of(evaluator, a[i], &x) || !number_of(evaluator, b[i], &y)) {
            Value pair[2];
            TRY(read_pair(evaluator, a[i], b[i], pair));
            if (pair[0].kind != VALUE_NUMBER || pair[1].kind != VALUE_NUMBER) {
                a[i] = CELL_UNBOUND;
                continue;
            }
            x = pair[0].number;
            y = pair[1].number;
        }
        double result = math_function_apply(function, number_real(x), number_real(y));
        TRY(give_number(evaluator, (Number){NUMBER_DOUBLE, .real = result}, &a[i]));
    }
    return KG_OK;
}

/* ---- Functions of one argument: these give CELL_UNBOUND where they do not tell ---- */

static Cell function_of_time(const Node *call, Cell cell)
{
    if (call->op >= OP_YEAR && call->op <= OP_MINUTES) {
        CalendarTime time = calendar_at(cell_seconds(cell), (int16_t)cell_zone(cell));
        int64_t parts[] = {time.year, time.month, time.day, time.hour, time.minute};
        return cell_of_exact(TAG_INTEGER, parts[call->op - OP_YEAR], 0);
    }
    if (call->cast != KG_XSD_DATE || cell_tag(cell) == TAG_DATE)
        return CELL_UNBOUND;
    int zone = cell_zone(cell);
    int64_t local = cell_instant(cell) + (zone == KG_NO_ZONE ? 0 : zone) * (int64_t)60000000;
    int64_t into_day = (local % DAY_MICROSECONDS + DAY_MICROSECONDS) % DAY_MICROSECONDS;
    return cell_of_time(true, cell_instant(cell) - into_day, zone);
}

static Cell function_of_number(const Node *call, Number number)
{
    switch (call->op) {
    case OP_CAST:
        if (!literal_is_number(literal_kind(call->cast)) ||
            !number_convert(&number, (NumberType)(literal_kind(call->cast) - KG_VALUE_INTEGER)))
            return CELL_UNBOUND;
        return cell_of_small_number(number);
    case OP_CEIL:
    case OP_FLOOR:
    case OP_ROUND:
        number = number_round(number, rounding_of(call->op));
        if (number.type != NUMBER_DECIMAL || number.digits != (int64_t)number.digits)
            return cell_of_small_number(number);
        return cell_of_exact(TAG_WHOLE, (int64_t)number.digits, 0);
    case OP_MINUS:
        return cell_of_small_number(number_negate(number));
    case OP_ABS:
        return cell_of_small_number(number_abs(number));
    default:
        return CELL_UNBOUND;
    }
}

KgStatus kernel_function(Evaluator *evaluator, const Node *call, Cell *a, const Cell *terms,
                         size_t count)
{
    for (size_t i = 0; i < count; i++) {
        Number number;
        bool hopeless =
            terms[i] == CELL_UNBOUND || (cell_tag(a[i]) == TAG_PLAIN && call->op != OP_CAST);
        a[i] = cell_is_time(a[i])                    ? function_of_time(call, a[i])
               : number_of(evaluator, a[i], &number) ? function_of_number(call, number)
                                                     : CELL_UNBOUND;
        if (a[i] != CELL_UNBOUND || hopeless)
            continue;
        Value pair[2];
        TRY(read_pair(evaluator, terms[i], CELL_UNBOUND, pair));
        TRY(function_apply(evaluator, call, pair, 1));
        TRY(give_value(evaluator, pair, &a[i]));
    }
    return KG_OK;
}
