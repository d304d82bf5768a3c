/* The aggregates. An unbound variable is left out, as SQL leaves out NULL. Any other error makes
 * the result unbound, except in COUNT and SAMPLE. */
#include "engines/sparql/blocking/aggregates.h"

#include "engines/sparql/blocking/order_key.h"

/* Every state starts with a word that counts its rows, and has this bit set after an error. */
#define FAILED ((uint64_t)1 << 63)

typedef struct {
    uint64_t count;
    Sum sum;
} SumState;

/* Of MIN, MAX and SAMPLE. Among terms that would do equally well, that of the lowest cell is kept.
 */
typedef struct {
    uint64_t count;
    Cell cell, value;
} ChoiceState;

typedef struct Piece {
    Cell cell;
    struct Piece *next;
} Piece;

typedef struct {
    uint64_t count;
    Piece *first, *last;
} ConcatState;

size_t aggregate_words(AggregateKind kind)
{
    size_t bytes = kind == COUNT                    ? sizeof(uint64_t)
                   : kind == SUM || kind == AVERAGE ? sizeof(SumState)
                   : kind == GROUP_CONCAT           ? sizeof(ConcatState)
                                                    : sizeof(ChoiceState);
    return bytes / sizeof(uint64_t);
}

void aggregator_free(Aggregator *aggregator)
{
    spill_arena_free(&aggregator->memory.arena, aggregator->memory.share);
    kg_text_free(&aggregator->keys[0]);
    kg_text_free(&aggregator->keys[1]);
}

static void *state_of(AggregateRows rows, size_t row)
{
    return rows.groups[row] + rows.offset;
}

/* ---- SUM and AVG ---- */

static KgStatus add_any_to_sum(Aggregator *aggregator, const AggregateSpec *spec, SumState *state,
                               Cell cell)
{
    CellReader *reader = aggregator->reader;
    if (cell_is_number(cell))
        return sum_add(&state->sum, cell_number(cell), &aggregator->memory);
    Value value = value_error();
    if (cell_tag(cell) == TAG_TERM && !(state->count & FAILED))
        TRY(cell_view(reader, cell, reader_scratch(reader), &value));
    if (value.kind == VALUE_NUMBER)
        return sum_add(&state->sum, value.number, &aggregator->memory);
    if (!(state->count & FAILED)) {
        aggregator->spoilt = spec;
        aggregator->stray = cell;
    }
    state->count |= FAILED;
    return KG_OK;
}

static KgStatus add_to_sums(Aggregator *aggregator, const AggregateSpec *spec, AggregateRows rows)
{
    for (size_t row = 0; row < rows.count; row++) {
        SumState *state = state_of(rows, row);
        Sum *sum = &state->sum;
        Cell cell = rows.values[row];
        state->count += cell != CELL_UNBOUND;
        /* A step is below 2^83, so this cannot overflow in fewer than 2^43 rows. */
        if (cell_is_exact(cell) && (unsigned)(sum->scale - cell_scale(cell)) <= 9) {
            sum->digits += cell_digits_at(cell, sum->scale);
            if (sum->type == NUMBER_INTEGER && cell_tag(cell) != TAG_INTEGER)
                sum->type = NUMBER_DECIMAL;
        } else if (cell_is_double(cell)) {
            sum->type = NUMBER_DOUBLE;
            sum_add_real(sum, cell_double(cell));
        } else if (cell != CELL_UNBOUND) {
            TRY(add_any_to_sum(aggregator, spec, state, cell));
        }
    }
    return KG_OK;
}

static KgStatus sum_result(CellReader *reader, AggregateKind kind, const SumState *state,
                           Cell *result)
{
    Number total;
    if (!sum_total(&state->sum, &total) ||
        (kind == AVERAGE && state->count &&
         !number_apply(&total, '/', number_integer((int64_t)state->count))))
        return KG_OK;
    return cell_of_number(reader, total, result);
}

