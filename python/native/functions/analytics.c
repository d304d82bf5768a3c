/* Graph algorithms. Each gives a table; a lone number is a table of one cell. */
#include "../native.h"

typedef struct AnalysisCall AnalysisCall;
typedef KgStatus Algorithm(AnalysisCall *call, KgError *error);

struct AnalysisCall {
    Snapshot *snapshot;
    Algorithm *algorithm;
    KgId relation;
    uint64_t numbers[3]; /* the algorithm's own arguments */
    KgAnalysis *analysis;
    Table *table;
};

static KgStatus give_numbers(AnalysisCall *call, const KgNodeNumbers *result)
{
    TRY(table_add_cells(call->table, 0, result->nodes, result->count));
    return table_add_cells(call->table, 1, result->numbers, result->count);
}

static KgStatus take_edges(void *table, const KgEdge *edges, size_t count, KgError *error)
{
    (void)error;
    for (size_t i = 0; i < count; i++)
        TRY(table_add_row(table, edges[i].at));
    return KG_OK;
}

typedef struct {
    KgId node;
    double score;
} Ranked;

static int by_falling_score(const void *left, const void *right)
{
    const Ranked *a = left, *b = right;
    return a->score != b->score ? (a->score < b->score) - (a->score > b->score)
                                : (a->node > b->node) - (a->node < b->node);
}

static KgStatus pagerank(AnalysisCall *call, KgError *error)
{
    const KgNodeScores *ranks;
    TRY(kg_pagerank(call->analysis, &ranks, error));
    Ranked *rows = calloc(ranks->count + 1, sizeof *rows);
    if (!rows)
        return KG_NO_MEMORY;
    for (size_t i = 0; i < ranks->count; i++)
        rows[i] = (Ranked){ranks->nodes[i], ranks->scores[i]};
    qsort(rows, ranks->count, sizeof *rows, by_falling_score);
    KgStatus status = KG_OK;
    for (size_t i = 0; status == KG_OK && i < ranks->count; i++)
        status =
            table_add_row(call->table, (uint64_t[]){rows[i].node, cell_of_real(rows[i].score)});
    free(rows);
    return status;
}

static KgStatus hits(AnalysisCall *call, KgError *error)
{
    const KgNodeScores *hubs, *authorities;
    TRY(kg_hubs_and_authorities(call->analysis, &hubs, &authorities, error));
    TRY(table_add_cells(call->table, 0, hubs->nodes, hubs->count));
    TRY(table_add_cells(call->table, 1, hubs->scores, hubs->count));
    return table_add_cells(call->table, 2, authorities->scores, authorities->count);
}

static KgStatus weak_components(AnalysisCall *call, KgError *error)
{
    const KgNodeNumbers *result;
    TRY(kg_weak_components(call->analysis, &result, error));
    return give_numbers(call, result);
}

static KgStatus strong_components(AnalysisCall *call, KgError *error)
{
    const KgNodeNumbers *result;
    TRY(kg_strong_components(call->analysis, &result, error));
    return give_numbers(call, result);
}

static KgStatus communities(AnalysisCall *call, KgError *error)
{
    const KgNodeNumbers *result;
    double modularity;
    TRY(kg_communities(call->analysis, &result, &modularity, error));
    return give_numbers(call, result);
}

static KgStatus modularity(AnalysisCall *call, KgError *error)
{
    const KgNodeNumbers *result;
    double number;
    TRY(kg_communities(call->analysis, &result, &number, error));
    return table_add_cells(call->table, 0, &number, 1);
}

static KgStatus distances(AnalysisCall *call, KgError *error)
{
    const KgNodeNumbers *result;
    TRY(kg_distances(call->analysis, call->numbers[0], &result, error));
    return give_numbers(call, result);
}

static KgStatus path(AnalysisCall *call, KgError *error)
{
    return kg_shortest_path(call->analysis, call->numbers[0], call->numbers[1],
                            &(KgEdgeSink){take_edges, call->table}, error);
}

static KgStatus walk(AnalysisCall *call, KgError *error)
{
    return kg_random_walk(call->analysis, call->numbers[0], call->numbers[1], call->numbers[2],
                          &(KgEdgeSink){take_edges, call->table}, error);
}

static KgStatus triangles(AnalysisCall *call, KgError *error)
{
    uint64_t number;
    TRY(kg_triangles(call->analysis, &number, error));
    return table_add_row(call->table, &number);
}

static KgStatus clustering(AnalysisCall *call, KgError *error)
{
    double number;
    TRY(kg_clustering(call->analysis, &number, error));
    return table_add_cells(call->table, 0, &number, 1);
}

static KgStatus diameter(AnalysisCall *call, KgError *error)
{
    uint64_t number;
    TRY(kg_diameter(call->analysis, &number, error));
    return table_add_row(call->table, &number);
}

static const struct {
    const char *name;
    Algorithm *run;
    const char *kinds; /* of its table */
} algorithms[] = {
    {"pagerank", pagerank, "nf"},
    {"hits", hits, "nff"},
    {"wcc", weak_components, "ni"},
    {"scc", strong_components, "ni"},
    {"communities", communities, "ni"},
    {"modularity", modularity, "f"},
    {"bfs", distances, "ni"},
    {"path", path, "nrn"},
    {"walk", walk, "nrn"},
    {"triangles", triangles, "i"},
    {"clustering", clustering, "f"},
    {"diameter", diameter, "i"},
};

static KgStatus run_algorithm(void *context, const KgWatch *watch, KgError *error)
{
    AnalysisCall *call = context;
    TRY(kg_analysis_new(call->snapshot->snapshot, call->relation, watch, call->snapshot->budget,
                        &call->analysis));
    KgStatus status = call->algorithm(call, error);
    kg_analysis_free(call->analysis);
    return status;
}

FUNCTION(analyse)
{
    AnalysisCall call = {0};
    PyObject *relation;
    const char *name;
    if (!PyArg_ParseTuple(arguments, "O&Os|KKK", as_snapshot, &call.snapshot, &relation, &name,
                          &call.numbers[0], &call.numbers[1], &call.numbers[2]) ||
        !id_of(call.snapshot, KG_RELATIONS, relation, &call.relation))
        return NULL;
    for (size_t i = 0; i < COUNT_OF(algorithms); i++) {
        const char *kinds = algorithms[i].kinds;
        if (strcmp(name, algorithms[i].name) != 0)
            continue;
        if (table_new(call.snapshot->snapshot, kinds, strlen(kinds), &call.table) != KG_OK)
            return PyErr_NoMemory();
        call.algorithm = algorithms[i].run;
        return table_result(call.table, job_run(run_algorithm, &call, call.snapshot->snapshot));
    }
    return PyErr_Format(PyExc_ValueError, "there is no algorithm %s", name);
}

PyMethodDef analytics_functions[] = {
    {"analyse", analyse, METH_VARARGS, NULL},
    {0},
};
