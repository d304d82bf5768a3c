/* An expression of one variable that runs row by row, such as a test of a text. Its results are
 * remembered by cell, in a table that grows while it keeps missing. The cells that a batch misses
 * are evaluated in the order of their IDs, in which the dictionary is quickest to read.
 *
 * Many IDs may share one result. If the expression reads only a term's kind, language or datatype,
 * as LANG(?x) = "fr" does, results are remembered by those. If it only compares a text's start with
 * a string, as STRSTARTS(?x, "a") does, binary searches cut each TextRun into four parts, and
 * results are remembered by part. */
#include "engines/sparql/expression/node.h"

#include "store/base/sort/order.h"

#include <stdlib.h>

#define FIRST_SLOTS 64
#define TRIAL_SLOTS 4096
#define MOST_SLOTS ((size_t)1 << 18)
#define LEAST_SORTED 32
#define VALUES_AT_ONCE 256
#define LEAST_CUT 256 /* rows of a batch, and IDs of a run, for which the searches pay */
#define MOST_CUT_RUNS 32

/* A slot's key is a cell with this bit flipped. No cell is that bit alone, so zeros are empty. */
#define FLIPPED ((Cell)1 << 63)

/* The IDs of one relation's texts are mostly close together, and so need no scattering. */
static inline MemoSlot *slot_of(const NodeState *state, Cell key)
{
    uint64_t place = cell_is_stored(key ^ FLIPPED) ? key : key * 0x9E3779B97F4A7C15U >> 40;
    return &state->memo[place & (state->memo_slots - 1)];
}

static KgStatus grow(Evaluator *evaluator, NodeState *state)
{
    NodeState old = *state;
    size_t slots = GREATER(4 * old.memo_slots, FIRST_SLOTS);
    /* Without a few hits at this size, the largest would not have many. */
    bool futile = old.memo_slots >= TRIAL_SLOTS &&
                  old.memo_hits < old.memo_misses / (MOST_SLOTS / old.memo_slots) / 4;
    state->memo_misses = state->memo_hits = 0;
    if (!old.memo)
        share_force(&evaluator->share, slots * sizeof(MemoSlot));
    else if (slots > MOST_SLOTS || futile ||
             !share_take(&evaluator->share, slots * sizeof(MemoSlot)))
        return KG_OK;
    MemoSlot *memo = calloc(slots, sizeof *memo);
    share_give(&evaluator->share, (memo ? old.memo_slots : slots) * sizeof *memo);
    if (!memo)
        return KG_NO_MEMORY;
    state->memo = memo;
    state->memo_slots = slots;
    for (size_t i = 0; old.memo && i < old.memo_slots; i++)
        if (old.memo[i].key)
            *slot_of(state, old.memo[i].key) = old.memo[i];
    free(old.memo);
    return KG_OK;
}

/* Literals that the store does not understand may still differ for isNumeric, and keep their IDs.
 */
static KgStatus key_by_suffix(CellReader *reader, Cell *keys, size_t count)
{
    for (size_t at = 0; at < count;) {
        KgValue values[VALUES_AT_ONCE];
        size_t some = LESSER(count - at, VALUES_AT_ONCE);
        TRY(cells_look_up(reader, keys + at, some, values));
        for (const KgValue *value = values; value < values + some; value++, at++)
            if (value->kind != KG_VALUE_NONE && value->kind != KG_VALUE_OTHER)
                keys[at] = cell_tagged(TAG_TEMPORARY, (uint64_t)value->suffix << 8 | value->kind);
    }
    return KG_OK;
}

static KgStatus cut_run(CellReader *reader, KgSpan pivot, CutRun *cut)
{
    Cell low = cut->run.first;
    for (size_t i = 0; i < COUNT_OF(cut->cuts); i++) {
        for (Cell high = cut->run.limit; low < high;) {
            Value value;
            Cell middle = low + (high - low) / 2;
            TRY(cell_view(reader, middle, reader_scratch(reader), &value));
            int order = span_compare(value.text, pivot);
            size_t part = order < 0 ? 0 : order == 0 ? 1 : span_starts(value.text, pivot) ? 2 : 3;
            if (part <= i)
                low = middle + 1;
            else
                high = middle;
        }
        cut->cuts[i] = low;
    }
    return KG_OK;
}

