/* Making edges: from templates, for CONSTRUCT and for DESCRIBE. */
#include "engines/sparql/run/run.h"

#include "store/term/term.h"

#define BATCH 32

/* A plain store takes any term as the label that is its text, and has no blank nodes. */
static KgStatus make_plain(QueryRun *run, KgId *id, bool *valid)
{
    Value value;
    scratch_clear(&run->scratch);
    TRY(run_value(run, *id, &run->scratch, &value));
    if (value.kind == VALUE_BLANK)
        return FAIL(run->error, KG_UNSUPPORTED,
                    "%s: a blank node is not supported in a store of plain labels: name the node",
                    run->request.name);
    *valid = term_is_valid(KG_TERMS_PLAIN, KG_SOURCE, value.text);
    value = value_of(VALUE_IRI, value.text);
    return run_term_of_value(run, &value, id);
}

static KgStatus check_place(QueryRun *run, KgField field, KgId *id, bool *valid)
{
    *valid = *id != UNBOUND;
    if (*valid && run->plain && *id >= JOIN_FOREIGN)
        return make_plain(run, id, valid);
    if (!*valid || run->plain || field == KG_DESTINATION)
        return KG_OK;
    if (field == KG_SOURCE) {
        bool literal;
        TRY(run_is_literal(run, *id, &literal));
        *valid = !literal;
        return KG_OK;
    }
    KgSpan label;
    TRY(run_label(run, *id, &label));
    *valid = label.data[0] == '<';
    return KG_OK;
}

KgStatus run_template(QueryRun *run, const Triple *triples, EdgeSink *sink)
{
    uint64_t serial = ++run->serial;
    for (const Triple *triple = triples; triple; triple = triple->next) {
        KgId edge[3];
        bool valid = true;
        TRY(run_tick(run));
        for (unsigned field = 0; field < 3 && valid; field++) {
            Term term = triple->at[field];
            if (!join_is_variable(term) && term >= TEMPLATE_BLANK)
                TRY(run_blank(run, serial, term - TEMPLATE_BLANK, &edge[field]));
            else
                TRY(run_term(run, term, &edge[field]));
            /* The grammar lets only an IRI stand as a relation. */
            if (field != KG_RELATION || join_is_variable(term) || run->plain)
                TRY(check_place(run, (KgField)field, &edge[field], &valid));
        }
        if (valid)
            TRY(sink->take(sink, edge));
    }
    return KG_OK;
}

typedef struct {
    RowSink sink;
    EdgeSink unseen;
    QueryRun *run;
    EdgeSink *next;
    JoinTable seen; /* CONSTRUCT's edges, or the nodes to describe */
} GraphBuilder;

static KgStatus take_if_unseen(EdgeSink *sink, const KgId edge[3])
{
    GraphBuilder *graph = (GraphBuilder *)((char *)sink - offsetof(GraphBuilder, unseen));
    size_t before = graph->seen.count;
    size_t number;
    TRY(join_table_add(&graph->seen, edge, &number));
    return number == before ? graph->next->take(graph->next, edge) : KG_OK;
}

static KgStatus take_into_template(RowSink *sink)
{
    GraphBuilder *graph = (GraphBuilder *)sink;
    return run_template(graph->run, graph->run->tree.triples, &graph->unseen);
}

static KgStatus take_into_description(RowSink *sink)
{
    GraphBuilder *graph = (GraphBuilder *)sink;
    VariableList variables = graph->run->tree.select->projection;
    size_t number;
    for (size_t i = 0; i < variables.count; i++)
        if (graph->run->row[variables.at[i]] != UNBOUND)
            TRY(join_table_add(&graph->seen, &graph->run->row[variables.at[i]], &number));
    return KG_OK;
}

/* Gives the edges from `node`, and queues the blank nodes that they lead to. */
static KgStatus describe_node(GraphBuilder *graph, Join *join, KgId node)
{
    KgId seed[3] = {node};
    KgId edges[BATCH][3];
    join_start(join, seed, 1);
    for (size_t count = BATCH; count == BATCH;) {
        TRY(join_next(join, edges[0], BATCH, &count));
        for (size_t i = 0; i < count; i++) {
            KgSpan label;
            size_t number;
            TRY(graph->next->take(graph->next, edges[i]));
            TRY(run_label(graph->run, edges[i][KG_DESTINATION], &label));
            if (label.data[0] == '_')
                TRY(join_table_add(&graph->seen, &edges[i][KG_DESTINATION], &number));
        }
    }
    return KG_OK;
}

static KgStatus describe(GraphBuilder *graph)
{
    static const KgId any[] = {JOIN_VARIABLE(0), JOIN_VARIABLE(1), JOIN_VARIABLE(2)};
    QueryRun *run = graph->run;
    for (const Triple *triple = run->tree.triples; triple; triple = triple->next) {
        KgId node;
        size_t number;
        if (join_is_variable(triple->at[KG_SOURCE]))
            continue;
        TRY(run_term(run, triple->at[KG_SOURCE], &node));
        TRY(join_table_add(&graph->seen, &node, &number));
    }
    TRY(run_select(run, run->tree.select, &graph->sink));
    Join *join;
    TRY(run_plan_edge(run, any, KG_SOURCE, &join));
    KgStatus status = KG_OK;
    for (size_t at = 0; at < graph->seen.count && status == KG_OK; at++)
        status = describe_node(graph, join, graph->seen.cells[at]);
    join_free(join);
    return status;
}

KgStatus run_graph(QueryRun *run, EdgeSink *sink)
{
    bool construct = run->tree.form == KG_CONSTRUCT;
    GraphBuilder graph = {{construct ? take_into_template : take_into_description},
                          {take_if_unseen},
                          run,
                          sink,
                          run_table(run, construct ? 3 : 1)};
    KgStatus status = construct ? run_select(run, run->tree.select, &graph.sink) : describe(&graph);
    join_table_free(&graph.seen);
    return status;
}
