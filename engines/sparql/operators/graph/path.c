/* The step for a property path that is more than a chain of triples. It is walked from an end that
 * the row knows, or else from every node at which it can start. */
#include "engines/sparql/operators/graph/adjacency.h"
#include "engines/sparql/operators/graph/walk.h"

/* What a row's walk returns once it has found all that it needs. */
#define STATUS_FOUND ((KgStatus)(KG_OK - 3))

/* Starts are walked from when this many have been found, and then each time that they double. */
#define FIRST_STARTS 256

enum { FORWARD, BACKWARD, ANY_FORWARD, ANY_BACKWARD, WALKS };

typedef struct {
    StepState state;
    Walk *walks[WALKS]; /* each is made at first need */
    bool prepared;
    Cell constants[2];
} PathState;

/* One row's question. Its ends are in the order of the text, whichever way it is walked. */
typedef struct {
    NodeSink sink;
    PathState *self;
    KgSnapshot *snapshot;
    size_t row;
    Cell ends[2];
    bool backward;
    JoinTable *starts; /* if neither end is known: those found so far... */
    size_t walked;     /* ...and how many have been walked from */
} Question;

static Term end_term(const Step *step, size_t end)
{
    return step->walk.pattern->triples->at[2 * end];
}

static KgStatus find_walk(PathState *self, size_t which, Walk **out)
{
    static const Path any_link = {.kind = PATH_EXCLUDE};
    const Step *step = self->state.step;
    if (!self->walks[which])
        TRY(walk_new(self->state.worker, &step->walk.scope,
                     which < ANY_FORWARD ? step->walk.pattern->path : &any_link, which % 2,
                     &self->walks[which]));
    *out = self->walks[which];
    return KG_OK;
}

static KgStatus take_end(NodeSink *sink, Cell node)
{
    const Question *question = (Question *)sink;
    StepState *state = &question->self->state;
    const Step *step = state->step;
    Cell start = question->ends[question->backward], wanted = question->ends[!question->backward];
    if (end_term(step, 0) == end_term(step, 1))
        wanted = start;
    if (wanted != CELL_UNBOUND && wanted != node)
        return KG_OK;
    for (size_t i = 0; i < step->made; i++) {
        bool is_start = JOIN_VARIABLE(step->outputs.at[i]) == end_term(step, question->backward);
        output_column(state, i)[state->count] = is_start ? start : node;
    }
    TRY(output_add(state, question->row));
    /* A closure reaches each node once. */
    bool only = wanted != CELL_UNBOUND && step->walk.pattern->path->kind >= PATH_STAR;
    return only || step->once || row_is_settled(state, question->row) ? STATUS_FOUND : KG_OK;
}

static KgStatus answer(Question *question)
{
    Walk *walk;
    TRY(find_walk(question->self, question->backward, &walk));
    KgStatus status =
        walk_from(walk, question->snapshot, question->ends[question->backward], &question->sink);
    return status == STATUS_FOUND ? KG_OK : status;
}

/* ---- With neither end known ---- */

static KgStatus walk_from_starts(StepState *state, const void *context, uint64_t first,
                                 uint64_t end)
{
    Question question = *(const Question *)context;
    question.self = (PathState *)state;
    question.sink.take = take_end;
    if (!state->capacity)
        TRY(output_reserve(state, 1));
    for (; first < end && !row_is_settled(state, question.row); first++) {
        question.ends[0] = question.starts->cells[first];
        TRY(answer(&question));
    }
    return KG_OK;
}

static KgStatus walk_from_new_starts(Question *question)
{
    StepState *state = &question->self->state;
    size_t first = question->walked, end = question->walked = question->starts->count;
    TRY(step_fork(state, first, end, step_parts(state, end - first, 2 * COST_LOOKUP),
                  walk_from_starts, question));
    return row_is_settled(state, question->row) ? STATUS_FOUND : KG_OK;
}

