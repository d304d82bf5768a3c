/* Applying an update. For each edge that its operations touch, it records the last action: add or
 * remove. Later operations read the store through that record, and at the end it becomes one
 * change. */
#include "engines/sparql/run/run.h"

/* The number of an operation, and whether it adds. Within one operation all removals precede all
 * additions, so of two actions the greater is the later. */
typedef uint64_t LastAction;
#define ACTION(step, adds) ((LastAction)(step) << 1 | (adds))

/* What is known of an edge. It is a row of a table. */
typedef struct {
    LastAction action;
    bool fresh; /* the action came after the run last saw the changes */
    bool shown; /* the edge is in the run's `added` or `removed` */
} EdgeState;

typedef struct {
    RowSink sink;
    QueryRun *run;
    KgChange *change;
    const Operation *operation;
    size_t step;      /* its number */
    JoinTable edges;  /* all that are touched */
    JoinTable states; /* by edge */
    JoinTable fresh;  /* the numbers of such edges */
    KgText labels[3];
} UpdateRun;

typedef struct {
    EdgeSink sink;
    UpdateRun *update;
    LastAction action;
} EdgeRecorder;

static EdgeState *state_of(const UpdateRun *update, size_t number)
{
    return (EdgeState *)join_table_row(&update->states, number);
}

static KgStatus record_edge(UpdateRun *update, const KgId edge[3], LastAction action)
{
    static const KgId untouched[sizeof(EdgeState) / sizeof(KgId)];
    size_t number;
    TRY(join_table_add(&update->edges, edge, &number));
    if (number == update->states.count)
        TRY(join_table_append(&update->states, untouched, 1));
    EdgeState *state = state_of(update, number);
    if (!state->fresh && update->operation->next)
        TRY(join_table_append(&update->fresh, &(KgId){number}, 1));
    state->action = GREATER(state->action, action);
    state->fresh = true;
    return KG_OK;
}

static KgStatus record(EdgeSink *sink, const KgId edge[3])
{
    EdgeRecorder *recorder = (EdgeRecorder *)sink;
    KgId mirrored[] = {edge[2], edge[1], edge[0]};
    TRY(record_edge(recorder->update, edge, recorder->action));
    bool literal = true;
    if (kg_info(recorder->update->run->snapshot)->settings->undirected)
        TRY(run_is_literal(recorder->update->run, edge[2], &literal));
    return literal ? KG_OK : record_edge(recorder->update, mirrored, recorder->action);
}

static KgStatus take_into_templates(RowSink *sink)
{
    UpdateRun *update = (UpdateRun *)sink;
    EdgeRecorder removals = {{record}, update, ACTION(update->step, 0)};
    EdgeRecorder additions = {{record}, update, ACTION(update->step, 1)};
    TRY(run_template(update->run, update->operation->removals, &removals.sink));
    return run_template(update->run, update->operation->additions, &additions.sink);
}

/* The edge in the store's own IDs; `*known` is false if it has a term that has none there. */
static KgStatus stored_form(QueryRun *run, const KgId terms[3], KgEdge *edge, bool *known)
{
    *edge = kg_edge(terms[0], terms[1], terms[2]);
    TRY(join_relation_of_term(&run->relations, terms[1], &edge->relation));
    *known = (edge->source | edge->relation | edge->destination) < KG_ID_LIMIT;
    return KG_OK;
}

/* Notes whether the edge's last action differs from the store. `*undone` is set if it no longer
 * does.
 */
static KgStatus compare_with_store(UpdateRun *update, size_t number, bool *undone)
{
    QueryRun *run = update->run;
    EdgeState *state = state_of(update, number);
    const KgId *terms = join_table_row(&update->edges, number);
    KgEdge edge;
    bool known;
    uint64_t stored = 0;
    TRY(stored_form(run, terms, &edge, &known));
    if (known)
        TRY(kg_count(run->snapshot, edge, &stored));
    bool differs = (state->action & 1) != stored;
    if (differs && !state->shown)
        TRY(join_table_append(stored ? &run->removed : &run->added, terms, 1));
    *undone |= state->shown && !differs;
    *state = (EdgeState){state->action, false, differs};
    return run_tick(run);
}

