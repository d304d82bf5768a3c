/* The general way to match a triple: each row fixes what it binds of the pattern, and a cursor
 * gives the rest. A row with many matches has them cut into parts by position. */
#include "engines/sparql/operators/graph/scan.h"

#include "engines/sparql/operators/graph/adjacency.h"

#define READ_EDGES 64
#define READ_QUADS 32

/* A scan for a goal reads this many edges of a sorted range first, and then ever more. */
#define FIRST_CHUNK 16

/* What one row asks for. */
typedef struct {
    const TriplePattern *triple;
    size_t row;
    KgSnapshot *snapshot;
    KgPattern pattern;
    KgOrder order;
    Cell graph;     /* that the row binds, or CELL_UNBOUND */
    bool translate; /* relations' IDs to terms' */
    bool repeats;   /* a variable stands in two places */
} Request;

/* By the variables that the step makes: a field of the edge, or 3 for the graph. */
static unsigned field_of(const Request *request, uint32_t variable)
{
    unsigned field = 0;
    while (field < 3 && request->triple->terms[field] != JOIN_VARIABLE(variable))
        field++;
    return field;
}

static bool keeps_repeats(const TriplePattern *triple, const KgEdge *edge, Cell graph)
{
    const Term *terms = triple->terms;
    for (size_t i = 0; i < 3; i++) {
        size_t next = (i + 1) % 3;
        if (!join_is_variable(terms[i]))
            continue;
        if ((terms[i] == terms[next] && edge->at[i] != edge->at[next]) ||
            (terms[i] == JOIN_VARIABLE(triple->scope.variable) && edge->at[i] != graph))
            return false;
    }
    return true;
}

/* Adds matches to the output, as many as a step that wants one should. */
static KgStatus add_edges(StepState *state, const Request *request, KgEdge *edges, size_t *count)
{
    const Step *step = state->step;
    size_t kept = request->translate || request->repeats ? 0 : *count;
    for (size_t i = kept; i < *count; i++) {
        if (request->translate)
            TRY(join_term_of_relation(&state->worker->relations, edges[i].relation,
                                      &edges[i].relation));
        edges[kept] = edges[i];
        kept += !request->repeats || keeps_repeats(request->triple, &edges[i], request->graph);
    }
    TRY(worker_count_rows(state->worker, *count - kept));
    *count = kept = step->once ? LESSER(kept, 1) : kept;
    while (kept > 0) {
        size_t taken = LESSER(kept, state->capacity - state->count);
        for (size_t made = 0; made < step->made; made++) {
            Cell *cells = output_column(state, made) + state->count;
            unsigned field = field_of(request, step->outputs.at[made]);
            for (size_t i = 0; i < taken; i++)
                cells[i] = field < 3 ? edges[i].at[field] : request->graph;
        }
        for (size_t i = 0; i < taken; i++)
            state->rows[state->count + i] = (RowNumber)request->row;
        state->count += taken;
        edges += taken;
        kept -= taken;
        if (state->count == state->capacity)
            TRY(output_flush(state));
    }
    return KG_OK;
}

/* Reads up to `most` edges from where the cursor stands. `*ended` is set if no more are needed. */
static KgStatus read_edges(ScanState *self, const Request *request, uint64_t most, bool *ended)
{
    StepState *state = &self->state;
    KgEdge edges[READ_EDGES];
    for (*ended = false; most > 0 && !*ended;) {
        size_t wanted = LESSER(most, COUNT_OF(edges)), count;
        TRY(kg_edges_next(self->cursor.edges, edges, wanted, &count));
        most -= count;
        *ended = count < wanted;
        TRY(add_edges(state, request, edges, &count));
        *ended |= (state->step->once && count > 0) || row_is_settled(state, request->row);
    }
    return KG_OK;
}

static KgStatus read_positions(StepState *state, const void *context, uint64_t first, uint64_t end)
{
    ScanState *self = (ScanState *)state;
    const Request *request = context;
    bool ended;
    if (!state->capacity)
        TRY(output_reserve(state, state->worker->execution->batch_rows));
    TRY(edge_cursor_aim(&self->cursor, request->snapshot, request->pattern, request->order));
    TRY(kg_edges_jump(self->cursor.edges, first));
    return read_edges(self, request, end - first, &ended);
}

