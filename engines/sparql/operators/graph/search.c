/* The patterns `?node kgfs:search "words"` and `?text kgfs:searchText "words"`, which read the text
 * index. The matches are kept for as long as the words and the graph stay the same. */
#include "engines/sparql/operators/graph/scope.h"

typedef struct {
    StepState state;
    KgSnapshot *snapshot; /* retained, once there are matches */
    Cell words;
    JoinTable found;
} SearchState;

static KgStatus find_nodes(SearchState *self, KgSpan words)
{
    Worker *worker = self->state.worker;
    Execution *execution = worker->execution;
    const ParseRequest *request = &execution->request;
    KgHits *hits;
    TRY(kg_search(self->snapshot, request->search_cache, request->naming, words, request->watch,
                  &execution->budget, &hits, &worker->error));
    KgStatus status = KG_OK;
    for (size_t i = 0; i < kg_hits_count(hits) && status == KG_OK; i++)
        status = join_table_append(&self->found, &kg_hit(hits, i)->node, 1);
    kg_hits_free(hits);
    return status;
}

/* The index also knows texts that have lost their edges. */
static KgStatus take_texts(void *context, const KgId *ids, size_t count, KgError *error)
{
    (void)error;
    SearchState *self = context;
    for (size_t i = 0; i < count; i++) {
        uint64_t edges;
        TRY(kg_count(self->snapshot, kg_edge(KG_ANY, KG_ANY, ids[i]), &edges));
        if (edges == 0)
            TRY(kg_count(self->snapshot, kg_edge(ids[i], KG_ANY, KG_ANY), &edges));
        TRY(join_table_append(&self->found, &ids[i], edges > 0));
    }
    return KG_OK;
}

static KgStatus search_for(SearchState *self, Scratch *scratch)
{
    Worker *worker = self->state.worker;
    Execution *execution = worker->execution;
    Value value;
    TRY(cell_value(worker->reader, self->words, scratch, &value));
    if (!value_is_literal(&value) && !execution->plain)
        return KG_OK;
    if (!value.text.data)
        TRY(value_print(&value, false, scratch));
    if (self->state.step->walk.pattern->kind == PATTERN_SEARCH_NODES)
        return find_nodes(self, value.text);
    return kg_search_terms(self->snapshot, execution->request.search_cache, value.text, take_texts,
                           self, execution->request.watch, &execution->budget, &worker->error);
}

static void release(StepState *state)
{
    SearchState *self = (SearchState *)state;
    if (!self->snapshot)
        return;
    join_table_free(&self->found);
    kg_snapshot_release(self->snapshot);
}

static KgStatus find_matches(SearchState *self, KgSnapshot *snapshot, Cell words)
{
    Execution *execution = self->state.worker->execution;
    if (self->snapshot == snapshot && self->words == words)
        return KG_OK;
    kg_snapshot_retain(snapshot);
    release(&self->state);
    self->snapshot = snapshot;
    self->words = words;
    self->found = execution_table(execution, 1);
    execution_threads(execution); /* the index may have to be built */
    Scratch scratch = {.budget = &execution->budget};
    KgStatus status = search_for(self, &scratch);
    scratch_free(&scratch);
    return status;
}

static KgStatus cell_in_row(StepState *state, Term term, size_t row, Cell *cell)
{
    if (!join_is_variable(term))
        return worker_constant(state->worker, term, cell);
    *cell = batch_cell(state->input, join_variable_of(term), row);
    return KG_OK;
}

static KgStatus add_node(StepState *state, size_t row, Cell node)
{
    if (state->step->made)
        output_column(state, 0)[state->count] = node;
    return output_add(state, row);
}

static KgStatus search_row(SearchState *self, size_t row)
{
    StepState *state = &self->state;
    const Execution *execution = state->worker->execution;
    const Term *terms = state->step->walk.pattern->triples->at;
    Cell words, node;
    KgSnapshot *snapshot;
    TRY(cell_in_row(state, terms[KG_DESTINATION], row, &words));
    TRY(cell_in_row(state, terms[KG_SOURCE], row, &node));
    if (words == CELL_UNBOUND)
        return FAIL(&state->worker->error, KG_BAD_INPUT,
                    "%s: a search needs words, but ?%s is unbound; give it a value first, in the "
                    "same group",
                    execution->request.name,
                    execution->tree->variables.keys[join_variable_of(terms[KG_DESTINATION])].data);
    TRY(scope_snapshot(&state->step->walk.scope, state, row, &snapshot));
    if (!snapshot)
        return KG_OK;
    TRY(find_matches(self, snapshot, words));
    if (node != CELL_UNBOUND) {
        JoinIndex *index;
        TRY(join_table_index(&self->found, NULL, 1, &index));
        bool found = join_index_first(&self->found, index, &node) != JOIN_NO_ROW;
        return found ? add_node(state, row, node) : KG_OK;
    }
    for (size_t at = 0; at < self->found.count; at++)
        TRY(add_node(state, row, self->found.cells[at]));
    return KG_OK;
}

static KgStatus take(StepState *state, const Batch *batch)
{
    TRY(output_reserve(state, batch->count));
    for (size_t row = 0; row < batch->count; row++)
        TRY(search_row((SearchState *)state, row));
    return output_flush(state);
}

const StepType search_type = {sizeof(SearchState), take, .release = release};
