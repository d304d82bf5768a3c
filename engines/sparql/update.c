/* Applying an update. Its operations are recorded as the last word on each edge that they touch;
 * later ones read the store through that record, and at the end it becomes one change. */
#include "engines/sparql/run/run.h"

/* Within one operation all removals precede all additions, so the greater verdict stands. */
typedef uint64_t Verdict;
#define VERDICT(step, adds) ((Verdict)(step) << 1 | (adds))

/* What is known of an edge. It is a row of a table. */
typedef struct {
    Verdict verdict;
    bool fresh; /* the verdict came after the run last saw the changes */
    bool shown; /* the edge is in the run's `added` or `removed` */
} Fate;

typedef struct {
    Sink sink;
    Run *run;
    KgChange *change;
    const Operation *operation;
    size_t step;     /* its number */
    JoinTable edges; /* all that are touched */
    JoinTable fates; /* by edge */
    JoinTable fresh; /* the numbers of such edges */
    KgText labels[3];
} Updater;

typedef struct {
    EdgeSink sink;
    Updater *updater;
    Verdict verdict;
} Recorder;

static Fate *fate_of(const Updater *updater, size_t number)
{
    return (Fate *)join_table_row(&updater->fates, number);
}

static KgStatus record_edge(Updater *updater, const KgId edge[3], Verdict verdict)
{
    static const KgId untouched[sizeof(Fate) / sizeof(KgId)];
    size_t number;
    TRY(join_table_add(&updater->edges, edge, &number));
    if (number == updater->fates.count)
        TRY(join_table_append(&updater->fates, untouched, 1));
    Fate *fate = fate_of(updater, number);
    if (!fate->fresh && updater->operation->next)
        TRY(join_table_append(&updater->fresh, &(KgId){number}, 1));
    fate->verdict = GREATER(fate->verdict, verdict);
    fate->fresh = true;
    return KG_OK;
}

static KgStatus record(EdgeSink *sink, const KgId edge[3])
{
    Recorder *recorder = (Recorder *)sink;
    KgId mirrored[] = {edge[2], edge[1], edge[0]};
    TRY(record_edge(recorder->updater, edge, recorder->verdict));
    bool literal = true;
    if (kg_info(recorder->updater->run->snapshot)->settings->undirected)
        TRY(run_is_literal(recorder->updater->run, edge[2], &literal));
    return literal ? KG_OK : record_edge(recorder->updater, mirrored, recorder->verdict);
}

static KgStatus take_into_templates(Sink *sink)
{
    Updater *updater = (Updater *)sink;
    Recorder removals = {{record}, updater, VERDICT(updater->step, 0)};
    Recorder additions = {{record}, updater, VERDICT(updater->step, 1)};
    TRY(run_template(updater->run, updater->operation->removals, &removals.sink));
    return run_template(updater->run, updater->operation->additions, &additions.sink);
}

/* The edge in the store's own IDs; `*known` is false if it has a term that has none there. */
static KgStatus stored_form(Run *run, const KgId terms[3], KgEdge *edge, bool *known)
{
    *edge = kg_edge(terms[0], terms[1], terms[2]);
    TRY(join_relation_of_term(&run->relations, terms[1], &edge->relation));
    *known = (edge->source | edge->relation | edge->destination) < KG_ID_LIMIT;
    return KG_OK;
}

/* Notes whether the edge's verdict differs from the store. `*undone` is set if it no longer does.
 */
static KgStatus review(Updater *updater, size_t number, bool *undone)
{
    Run *run = updater->run;
    Fate *fate = fate_of(updater, number);
    const KgId *terms = join_table_row(&updater->edges, number);
    KgEdge edge;
    bool known;
    uint64_t stored = 0;
    TRY(stored_form(run, terms, &edge, &known));
    if (known)
        TRY(kg_count(run->snapshot, edge, &stored));
    bool differs = (fate->verdict & 1) != stored;
    if (differs && !fate->shown)
        TRY(join_table_append(stored ? &run->removed : &run->added, terms, 1));
    *undone |= fate->shown && !differs;
    *fate = (Fate){fate->verdict, false, differs};
    return run_tick(run);
}