KgStatus aggregator_report(const Aggregator *aggregator, CellReader *reader)
{
    const CellContext *context = reader->context;
    Value value;
    KgText shown = {0};
    TRY(cell_view(reader, aggregator->stray, reader_scratch(reader), &value));
    KgStatus status = value_show(reader, value, &shown);
    if (status == KG_OK && cell_table_claim_notice(reader->table))
        watch_notice(context->watch, "%s: %s failed in every group; in one, %s is not a number",
                     context->name, sparql_aggregate_name(aggregator->spoilt->kind), shown.data);
    kg_text_free(&shown);
    return status;
}

/* ---- MIN, MAX and SAMPLE ---- */

static KgStatus compare_by_keys(Aggregator *aggregator, Cell value, Cell chosen, int *order)
{
    KgText *keys = aggregator->keys;
    if (cell_tag(value) == TAG_PLAIN) {
        TRY(cell_find_run(aggregator->reader, value));
        *order = ORDER_OF(value, chosen);
        if (run_has(aggregator->reader->run, chosen))
            return KG_OK;
    }
    if (aggregator->keyed != chosen || !keys[1].length) {
        keys[1].length = 0;
        aggregator->keyed = chosen;
        TRY(order_key_append(aggregator->reader, chosen, false, &keys[1]));
    }
    keys[0].length = 0;
    TRY(order_key_append(aggregator->reader, value, false, &keys[0]));
    *order = span_compare(text_span(&keys[0]), text_span(&keys[1]));
    return KG_OK;
}

static inline KgStatus compare_values(Aggregator *aggregator, Cell value, Cell chosen, int *order)
{
    if (cell_is_exact(value) && cell_is_exact(chosen)) {
        int scale = GREATER(cell_scale(value), cell_scale(chosen));
        *order = ORDER_OF(cell_digits_at(value, scale), cell_digits_at(chosen, scale));
    } else if (cell_is_time(value) && cell_is_time(chosen)) {
        *order = ORDER_OF(cell_instant(value), cell_instant(chosen));
    } else if (cell_is_double(value) && cell_is_double(chosen)) {
        *order = ORDER_OF(cell_double(value), cell_double(chosen));
    } else if (value != chosen) {
        return compare_by_keys(aggregator, value, chosen, order);
    }
    return KG_OK;
}

/* Call it before the row is counted. */
static inline KgStatus choose(Aggregator *aggregator, AggregateKind kind, ChoiceState *state,
                              Cell cell, Cell value)
{
    int order = 0;
    bool first = (state->count & ~FAILED) == 0;
    if (!first && kind != SAMPLE)
        TRY(compare_values(aggregator, value, state->value, &order));
    if (first || (kind == MAX_OF ? order > 0 : order < 0) || (order == 0 && cell < state->cell)) {
        state->cell = cell;
        state->value = value;
    }
    return KG_OK;
}

static KgStatus add_choices(Aggregator *aggregator, AggregateKind kind, AggregateRows rows)
{
    const Cell *values = kind == SAMPLE ? rows.cells : rows.values;
    for (size_t row = 0; row < rows.count; row++) {
        ChoiceState *state = state_of(rows, row);
        if (rows.cells[row] == CELL_UNBOUND)
            continue;
        TRY(choose(aggregator, kind, state, rows.cells[row], values[row]));
        state->count++;
    }
    return KG_OK;
}

/* ---- GROUP_CONCAT ---- */

static void append_pieces(ConcatState *state, Piece *first, Piece *last)
{
    *(state->last ? &state->last->next : &state->first) = first;
    state->last = last;
}

static KgStatus add_pieces(Aggregator *aggregator, AggregateRows rows)
{
    SumMemory *memory = &aggregator->memory;
    for (size_t row = 0; row < rows.count; row++) {
        void *piece;
        if (rows.cells[row] == CELL_UNBOUND)
            continue;
        TRY(spill_arena_alloc(&memory->arena, memory->share, sizeof(Piece), &piece, memory->error));
        ((Piece *)piece)->cell = rows.cells[row];
        append_pieces(state_of(rows, row), piece, piece);
    }
    return KG_OK;
}

