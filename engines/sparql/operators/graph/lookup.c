/* The steps that join rows with adjacency lists: the lookup of one triple, and the intersection of
 * several. */
#include "engines/sparql/operators/graph/adjacency.h"
#include "engines/sparql/operators/graph/scan.h"

#include <stdlib.h>

#define LOCATED_ROWS 256

/* So few rows are matched by scan_rows, which can cut one row's matches into parts. */
#define MOST_SCANNED_ROWS 4

/* ---- One triple ---- */

typedef struct {
    ScanState scan;
    ListReader *reader;
    ListPlace places[LOCATED_ROWS];
} LookupState;

/* Adds a row for each value. */
static KgStatus add_values(StepState *state, size_t row, const KgId *at, const KgId *end)
{
    while (at < end && !row_is_settled(state, row)) {
        size_t count = LESSER((size_t)(end - at), state->capacity - state->count);
        Cell *cells = output_column(state, 0) + state->count;
        RowNumber *rows = state->rows + state->count;
        for (size_t i = 0; i < count; i++) {
            cells[i] = at[i];
            rows[i] = (RowNumber)row;
        }
        at += count;
        if ((state->count += count) == state->capacity)
            TRY(output_flush(state));
    }
    return KG_OK;
}

/* Most lists have one value or none, and those take no branch. */
static KgStatus add_lists(StepState *state, size_t first_row, const ListPlace *places, size_t count,
                          const KgId *values)
{
    for (size_t i = 0; i < count;) {
        Cell *cells = output_column(state, 0);
        RowNumber *rows = state->rows;
        size_t added = state->count, end = LESSER(count, i + state->capacity - added);
        for (; i < end && places[i].end - places[i].first <= 1; i++) {
            size_t length = places[i].end - places[i].first;
            cells[added] = values[length ? places[i].first : 0];
            rows[added] = (RowNumber)(first_row + i);
            added += length;
        }
        if ((state->count = added) == state->capacity) {
            TRY(output_flush(state));
        } else if (i < end) {
            TRY(add_values(state, first_row + i, values + places[i].first, values + places[i].end));
            i++;
        }
    }
    return KG_OK;
}

/* Keeps the rows whose lists have their `others`, or any value if that is NULL. */
static void check_lists(StepState *state, size_t first_row, const ListPlace *places, size_t count,
                        const KgId *values, const Cell *others)
{
    size_t kept = state->count;
    for (size_t i = 0, row = first_row; i < count; i++, row++) {
        bool found = places[i].first < places[i].end;
        if (others && found) {
            const KgId *end = values + places[i].end;
            const KgId *at = gallop(values + places[i].first, end, others[row]);
            found = at < end && *at == others[row];
        }
        state->rows[kept] = (RowNumber)row;
        kept += found;
    }
    state->count = kept;
}

static bool only_checks(const StepState *state)
{
    return state->made == 0;
}

static KgStatus read_list(StepState *state, ListReader *reader, size_t row, Cell key,
                          const Cell *others)
{
    if (row_is_settled(state, row))
        return KG_OK;
    TRY(list_open(reader, key));
    if (only_checks(state)) {
        if (others)
            TRY(list_seek(reader, others[row]));
        state->rows[state->count] = (RowNumber)row;
        state->count += reader->at < reader->end && (!others || *reader->at == others[row]);
        return KG_OK;
    }
    TRY(add_values(state, row, reader->at, reader->end));
    while (reader->more && !row_is_settled(state, row)) {
        TRY(list_continue(reader));
        TRY(add_values(state, row, reader->at, reader->end));
    }
    return KG_OK;
}

static KgStatus look_up(LookupState *self, const Cell *keys, const Cell *others)
{
    StepState *state = &self->scan.state;
    size_t count = state->input->count;
    TRY(list_reader_prepare(self->reader, keys, count));
    TRY(output_reserve(state, count));
    for (size_t row = 0; row < count;) {
        const KgId *values;
        size_t wanted = LESSER(count - row, LOCATED_ROWS);
        size_t located = list_locate(self->reader, keys + row, wanted, self->places, &values);
        if (only_checks(state))
            check_lists(state, row, self->places, located, values, others);
        else
            TRY(add_lists(state, row, self->places, located, values));
        row += located;
        if (located < wanted) {
            TRY(read_list(state, self->reader, row, keys[row], others));
            row++;
        }
    }
    return output_flush(state);
}

static bool binds_all(const Step *step, const Batch *batch, uint32_t variable)
{
    bool unbound = false;
    for (size_t row = 0; !set_has(&step->certain, variable) && row < batch->count; row++)
        unbound |= batch->columns[variable][row] == CELL_UNBOUND;
    return !unbound;
}

/* The planner gives a lookup the triples whose key rows may bind, and whose other end is a
 * constant, is certain, or is new. The step makes that end first, and then the key if it is not
 * certain. */
