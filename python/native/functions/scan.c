/* Edges by pattern: scans, their IDs in arrays, their groups and graphs; and nodes. */
#include "../native.h"

#define BATCH 512
#define COPY_BATCH ((size_t)1 << 18)

static bool order_named(const char *name, KgOrder *order)
{
    for (*order = 0; *order < KG_ORDERS; ++*order)
        if (strcmp(name, kg_order_name(*order)) == 0)
            return true;
    return PyErr_Format(PyExc_ValueError, "an order is srd, sdr, rsd, rds, dsr or drs, not '%s'",
                        name);
}

typedef struct {
    KgSnapshot *snapshot;
    Table *from, *to;
    KgPattern pattern;
    KgOrder order;
    unsigned fields;
    uint64_t start;
    Py_buffer given, out; /* of 64-bit numbers */
    KgEdges *edges;
    KgGroups *groups;
    KgQuads *quads;
} ScanCall;

static void end_call(ScanCall *call)
{
    PyBuffer_Release(&call->given);
    PyBuffer_Release(&call->out);
    kg_edges_close(call->edges);
    kg_groups_close(call->groups);
    kg_quads_close(call->quads);
}

static PyObject *run_for_table(KgSessionWork *work, ScanCall *call, uint64_t rows)
{
    bool done = job_run_sized(work, call, call->snapshot, rows);
    end_call(call);
    return table_result(call->to, done);
}

/* The converter of a table that is a scan, which fills in a ScanCall. */
static int as_scan(PyObject *capsule, void *context)
{
    ScanCall *call = context;
    if (!as_table(capsule, &call->from))
        return false;
    call->snapshot = call->from->snapshot;
    call->pattern = call->from->pattern;
    call->order = call->from->order;
    return call->from->is_scan || PyErr_Format(PyExc_TypeError, "the table is no scan");
}

static KgStatus count_matches(void *context, const KgWatch *watch, KgError *error)
{
    ScanCall *call = context;
    (void)watch, (void)error;
    return table_of_scan(call->snapshot, call->pattern, call->order, &call->to);
}

FUNCTION(scan)
{
    Snapshot *snapshot;
    PyObject *terms[3];
    const char *order;
    KgPattern pattern;
    KgOrder sorted_by;
    Table *table = NULL;
    size_t graphs;
    if (!PyArg_ParseTuple(arguments, "O&OOOs", as_snapshot, &snapshot, &terms[0], &terms[1],
                          &terms[2], &order) ||
        !order_named(order, &sorted_by) || !pattern_of(snapshot, terms, &pattern))
        return NULL;
    if (kg_view_graphs(snapshot->snapshot, &graphs)) { /* its first read may sort */
        ScanCall call = {.snapshot = snapshot->snapshot, .pattern = pattern, .order = sorted_by};
        return run_for_table(count_matches, &call, 0);
    }
    KgStatus status = table_of_scan(snapshot->snapshot, pattern, sorted_by, &table);
    return table_result(table, status == KG_OK || raise_status(status, NULL, snapshot->snapshot));
}

/* ---- IDs in arrays ---- */

static KgStatus copy_range(ScanCall *call, KgEdge *out, size_t wanted, const KgWatch *watch)
{
    TRY(kg_edges_jump(call->edges, call->start));
    for (size_t done = 0, count; done < wanted; done += count) {
        TRY(check_cancelled(watch));
        TRY(kg_edges_next(call->edges, out + done, LESSER(COPY_BATCH, wanted - done), &count));
        if (count == 0)
            return KG_CORRUPT;
    }
    return KG_OK;
}

static KgStatus copy_edges(void *context, const KgWatch *watch, KgError *error)
{
    ScanCall *call = context;
    KgEdge *out = call->out.buf;
    const uint64_t *positions = call->given.buf;
    size_t wanted = (size_t)call->out.len / sizeof *out;
    TRY(kg_edges_open(call->snapshot, call->pattern, call->order, &call->edges));
    if (!call->given.obj)
        return copy_range(call, out, wanted, watch);
    for (size_t i = 0, count; i < wanted; i++) {
        TRY(check_cancelled(watch));
        TRY(kg_edges_jump(call->edges, positions[i]));
        TRY(kg_edges_next(call->edges, &out[i], 1, &count));
        if (count == 0)
            return fail(error, KG_NOT_FOUND, "a position is past the last edge");
    }
    return KG_OK;
}