/* Joins the texts in the buffer of `joined`. False in `*valid` if one is a blank node. */
static KgStatus join_pieces(CellReader *reader, const Piece *first, KgSpan separator,
                            Scratch *joined, bool *valid)
{
    size_t count = 0;
    *valid = true;
    for (const Piece *piece = first; piece && *valid; piece = piece->next) {
        Value value;
        Scratch *scratch = reader_scratch(reader);
        TRY(cell_view(reader, piece->cell, scratch, &value));
        TRY(value_print(&value, false, scratch));
        *valid = value.kind != VALUE_BLANK;
        if (count++)
            TRY(scratch_append(joined, separator));
        TRY(scratch_append(joined, value.text));
        if (count % BATCH_ROWS == 0)
            TRY(watch_poll(reader->context->watch));
    }
    return KG_OK;
}

static KgStatus concat_result(CellReader *reader, KgSpan separator, const ConcatState *state,
                              Cell *result)
{
    bool valid;
    Scratch joined = {.budget = reader->context->budget};
    KgStatus status = join_pieces(reader, state->first, separator, &joined, &valid);
    Value value = value_of(VALUE_STRING, text_span(&joined.buffer));
    if (status == KG_OK && valid)
        status = cell_of_value(reader, &value, result);
    scratch_free(&joined);
    return status;
}

/* ---- Any of them ---- */

KgStatus aggregate_add(Aggregator *aggregator, const AggregateSpec *spec, AggregateRows rows)
{
    if (spec->kind == COUNT) {
        for (size_t row = 0; row < rows.count; row++)
            rows.groups[row][rows.offset] += !rows.cells || rows.cells[row] != CELL_UNBOUND;
        return KG_OK;
    }
    for (size_t row = 0; spec->computed && spec->kind != SAMPLE && row < rows.count; row++)
        if (rows.cells[row] == CELL_UNBOUND)
            rows.groups[row][rows.offset] |= FAILED;
    if (spec->kind == SUM || spec->kind == AVERAGE)
        return add_to_sums(aggregator, spec, rows);
    return spec->kind == GROUP_CONCAT ? add_pieces(aggregator, rows)
                                      : add_choices(aggregator, spec->kind, rows);
}

KgStatus aggregate_merge(Aggregator *aggregator, const AggregateSpec *spec, void *state,
                         const void *later)
{
    uint64_t *count = state;
    uint64_t more = *(const uint64_t *)later;
    if (spec->kind == SUM || spec->kind == AVERAGE) {
        TRY(sum_merge(&((SumState *)state)->sum, &((const SumState *)later)->sum,
                      &aggregator->memory));
    } else if (spec->kind == GROUP_CONCAT) {
        const ConcatState *other = later;
        if (other->first)
            append_pieces(state, other->first, other->last);
    } else if (spec->kind != COUNT && (more & ~FAILED)) {
        const ChoiceState *other = later;
        TRY(choose(aggregator, spec->kind, state, other->cell, other->value));
    }
    *count = (*count + (more & ~FAILED)) | (more & FAILED);
    return KG_OK;
}

KgStatus aggregate_result(Aggregator *aggregator, const AggregateSpec *spec, const void *state,
                          Cell *result)
{
    uint64_t count = *(const uint64_t *)state;
    *result = CELL_UNBOUND;
    if (count & FAILED)
        return KG_OK;
    if (spec->kind == COUNT)
        return cell_of_number(aggregator->reader, number_integer((int64_t)count), result);
    if (spec->kind == SUM || spec->kind == AVERAGE)
        return sum_result(aggregator->reader, spec->kind, state, result);
    if (spec->kind == GROUP_CONCAT)
        return concat_result(aggregator->reader, spec->separator, state, result);
    if (count)
        *result = ((const ChoiceState *)state)->cell;
    return KG_OK;
}