/* Leaves `*found` NULL if the cell's run is not worth cutting. */
static KgStatus find_cut_run(CellReader *reader, NodeState *state, KgSpan pivot, Cell cell,
                             const CutRun **found)
{
    *found = NULL;
    for (const CutRun *cut = state->runs; cut < state->runs + state->run_count && !*found; cut++)
        *found = run_has(cut->run, cell) ? cut : NULL;
    if (*found || state->run_count == MOST_CUT_RUNS)
        return KG_OK;
    TRY(cell_find_run(reader, cell));
    if (reader->run.limit - reader->run.first < LEAST_CUT)
        return KG_OK;
    CutRun *cut = &state->runs[state->run_count];
    cut->run = reader->run;
    TRY(cut_run(reader, pivot, cut));
    state->run_count++;
    *found = cut;
    return KG_OK;
}

static KgStatus key_by_part(CellReader *reader, NodeState *state, KgSpan pivot, Frame *frame,
                            size_t count)
{
    if (!state->runs && !(state->runs = malloc(MOST_CUT_RUNS * sizeof *state->runs)))
        return KG_NO_MEMORY;
    TRY(cells_values(reader, frame->cells, count, frame->others));
    const CutRun *cut = NULL;
    for (size_t i = 0; i < count; i++) {
        Cell cell = frame->others[i];
        if (cell_tag(cell) != TAG_PLAIN)
            continue;
        if (!cut || !run_has(cut->run, cell))
            TRY(find_cut_run(reader, state, pivot, cell, &cut));
        if (!cut)
            continue;
        int part = (cell >= cut->cuts[0]) + (cell >= cut->cuts[1]) + (cell >= cut->cuts[2]);
        frame->cells[i] = cell_tagged(TAG_TEMPORARY, (uint64_t)(4 * (cut - state->runs) + part));
    }
    return KG_OK;
}

static KgStatus compute(Evaluator *evaluator, const Node *node, size_t row, Cell *result)
{
    CellReader *reader = evaluator->reader;
    Value only, value;
    evaluator->row = row;
    evaluator->scratch = reader_scratch(reader);
    TRY(cell_view(reader, input_cell(evaluator, node->variable, row), evaluator->scratch, &only));
    evaluator->only = &only;
    KgStatus status = scalar_evaluate(evaluator, node, &value);
    evaluator->only = NULL;
    return status == KG_OK ? cell_of_value(reader, &value, result) : status;
}

static bool is_rising(const Cell *keys, size_t count)
{
    for (size_t i = 1; i < count; i++)
        if (keys[i - 1] > keys[i])
            return false;
    return true;
}

/* Puts the misses, whose keys and places the frame has, in the order of their keys. */
static KgStatus sort_misses(Frame *frame, size_t count)
{
    uint32_t space[2 * BATCH_ROWS], *order;
    TRY(order_by_keys(frame->others, count, NULL, space, &order));
    for (size_t i = 0; i < count; i++)
        frame->rows[i] = frame->places[order[i]];
    memcpy(frame->places, frame->rows, count * sizeof *frame->places);
    return KG_OK;
}

KgStatus memo_evaluate(Evaluator *evaluator, const Node *node, Rows rows, Frame *frame, Cell *out)
{
    NodeState *state = &evaluator->states[node->state];
    Cell *keys = frame->cells;
    if (2 * state->memo_misses >= state->memo_slots)
        TRY(grow(evaluator, state));
    for (size_t i = 0; i < rows.count; i++)
        keys[i] = input_cell(evaluator, node->variable, row_at(rows, i));
    if (node->by_suffix)
        TRY(key_by_suffix(evaluator->reader, keys, rows.count));
    else if (node->pivot && (state->runs || rows.count >= LEAST_CUT))
        TRY(key_by_part(evaluator->reader, state, node->pivot->value.text, frame, rows.count));
    size_t misses = 0;
    for (size_t i = 0; i < rows.count; i++) {
        const MemoSlot *slot = slot_of(state, keys[i] ^ FLIPPED);
        out[i] = slot->result;
        frame->others[misses] = keys[i];
        frame->places[misses] = (RowNumber)i;
        misses += slot->key != (keys[i] ^ FLIPPED);
    }
    state->memo_hits += rows.count - misses;
    /* Keys that come in order do not come back, so they are no reason to grow. */
    bool in_order = is_rising(frame->others, misses);
    if (!in_order && misses >= LEAST_SORTED)
        TRY(sort_misses(frame, misses));
    bool counted = !in_order || misses < LEAST_SORTED;
    for (size_t i = 0; i < misses; i++) {
        size_t place = frame->places[i];
        MemoSlot *slot = slot_of(state, keys[place] ^ FLIPPED);
        if (slot->key != (keys[place] ^ FLIPPED)) {
            TRY(compute(evaluator, node, row_at(rows, place), &out[place]));
            *slot = (MemoSlot){keys[place] ^ FLIPPED, out[place]};
            state->memo_misses += counted;
        }
        out[place] = slot->result;
    }
    return KG_OK;
}