static PyObject *run_copy(ScanCall *call, bool fits)
{
    bool done = fits && job_run_sized(copy_edges, call, call->snapshot,
                                      (size_t)call->out.len / sizeof(KgEdge));
    end_call(call);
    return done ? Py_NewRef(Py_None) : NULL;
}

FUNCTION(ids_from)
{
    ScanCall call = {0};
    if (!PyArg_ParseTuple(arguments, "O&Kw*", as_scan, &call, &call.start, &call.out))
        return NULL;
    uint64_t stop = call.start + (size_t)call.out.len / sizeof(KgEdge);
    return run_copy(&call, check_range(call.from, call.start, stop));
}

FUNCTION(ids_at)
{
    ScanCall call = {0};
    if (!PyArg_ParseTuple(arguments, "O&y*w*", as_scan, &call, &call.given, &call.out))
        return NULL;
    return run_copy(&call, call.out.len == 3 * call.given.len ||
                               PyErr_Format(PyExc_ValueError, "expected a row for each position"));
}

static KgStatus copy_ids(void *context, const KgWatch *watch, KgError *error)
{
    ScanCall *call = context;
    size_t count = (size_t)call->given.len / sizeof(KgId);
    (void)watch;
    TRY(table_new(call->snapshot, call->fields ? "r" : "n", 1, &call->to));
    TRY(table_add_cells(call->to, 0, call->given.buf, count));
    const KgId *ids = (const KgId *)call->to->columns[0].cells.data;
    KgId limit = kg_info(call->snapshot)->id_limit[call->fields ? KG_RELATIONS : KG_NODES];
    for (size_t i = 0; i < count; i++)
        if (ids[i] >= limit)
            return fail(error, KG_NOT_FOUND, "no term has the ID %lld", (long long)ids[i]);
    return KG_OK;
}

FUNCTION(table_of_ids)
{
    Snapshot *snapshot;
    ScanCall call = {0};
    if (!PyArg_ParseTuple(arguments, "O&y*p", as_snapshot, &snapshot, &call.given, &call.fields))
        return NULL;
    call.snapshot = snapshot->snapshot;
    return run_for_table(copy_ids, &call, 0);
}

/* ---- Groups, graphs and nodes ---- */

static KgStatus gather_groups(void *context, const KgWatch *watch, KgError *error)
{
    ScanCall *call = context;
    KgGroup batch[BATCH];
    char kinds[] = "iii";
    (void)error;
    for (unsigned i = 0; i < call->fields; i++)
        kinds[i] = kg_order_field(call->order, i) == KG_RELATION ? 'r' : 'n';
    TRY(table_new(call->snapshot, kinds, call->fields + 1, &call->to));
    TRY(kg_groups_open(call->snapshot, call->pattern, call->order, call->fields, &call->groups));
    for (size_t count = BATCH; count == BATCH;) {
        TRY(check_cancelled(watch));
        TRY(kg_groups_next(call->groups, batch, BATCH, &count));
        for (size_t i = 0; i < count; i++) {
            uint64_t cells[3] = {batch[i].key[0], batch[i].key[1]};
            cells[call->fields] = batch[i].edges;
            TRY(table_add_row(call->to, cells));
        }
    }
    return KG_OK;
}

FUNCTION(groups)
{
    ScanCall call = {0};
    const char *order;
    int by_two;
    if (!PyArg_ParseTuple(arguments, "O&sp", as_scan, &call, &order, &by_two) ||
        !order_named(order, &call.order))
        return NULL;
    call.fields = by_two ? 2 : 1;
    return run_for_table(gather_groups, &call, call.from->rows);
}