static KgStatus take_into_lookup(StepState *state, const Batch *batch)
{
    LookupState *self = (LookupState *)state;
    const Step *step = state->step;
    const ListSource *source = step->lists.sources;
    const TriplePattern *triple = source->triple;
    uint32_t key = join_variable_of(triple->terms[source->key]);
    Term other = triple->terms[2 - source->key];
    bool few = !self->reader && !step->apply && !state->worker->queue &&
               batch->count <= MOST_SCANNED_ROWS && source->access != ACCESS_HASH;
    if (few || !binds_all(step, batch, key))
        return scan_rows(&self->scan, triple, kg_order_of(KG_RELATION, source->key));
    if (!self->reader) {
        if (!(self->reader = calloc(1, sizeof *self->reader)))
            return KG_NO_MEMORY;
        self->reader->adjacency = source->adjacency;
    }
    state->made -= !set_has(&step->certain, key);
    bool compares = join_is_variable(other) && set_has(&step->certain, join_variable_of(other));
    return look_up(self, batch->columns[key],
                   compares ? batch->columns[join_variable_of(other)] : NULL);
}

static void release_lookup(StepState *state)
{
    LookupState *self = (LookupState *)state;
    if (self->reader)
        list_reader_free(self->reader);
    free(self->reader);
    scan_release(state);
}

/* ---- Several triples ---- */

typedef struct {
    StepState state;
    ListReader *readers;
} IntersectState;

/* Leapfrog intersection. Each list holds rising values. In turn, each seeks to its first value that
 * is not below the candidate, and that value becomes the candidate. When every list in a row has
 * left it unchanged, all of them have it. A seek skips any number of values, so the work follows
 * the shortest list and not the longest.
 *
 * With A = 1 4 7 9, B = 4 8 9 and C = 2 3 9, from 0:
 *     A to 1, B to 4, C to 9, A to 9, B to 9: a match, and the search goes on from 10.
 * A's 4 and 7 and B's 8 are never read. */
static KgStatus leapfrog(IntersectState *self, size_t row)
{
    StepState *state = &self->state;
    size_t count = state->step->lists.count;
    KgId value = 0;
    for (size_t i = 0, agreed = 0;; i = i + 1 < count ? i + 1 : 0) {
        ListReader *reader = &self->readers[i];
        if (reader->more)
            TRY(worker_count_rows(state->worker, 1));
        TRY(list_seek(reader, value));
        if (reader->at == reader->end)
            return KG_OK;
        agreed = *reader->at == value ? agreed + 1 : 1;
        value = *reader->at;
        if (agreed < count)
            continue;
        output_column(state, 0)[state->count] = value++;
        TRY(output_add(state, row));
        if (state->step->once || row_is_settled(state, row))
            return KG_OK;
        agreed = 0;
    }
}

/* The rows' keys for a list, or NULL if it has a constant for one. */
static const Cell *keys_of(const ListSource *source, const Batch *batch)
{
    Term key = source->triple->terms[source->key];
    return join_is_variable(key) ? batch->columns[join_variable_of(key)] : NULL;
}

static KgStatus intersect_row(IntersectState *self, const Batch *batch, size_t row)
{
    const Step *step = self->state.step;
    for (size_t i = 0; i < step->lists.count; i++) {
        const ListSource *source = &step->lists.sources[i];
        const Cell *keys = keys_of(source, batch);
        ListReader *reader = &self->readers[i];
        TRY(list_open(reader, keys ? keys[row] : source->triple->pattern.at[source->key]));
        if (reader->at == reader->end)
            return KG_OK;
    }
    return leapfrog(self, row);
}

static KgStatus take_into_intersection(StepState *state, const Batch *batch)
{
    IntersectState *self = (IntersectState *)state;
    const Step *step = state->step;
    if (!self->readers && !(self->readers = calloc(step->lists.count, sizeof *self->readers)))
        return KG_NO_MEMORY;
    for (size_t i = 0; i < step->lists.count; i++) {
        const Cell *keys = keys_of(&step->lists.sources[i], batch);
        self->readers[i].adjacency = step->lists.sources[i].adjacency;
        if (keys)
            TRY(list_reader_prepare(&self->readers[i], keys, batch->count));
    }
    TRY(output_reserve(state, batch->count));
    for (size_t row = 0; row < batch->count; row++)
        if (!row_is_settled(state, row))
            TRY(intersect_row(self, batch, row));
    return output_flush(state);
}

static void release_intersection(StepState *state)
{
    IntersectState *self = (IntersectState *)state;
    for (size_t i = 0; self->readers && i < state->step->lists.count; i++)
        list_reader_free(&self->readers[i]);
    free(self->readers);
}

const StepType lookup_type = {sizeof(LookupState), take_into_lookup, .release = release_lookup};
const StepType intersect_type = {sizeof(IntersectState), take_into_intersection,
                                 .release = release_intersection};
