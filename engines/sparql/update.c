/* Applying an update. Its operations are recorded as the last word on each edge that they touch;
 * later ones read the store through that record, and at the end it becomes one change. */
#include "engines/sparql/run/run.h"

typedef struct {
    Sink sink;
    Run *run;
    const Operation *operation;
    size_t step;        /* its number */
    JoinTable edges;    /* all that are touched */
    JoinTable verdicts; /* by edge: a Verdict */
    KgText labels[3];
} Updater;

/* Within one operation all removals precede all additions, so the greater verdict stands. */
typedef KgId Verdict;
#define VERDICT(step, adds) ((Verdict)(step) << 1 | (adds))

typedef struct {
    EdgeSink sink;
    Updater *updater;
    Verdict verdict;
} Recorder;

static KgStatus record_edge(Updater *updater, const KgId edge[3], Verdict verdict)
{
    size_t number;
    TRY(join_table_add(&updater->edges, edge, &number));
    if (number == updater->verdicts.count)
        return join_table_append(&updater->verdicts, &verdict, 1);
    updater->verdicts.cells[number] = GREATER(updater->verdicts.cells[number], verdict);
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

/* Lets the run see what has been recorded: the edges that the store lacks, and those it has lost.
 */
static KgStatus show_changes(Updater *updater)
{
    Run *run = updater->run;
    join_table_free(&run->added);
    join_table_free(&run->removed);
    for (size_t i = 0; i < updater->edges.count; i++) {
        const KgId *terms = join_table_row(&updater->edges, i);
        bool adds = updater->verdicts.cells[i] & 1;
        KgEdge edge;
        bool known;
        uint64_t stored = 0;
        TRY(run_tick(run));
        TRY(stored_form(run, terms, &edge, &known));
        if (known)
            TRY(kg_count(run->snapshot, edge, &stored));
        if (adds != (stored > 0))
            TRY(join_table_append(adds ? &run->added : &run->removed, terms, 1));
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
        bool adds = updater->verdicts.cells[i] & 1;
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

static KgStatus apply(Updater *updater, KgChange *change)
{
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
    return send_changes(updater, change);
}

KgStatus sparql_update(KgChange *change, const SparqlRequest *request, KgError *error)
{
    Run run;
    KgStatus status = run_start(&run, kg_change_snapshot(change), request, true, error);
    Updater updater = {
        {take_into_templates}, &run, .edges = run_table(&run, 3), .verdicts = run_table(&run, 1)};
    if (status == KG_OK)
        status = apply(&updater, change);
    join_table_free(&updater.edges);
    join_table_free(&updater.verdicts);
    for (size_t field = 0; field < 3; field++)
        kg_text_free(&updater.labels[field]);
    return run_finish(&run, status);
}