static KgStatus read_range(StepState *state, const Request *request, uint64_t first, uint64_t end)
{
    size_t parts = state->step->once ? 1 : step_parts(state, end - first, COST_EDGE);
    return step_fork(state, first, end, parts, read_positions, request);
}

/* Most rows have few matches, so they are counted only once a first few have been read. */
static KgStatus read_matches(ScanState *self, Request *request)
{
    StepState *state = &self->state;
    bool ended;
    bool may_fork = state->step->may_fork && !state->worker->queue;
    uint64_t count, first = may_fork ? READ_QUADS - 1 : UINT64_MAX;
    TRY(edge_cursor_aim(&self->cursor, request->snapshot, request->pattern, request->order));
    TRY(read_edges(self, request, first, &ended));
    if (ended)
        return KG_OK;
    TRY(kg_count(request->snapshot, request->pattern, &count));
    return count > first ? read_range(state, request, first, count) : KG_OK;
}

/* ---- Under GRAPH ?g ---- */

static KgStatus aim_quads(ScanState *self, const Request *request)
{
    if (self->quads)
        return kg_quads_reset(self->quads, request->pattern, request->order);
    return kg_quads_open(request->snapshot, request->pattern, request->order, &self->quads);
}

static KgStatus add_quads(StepState *state, Request request, KgQuad *quads, size_t count,
                          bool *ended)
{
    Cell wanted = request.graph;
    for (size_t i = 0; i < count && !*ended; i++) {
        size_t added = 1;
        request.graph = scope_name_of(&request.triple->scope, quads[i].graph);
        if (request.graph == CELL_UNBOUND || (wanted != CELL_UNBOUND && request.graph != wanted))
            continue;
        TRY(add_edges(state, &request, &quads[i].edge, &added));
        *ended = (state->step->once && added) || row_is_settled(state, request.row);
    }
    return worker_count_rows(state->worker, count);
}

/* A row that names its graph is matched in a view of that, unless the triple has so few matches in
 * all graphs that it is quicker to pick from those. */
static KgStatus read_quads(ScanState *self, Request *request)
{
    StepState *state = &self->state;
    KgQuad quads[READ_QUADS];
    size_t count = READ_QUADS;
    bool ended = false, named = request->graph != CELL_UNBOUND;
    const KgPattern *own = &request->triple->pattern;
    bool may_be_few = request->triple->edges < READ_QUADS ||
                      request->pattern.source != own->source ||
                      request->pattern.destination != own->destination;
    if (!named || may_be_few) {
        TRY(aim_quads(self, request));
        TRY(kg_quads_next(self->quads, quads, READ_QUADS, &count));
    }
    if (named && count == READ_QUADS) {
        TRY(scope_snapshot(&request->triple->scope, state, request->row, &request->snapshot));
        return request->snapshot ? read_matches(self, request) : KG_OK;
    }
    for (;;) {
        TRY(add_quads(state, *request, quads, count, &ended));
        if (ended || count < READ_QUADS)
            return KG_OK;
        TRY(kg_quads_next(self->quads, quads, READ_QUADS, &count));
    }
}

/* ---- Ranges of values ---- */

/* Whether the goal has no use for the edge at `position`, nor for any further from the end that the
 * scan started at. `taken` is what a grouping had taken by then. */
static KgStatus is_past(ScanState *self, const Request *request, uint64_t position, uint64_t taken,
                        bool *past)
{
    const Step *goal = self->state.step->scan.goal;
    TRY(output_flush(&self->state));
    if (goal->kind == STEP_GROUP) {
        *past = group_rows_taken(goal) > taken;
        return KG_OK;
    }
    KgEdge edge;
    TRY(kg_edge_at(request->snapshot, request->pattern, request->order, position, &edge));
    return sort_is_past(goal, self->state.worker, edge.at[kg_order_field(request->order, 0)], past);
}