/* The unnamed graph is the first inline term of a table that names graphs. */
static KgStatus start_graph_table(ScanCall *call, const char *kinds, uint64_t *unnamed)
{
    TRY(table_new(call->snapshot, kinds, strlen(kinds), &call->to));
    Inline name = {span_of(KG_UNNAMED_GRAPH_LABEL), has_plain_labels(call->snapshot)};
    return table_add_inline(call->to, name, unnamed);
}

static KgStatus gather_quads(void *context, const KgWatch *watch, KgError *error)
{
    ScanCall *call = context;
    KgQuad batch[BATCH];
    uint64_t unnamed;
    (void)error;
    TRY(start_graph_table(call, "nrnn", &unnamed));
    TRY(kg_quads_open(call->snapshot, call->pattern, call->order, &call->quads));
    for (size_t count = BATCH; count == BATCH;) {
        TRY(check_cancelled(watch));
        TRY(kg_quads_next(call->quads, batch, BATCH, &count));
        for (const KgQuad *quad = batch; quad < batch + count; quad++) {
            uint64_t cells[] = {quad->edge.source, quad->edge.relation, quad->edge.destination,
                                quad->graph == KG_UNNAMED_GRAPH ? unnamed : quad->graph};
            TRY(table_add_row(call->to, cells));
        }
    }
    return KG_OK;
}

FUNCTION(quads)
{
    ScanCall call = {0};
    if (!PyArg_ParseTuple(arguments, "O&", as_scan, &call))
        return NULL;
    return run_for_table(gather_quads, &call, call.from->rows);
}

static KgStatus gather_graphs(void *context, const KgWatch *watch, KgError *error)
{
    ScanCall *call = context;
    KgGraph batch[BATCH];
    KgId next = 0;
    uint64_t unnamed;
    (void)error;
    TRY(start_graph_table(call, "ni", &unnamed));
    for (size_t count = BATCH; count == BATCH;) {
        TRY(check_cancelled(watch));
        TRY(kg_graphs(call->snapshot, &next, batch, BATCH, &count));
        for (const KgGraph *graph = batch; graph < batch + count; graph++) {
            uint64_t cells[] = {graph->id == KG_UNNAMED_GRAPH ? unnamed : graph->id, graph->edges};
            TRY(table_add_row(call->to, cells));
        }
    }
    return KG_OK;
}

static KgStatus gather_nodes(void *context, const KgWatch *watch, KgError *error)
{
    ScanCall *call = context;
    KgId batch[BATCH], next = 0;
    (void)error;
    TRY(table_new(call->snapshot, "n", 1, &call->to));
    for (size_t count = BATCH; count == BATCH;) {
        TRY(check_cancelled(watch));
        TRY(kg_nodes(call->snapshot, &next, batch, BATCH, &count));
        TRY(table_add_cells(call->to, 0, batch, count));
    }
    return KG_OK;
}

static PyObject *list_all(PyObject *arguments, KgSessionWork *gather)
{
    Snapshot *snapshot;
    if (!PyArg_ParseTuple(arguments, "O&", as_snapshot, &snapshot))
        return NULL;
    ScanCall call = {.snapshot = snapshot->snapshot};
    return run_for_table(gather, &call, kg_info(call.snapshot)->edges);
}

FUNCTION(graphs)
{
    return list_all(arguments, gather_graphs);
}

FUNCTION(nodes)
{
    return list_all(arguments, gather_nodes);
}

PyMethodDef scan_functions[] = {
    {"scan", scan, METH_VARARGS, NULL},
    {"ids_from", ids_from, METH_VARARGS, NULL},
    {"ids_at", ids_at, METH_VARARGS, NULL},
    {"table_of_ids", table_of_ids, METH_VARARGS, NULL},
    {"groups", groups, METH_VARARGS, NULL},
    {"quads", quads, METH_VARARGS, NULL},
    {"graphs", graphs, METH_VARARGS, NULL},
    {"nodes", nodes, METH_VARARGS, NULL},
    {0},
};