/* Lets the run see what has been recorded: the edges that the store lacks, and those it has lost.
 * Tables only grow, so they are made anew if an earlier change has been undone. */
static KgStatus show_changes(UpdateRun *update)
{
    QueryRun *run = update->run;
    bool undone = false;
    for (size_t i = 0; i < update->fresh.count; i++)
        TRY(compare_with_store(update, update->fresh.cells[i], &undone));
    join_table_clear(&update->fresh);
    if (!undone)
        return KG_OK;
    join_table_clear(&run->added);
    join_table_clear(&run->removed);
    for (size_t i = 0; i < update->edges.count; i++) {
        const EdgeState *state = state_of(update, i);
        if (state->shown)
            TRY(join_table_append(state->action & 1 ? &run->added : &run->removed,
                                  join_table_row(&update->edges, i), 1));
    }
    return KG_OK;
}

static KgStatus send_labels(UpdateRun *update, KgChange *change, const KgId terms[3])
{
    QueryRun *run = update->run;
    KgSpan labels[3];
    for (size_t field = 0; field < 3; field++) {
        KgSpan label;
        TRY(run_label(run, terms[field], &label));
        update->labels[field].length = 0;
        TRY(text_append_span(&update->labels[field],
                             run->plain ? span_cut(label, 1, label.length - 1) : label));
        labels[field] = text_span(&update->labels[field]);
    }
    return kg_change_labels(change, KG_ADD, labels, run->error);
}

static KgStatus send_changes(UpdateRun *update, KgChange *change)
{
    QueryRun *run = update->run;
    for (size_t i = 0; i < update->edges.count; i++) {
        const KgId *terms = join_table_row(&update->edges, i);
        bool adds = state_of(update, i)->action & 1;
        KgEdge edge;
        bool known;
        TRY(run_tick(run));
        TRY(stored_form(run, terms, &edge, &known));
        if (known)
            TRY(kg_change_edges(change, adds ? KG_ADD : KG_REMOVE, &edge, 1, run->error));
        else if (adds)
            TRY(send_labels(update, change, terms));
    }
    return KG_OK;
}

static KgStatus apply(void *context)
{
    UpdateRun *update = context;
    QueryRun *run = update->run;
    for (const Operation *each = run->tree.operations; each; each = each->next, update->step++) {
        update->operation = each;
        if (each->select) {
            TRY(show_changes(update));
            TRY(run_select(run, each->select, &update->sink));
            run_clean_up(run);
        } else {
            TRY(take_into_templates(&update->sink));
        }
    }
    return send_changes(update, update->change);
}

KgStatus kg_change_sparql(KgChange *change, KgSpan text, const char *name, const KgWatch *watch,
                          KgError *error)
{
    return kg_change_sparql_with(change, text, name, NULL, watch, error);
}

KgStatus kg_change_sparql_with(KgChange *change, KgSpan text, const char *name,
                               const KgQueryOptions *options, const KgWatch *watch, KgError *error)
{
    ParseRequest request = {kg_change_snapshot(change),
                            text.length ? text : SPAN(""),
                            name,
                            true,
                            watch,
                            .budget = kg_change_budget(change),
                            .options = options ? *options : (KgQueryOptions){0}};
    QueryRun run;
    run_init(&run, &request, error);
    KgStatus status = sparql_parse(&request, &run.budget, &run.tree, error);
    if (status == KG_OK)
        status = run_start(&run);
    UpdateRun update = {{take_into_templates},
                        &run,
                        change,
                        .edges = run_table(&run, 3),
                        .states = run_table(&run, sizeof(EdgeState) / sizeof(KgId)),
                        .fresh = run_table(&run, 1)};
    if (status == KG_OK)
        status = run_with_stack(&run, apply, &update);
    join_table_free(&update.edges);
    join_table_free(&update.states);
    join_table_free(&update.fresh);
    for (size_t field = 0; field < 3; field++)
        kg_text_free(&update.labels[field]);
    return run_finish(&run, status);
}