/* Lets the run see what has been recorded: the edges that the store lacks, and those it has lost.
 * Tables only grow, so they are made anew if an earlier change has been undone. */
static KgStatus show_changes(Updater *updater)
{
    Run *run = updater->run;
    bool undone = false;
    for (size_t i = 0; i < updater->fresh.count; i++)
        TRY(review(updater, updater->fresh.cells[i], &undone));
    join_table_clear(&updater->fresh);
    if (!undone)
        return KG_OK;
    join_table_clear(&run->added);
    join_table_clear(&run->removed);
    for (size_t i = 0; i < updater->edges.count; i++) {
        const Fate *fate = fate_of(updater, i);
        if (fate->shown)
            TRY(join_table_append(fate->verdict & 1 ? &run->added : &run->removed,
                                  join_table_row(&updater->edges, i), 1));
    }
    return KG_OK;
}

static KgStatus send_labels(Updater *updater, KgChange *change, const KgId terms[3])
{
    Run *run = updater->run;
    KgSpan labels[3];
    for (size_t field = 0; field < 3; field++) {
        KgSpan label;
        TRY(run_label(run, terms[field], &label));
        updater->labels[field].length = 0;
        TRY(text_append_span(&updater->labels[field],
                             run->plain ? span_cut(label, 1, label.length - 1) : label));
        labels[field] = text_span(&updater->labels[field]);
    }
    return kg_change_labels(change, KG_ADD, labels, run->error);
}

static KgStatus send_changes(Updater *updater, KgChange *change)
{
    Run *run = updater->run;
    for (size_t i = 0; i < updater->edges.count; i++) {
        const KgId *terms = join_table_row(&updater->edges, i);
        bool adds = fate_of(updater, i)->verdict & 1;
        KgEdge edge;
        bool known;
        TRY(run_tick(run));
        TRY(stored_form(run, terms, &edge, &known));
        if (known)
            TRY(kg_change_edges(change, adds ? KG_ADD : KG_REMOVE, &edge, 1, run->error));
        else if (adds)
            TRY(send_labels(updater, change, terms));
    }
    return KG_OK;
}

static KgStatus apply(void *context)
{
    Updater *updater = context;
    Run *run = updater->run;
    for (const Operation *each = run->tree.operations; each; each = each->next, updater->step++) {
        updater->operation = each;
        if (each->select) {
            TRY(show_changes(updater));
            TRY(run_select(run, each->select, &updater->sink));
            run_clean_up(run);
        } else {
            TRY(take_into_templates(&updater->sink));
        }
    }
    return send_changes(updater, updater->change);
}

KgStatus kg_change_sparql(KgChange *change, KgSpan text, const char *name, const KgWatch *watch,
                          KgError *error)
{
    Request request = {kg_change_snapshot(change), text.length ? text : SPAN(""), name, true, watch,
                       kg_change_budget(change)};
    Run run;
    run_init(&run, &request, error);
    KgStatus status = sparql_parse(&request, &run.budget, &run.tree, error);
    if (status == KG_OK)
        status = run_start(&run);
    Updater updater = {{take_into_templates},
                       &run,
                       change,
                       .edges = run_table(&run, 3),
                       .fates = run_table(&run, sizeof(Fate) / sizeof(KgId)),
                       .fresh = run_table(&run, 1)};
    if (status == KG_OK)
        status = run_with_stack(&run, apply, &updater);
    join_table_free(&updater.edges);
    join_table_free(&updater.fates);
    join_table_free(&updater.fresh);
    for (size_t field = 0; field < 3; field++)
        kg_text_free(&updater.labels[field]);
    return run_finish(&run, status);
}
