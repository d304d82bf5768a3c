/* The steps that join rows with adjacency lists: the lookup of one triple, and the intersection of
 * several. */
#include "engines/sparql/operators/graph/adjacency.h"
#include "engines/sparql/operators/graph/scan.h"

#include <stdlib.h>

/* So many of a lookup's first rows go to scan_rows, which needs less to start, and can cut one
 * row's matches into parts. */
#define MOST_SCANNED_ROWS 3

/* Lists are intersected all at once if the shortest is no longer. */
#define MOST_LISTED 32

/* ---- One triple ---- */

typedef struct {
    ScanState scan;
    ListReader *reader;
    size_t rows; /* taken so far */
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

/* Where a row's first match may settle it, each list gives a few values, and the rest only if those
 * have not done. */
static KgStatus add_lists_in_rounds(StepState *state, size_t first_row, ListPlace *places,
                                    size_t count, const KgId *values)
{
    for (uint32_t most = 2, left = 1; left; most = most < BATCH_ROWS ? 4 * most : UINT32_MAX) {
        left = 0;
        for (size_t i = 0; i < count; i++) {
            uint32_t taken = LESSER(places[i].end - places[i].first, most);
            if (taken == 0 || row_is_settled(state, first_row + i))
                continue;
            const KgId *first = values + places[i].first;
            TRY(add_values(state, first_row + i, first, first + taken));
            places[i].first += taken;
            left |= places[i].end - places[i].first;
        }
        if (left)
            TRY(output_flush(state));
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
    TRY(list_open(reader, key, 0));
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
        size_t wanted = LESSER(count - row, LOCATED_KEYS);
        size_t located = list_locate(self->reader, keys + row, wanted, &values);
        if (only_checks(state))
            check_lists(state, row, self->reader->places, located, values, others);
        else if (state->settled)
            TRY(add_lists_in_rounds(state, row, self->reader->places, located, values));
        else
            TRY(add_lists(state, row, self->reader->places, located, values));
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
    bool few = (self->rows += batch->count) <= MOST_SCANNED_ROWS;
    if (few || !binds_all(step, batch, key))
        return scan_rows(&self->scan, triple, kg_order_of(KG_RELATION, source->key));
    if (!self->reader)
        TRY(list_reader_new(state->worker, source->adjacency, &self->reader));
    state->made -= !set_has(&step->certain, key);
    bool compares = join_is_variable(other) && set_has(&step->certain, join_variable_of(other));
    return look_up(self, batch->columns[key],
                   compares ? batch->columns[join_variable_of(other)] : NULL);
}

static void release_lookup(StepState *state)
{
    list_reader_close(((LookupState *)state)->reader);
    scan_release(state);
}

/* ---- Several triples ---- */

typedef struct {
    StepState state;
    ListReader *readers[MOST_INTERSECTED];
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
        ListReader *reader = self->readers[i];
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

/* Keeps the values that a whole list has. Their binary searches go in step and without branches, so
 * that the processor overlaps them. */
static size_t keep_listed(KgId *values, size_t count, const ListReader *list)
{
    const KgId *places[MOST_LISTED];
    for (size_t i = 0; i < count; i++)
        places[i] = list->at;
    for (size_t left = (size_t)(list->end - list->at); left > 1; left -= left / 2)
        for (size_t i = 0; i < count; i++)
            places[i] += left / 2 & -(size_t)(places[i][left / 2] <= values[i]);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        KgId value = values[kept] = values[i];
        kept += *places[i] == value;
    }
    return kept;
}

/* For lists that have been read whole, which is the common case and needs no seeks. */
static KgStatus intersect_whole(IntersectState *self, size_t row, const ListReader *shortest)
{
    const Step *step = self->state.step;
    KgId values[MOST_LISTED];
    size_t count = (size_t)(shortest->end - shortest->at);
    for (size_t i = 0; i < count; i++)
        values[i] = shortest->at[i];
    for (size_t i = 0; i < step->lists.count && count > 0; i++)
        if (self->readers[i] != shortest)
            count = keep_listed(values, count, self->readers[i]);
    count = step->once ? LESSER(count, 1) : count;
    return count ? add_values(&self->state, row, values, values + count) : KG_OK;
}

static KgStatus intersect_row(IntersectState *self, const Cell *const *keys, size_t row)
{
    const Step *step = self->state.step;
    const ListReader *shortest = self->readers[0];
    bool whole = true;
    KgId least = 0;
    for (size_t i = 0; i < step->lists.count; i++) {
        const ListSource *source = &step->lists.sources[i];
        ListReader *reader = self->readers[i];
        Cell key = keys[i] ? keys[i][row] : source->triple->pattern.at[source->key];
        /* A long list is entered where the others start. A short one is quicker to read whole. */
        TRY(list_open(reader, key, reader->was_long ? least : 0));
        if (reader->at == reader->end)
            return KG_OK;
        least = GREATER(least, *reader->at);
        whole &= !reader->more;
        reader->was_long = reader->more;
        shortest = reader->end - reader->at < shortest->end - shortest->at ? reader : shortest;
    }
    return whole && shortest->end - shortest->at <= MOST_LISTED
               ? intersect_whole(self, row, shortest)
               : leapfrog(self, row);
}

static KgStatus take_into_intersection(StepState *state, const Batch *batch)
{
    IntersectState *self = (IntersectState *)state;
    const Step *step = state->step;
    const Cell *keys[MOST_INTERSECTED] = {0};
    for (size_t i = 0; i < step->lists.count; i++) {
        if (!self->readers[i])
            TRY(list_reader_new(state->worker, step->lists.sources[i].adjacency,
                                &self->readers[i]));
        if ((keys[i] = keys_of(&step->lists.sources[i], batch)))
            TRY(list_reader_prepare(self->readers[i], keys[i], batch->count));
        else
            self->readers[i]->was_long = true;
    }
    TRY(output_reserve(state, batch->count));
    for (size_t row = 0; row < batch->count; row++)
        if (!row_is_settled(state, row))
            TRY(intersect_row(self, keys, row));
    return output_flush(state);
}

static void release_intersection(StepState *state)
{
    for (size_t i = 0; i < state->step->lists.count; i++)
        list_reader_close(((IntersectState *)state)->readers[i]);
}

const StepType lookup_type = {sizeof(LookupState), take_into_lookup, .release = release_lookup};
const StepType intersect_type = {sizeof(IntersectState), take_into_intersection,
                                 .release = release_intersection};