static KgStatus take_start(NodeSink *sink, Cell node)
{
    Question *question = (Question *)sink;
    size_t number;
    TRY(join_table_add(question->starts, &node, &number));
    bool due = question->starts->count >= GREATER(2 * question->walked, FIRST_STARTS);
    return due ? walk_from_new_starts(question) : KG_OK;
}

static KgStatus walk_from_all(Question *question)
{
    bool all_nodes = path_matches_empty(question->self->state.step->walk.pattern->path);
    question->sink.take = take_start;
    for (size_t which = all_nodes ? ANY_FORWARD : FORWARD;
         which <= (all_nodes ? ANY_BACKWARD : FORWARD); which++) {
        Walk *walk;
        TRY(find_walk(question->self, which, &walk));
        TRY(walk_find_starts(walk, question->snapshot, &question->sink));
    }
    return walk_from_new_starts(question);
}

/* ---- The step ---- */

static bool is_constant(const StepState *state, size_t end, size_t row)
{
    const Step *step = state->step;
    Term term = end_term(step, end);
    if (!join_is_variable(term))
        return true;
    return set_has(&step->walk.pinned, join_variable_of(term)) &&
           apply_pinned_cell(state, step->walk.exists, join_variable_of(term), row) != CELL_UNBOUND;
}

/* Between two variables, a path of no steps leads only from the graph's own nodes. */
static KgStatus may_start(const Question *question, bool *allowed)
{
    const StepState *state = &question->self->state;
    Cell node = question->ends[question->backward];
    uint64_t edges = 0;
    *allowed = is_constant(state, 0, question->row) || is_constant(state, 1, question->row) ||
               !path_matches_empty(state->step->walk.pattern->path);
    if (*allowed || node >= KG_ID_LIMIT)
        return KG_OK;
    TRY(kg_count(question->snapshot, kg_edge(node, KG_ANY, KG_ANY), &edges));
    if (edges == 0)
        TRY(kg_count(question->snapshot, kg_edge(KG_ANY, KG_ANY, node), &edges));
    *allowed = edges > 0;
    return KG_OK;
}

static KgStatus walk_row(PathState *self, KgSnapshot *snapshot, size_t row)
{
    const Step *step = self->state.step;
    Question question = {{take_end}, self, snapshot, .row = row};
    for (size_t end = 0; end < 2; end++) {
        Term term = end_term(step, end);
        question.ends[end] = join_is_variable(term)
                                 ? batch_cell(self->state.input, join_variable_of(term), row)
                                 : self->constants[end];
    }
    question.backward = question.ends[1] != CELL_UNBOUND &&
                        (question.ends[0] == CELL_UNBOUND || step->walk.backward);
    if (question.ends[question.backward] != CELL_UNBOUND) {
        bool allowed;
        TRY(may_start(&question, &allowed));
        return allowed ? answer(&question) : KG_OK;
    }
    JoinTable starts = execution_table(self->state.worker->execution, 1);
    question.starts = &starts;
    KgStatus status = walk_from_all(&question);
    join_table_free(&starts);
    return status == STATUS_FOUND ? KG_OK : status;
}

static KgStatus take(StepState *state, const Batch *batch)
{
    PathState *self = (PathState *)state;
    for (size_t end = 0; end < 2 && !self->prepared; end++)
        if (!join_is_variable(end_term(state->step, end)))
            TRY(worker_constant(state->worker, end_term(state->step, end), &self->constants[end]));
    self->prepared = true;
    TRY(output_reserve(state, batch->count));
    for (size_t row = 0; row < batch->count; row++) {
        KgSnapshot *snapshot;
        TRY(scope_snapshot(&state->step->walk.scope, state, row, &snapshot));
        if (!snapshot || row_is_settled(state, row))
            continue;
        kg_snapshot_retain(snapshot);
        KgStatus status = walk_row(self, snapshot, row);
        kg_snapshot_release(snapshot);
        TRY(status);
    }
    return output_flush(state);
}

static void release(StepState *state)
{
    for (size_t i = 0; i < WALKS; i++)
        walk_free(((PathState *)state)->walks[i]);
}

const StepType path_type = {sizeof(PathState), take, .release = release};