/* Reads from one end of a sorted range until the goal has enough, and leaves the rest in `range`.
 */
static KgStatus read_from_end(ScanState *self, const Request *request, PositionRange *range,
                              bool greatest)
{
    const Step *goal = self->state.step->scan.goal;
    TRY(output_flush(&self->state));
    uint64_t taken = goal->kind == STEP_GROUP ? group_rows_taken(goal) : 0;
    for (uint64_t chunk = FIRST_CHUNK; range->first < range->end; chunk *= 2) {
        bool past;
        TRY(is_past(self, request, greatest ? range->end - 1 : range->first, taken, &past));
        if (past)
            break;
        uint64_t count = LESSER(chunk, range->end - range->first);
        uint64_t first = greatest ? range->end - count : range->first;
        TRY(read_range(&self->state, request, first, first + count));
        range->first += greatest ? 0 : count;
        range->end -= greatest ? count : 0;
    }
    return KG_OK;
}

static KgStatus read_ranges(ScanState *self, const Request *request)
{
    const Step *step = self->state.step;
    for (size_t i = 0; i < step->scan.range_count; i++) {
        PositionRange range = step->scan.ranges[i];
        if (!range.sorted || !step->scan.goal) {
            TRY(read_range(&self->state, request, range.first, range.end));
            continue;
        }
        if (step->scan.least)
            TRY(read_from_end(self, request, &range, false));
        if (step->scan.greatest)
            TRY(read_from_end(self, request, &range, true));
    }
    return KG_OK;
}

/* ---- The step ---- */

/* Fixes the fields that the row binds. `*possible` is cleared if no edge can have them. */
static KgStatus fix_fields(StepState *state, Request *request, bool *possible)
{
    const TriplePattern *triple = request->triple;
    *possible = !row_is_settled(state, request->row);
    for (unsigned field = 0; field < 3; field++) {
        if (!join_is_variable(triple->terms[field]))
            continue;
        KgId id = batch_cell(state->input, join_variable_of(triple->terms[field]), request->row);
        if (id == CELL_UNBOUND)
            continue;
        if (field == KG_RELATION)
            TRY(join_relation_of_term(&state->worker->relations, id, &id));
        request->pattern.at[field] = id;
        *possible &= id < KG_ID_LIMIT;
    }
    if (triple->scope.variable != NO_VARIABLE)
        request->graph = batch_cell(state->input, triple->scope.variable, request->row);
    return KG_OK;
}

KgStatus scan_rows(ScanState *self, const TriplePattern *triple, KgOrder order)
{
    StepState *state = &self->state;
    const Step *step = state->step;
    if (triple->edges == 0)
        return KG_OK;
    bool translate = join_is_variable(triple->terms[KG_RELATION]) &&
                     kg_info(triple->scope.snapshot)->settings->separate_ids;
    bool repeats = !keeps_repeats(triple, &(KgEdge){{0, 1, 2}}, 3);
    TRY(output_reserve(state, state->input->count));
    for (size_t row = 0; row < state->input->count; row++) {
        Request request = {triple,          row,    triple->scope.snapshot,
                           triple->pattern, order,  CELL_UNBOUND,
                           translate,       repeats};
        bool possible;
        TRY(fix_fields(state, &request, &possible));
        if (!possible)
            continue;
        if (triple->scope.variable != NO_VARIABLE)
            TRY(read_quads(self, &request));
        else if (step->kind == STEP_SCAN && step->scan.ranges)
            TRY(read_ranges(self, &request));
        else
            TRY(read_matches(self, &request));
    }
    return output_flush(state);
}

void scan_release(StepState *state)
{
    ScanState *self = (ScanState *)state;
    kg_edges_close(self->cursor.edges);
    if (self->quads)
        kg_quads_close(self->quads);
}

static KgStatus take(StepState *state, const Batch *batch)
{
    (void)batch;
    return scan_rows((ScanState *)state, state->step->scan.triple, state->step->scan.order);
}

const StepType scan_type = {sizeof(ScanState), take, .release = scan_release};
