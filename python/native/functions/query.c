/* SPARQL queries. An answer is gathered whole, since a column's type depends on all its cells. */
#include "../native.h"

#include <inttypes.h>

typedef struct {
    const char *variable;
    KgSpan label;
} Binding;

typedef struct {
    Snapshot *snapshot;
    KgSpan text, default_graph;
    Binding *bindings;
    size_t binding_count;
    int strict;
    int lenient; /* no notices, and no failure for a binding that the query does not use */
    uint64_t limit;
    KgQuery *query;
    KgRows *rows;
    KgText term;
    Table *table;
} QueryCall;

/* In a plain store, kg_rows_term puts a label in angle brackets. */
static KgStatus inline_cell(QueryCall *call, uint64_t *cell)
{
    call->term.length = 0;
    TRY(kg_rows_term(call->rows, *cell, &call->term));
    Inline term = {text_span(&call->term), call->snapshot->is_plain && *call->term.data == '<'};
    if (term.is_plain)
        term.text = (KgSpan){term.text.data + 1, term.text.length - 2};
    return table_add_inline(call->table, term, cell);
}

static KgStatus add_batch(QueryCall *call, size_t count)
{
    Table *table = call->table;
    uint64_t first = table->rows;
    for (size_t i = 0; i < table->width; i++) {
        TRY(table_add_cells(table, i, kg_rows_column(call->rows, i), count));
        uint64_t *cells = (uint64_t *)table->columns[i].cells.data + first;
        for (size_t row = 0; row < count; row++)
            if (cells[row] >= KG_ID_LIMIT && cells[row] != KG_UNBOUND)
                TRY(inline_cell(call, &cells[row]));
    }
    table->rows = first + count; /* there may be no columns */
    return KG_OK;
}

static KgStatus gather(QueryCall *call, KgError *error)
{
    const Table *table = call->table;
    for (;;) {
        size_t count;
        TRY(kg_rows_next(call->rows, &count, error));
        if (count == 0)
            return KG_OK;
        TRY(add_batch(call, count));
        if (table->rows * table->width * sizeof(uint64_t) + table->inlined.length > call->limit)
            return fail(error, KG_LIMIT,
                        "the answer takes more than %" PRIu64 " bytes after %" PRIu64
                        " rows; add a LIMIT, or give kgfs.open a larger answer_limit",
                        call->limit, table->rows);
    }
}

static KgStatus prepare(QueryCall *call, const KgWatch *watch, KgError *error)
{
    Snapshot *snapshot = call->snapshot;
    KgQueryOptions options = {.default_graphs = &call->default_graph,
                              .default_graph_count = call->default_graph.length > 0,
                              .all_named_graphs = call->default_graph.length > 0,
                              .strict = call->strict};
    TRY(kg_query_prepare_with(snapshot->snapshot, call->text, "query", &options, watch,
                              snapshot->budget, &call->query, error));
    kg_query_use_search(call->query, snapshot->search, snapshot->naming);
    for (const Binding *its = call->bindings; its < call->bindings + call->binding_count; its++) {
        KgStatus status = kg_query_bind(call->query, its->variable, &its->label, error);
        if (status != KG_BAD_USAGE || !call->lenient)
            TRY(status);
    }
    *error = (KgError){0};
    return KG_OK;
}

static KgStatus answer(void *context, const KgWatch *given, KgError *error)
{
    QueryCall *call = context;
    KgWatch watch = *given;
    size_t width;
    if (call->lenient)
        watch.notice = NULL;
    TRY(prepare(call, &watch, error));
    (void)kg_query_columns(call->query, &width);
    TRY(table_new(call->snapshot->snapshot, NULL, width, &call->table));
    TRY(kg_rows_open(call->query, &watch, call->snapshot->budget, &call->rows, error));
    KgStatus status = gather(call, error);
    kg_rows_close(call->rows);
    return status;
}

static bool read_bindings(PyObject *pairs, QueryCall *call)
{
    call->binding_count = (size_t)PyTuple_Size(pairs);
    if (!(call->bindings = calloc(call->binding_count + 1, sizeof *call->bindings)))
        return PyErr_NoMemory();
    for (size_t i = 0; i < call->binding_count; i++)
        if (!PyArg_ParseTuple(PyTuple_GetItem(pairs, (Py_ssize_t)i), "sO&",
                              &call->bindings[i].variable, as_span, &call->bindings[i].label))
            return false;
    return true;
}

static PyObject *columns_of(const KgQuery *query)
{
    size_t count;
    const char *const *names = kg_query_columns(query, &count);
    PyObject *tuple = PyTuple_New((Py_ssize_t)count);
    for (size_t i = 0; tuple && i < count; i++) {
        PyObject *name = PyUnicode_FromString(names[i]);
        if (!name || PyTuple_SetItem(tuple, (Py_ssize_t)i, name) != 0)
            Py_CLEAR(tuple);
    }
    return tuple;
}

FUNCTION(query)
{
    static const char *const forms[] = {[KG_SELECT] = "SELECT",
                                        [KG_ASK] = "ASK",
                                        [KG_CONSTRUCT] = "CONSTRUCT",
                                        [KG_DESCRIBE] = "DESCRIBE"};
    QueryCall call = {0};
    PyObject *pairs;
    bool done = PyArg_ParseTuple(arguments, "O&O&O!KO&pp", as_snapshot, &call.snapshot, as_span,
                                 &call.text, &PyTuple_Type, &pairs, &call.limit, as_span,
                                 &call.default_graph, &call.strict, &call.lenient) &&
                read_bindings(pairs, &call) && job_run(answer, &call, call.snapshot->snapshot);
    PyObject *result = table_result(call.table, done);
    if (result)
        result =
            Py_BuildValue("NNs", result, columns_of(call.query), forms[kg_query_form(call.query)]);
    kg_query_free(call.query);
    kg_text_free(&call.term);
    free(call.bindings);
    return result;
}

PyMethodDef query_functions[] = {
    {"query", query, METH_VARARGS, NULL},
    {0},
};
