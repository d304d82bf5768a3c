/* Tables as Python sees them: capsules, rows of terms, and names beside terms. */
#include "../native.h"

#define TABLE "kgfs.Table"
#define NAME_BATCH 1024

static void free_capsule(PyObject *capsule)
{
    table_release(PyCapsule_GetPointer(capsule, TABLE));
}

PyObject *table_result(Table *table, bool done)
{
    PyObject *capsule = done ? PyCapsule_New(table, TABLE, free_capsule) : NULL;
    if (capsule)
        return Py_BuildValue("NK", capsule, table->rows);
    table_release(table);
    return NULL;
}

int as_table(PyObject *capsule, void *table)
{
    return (*(Table **)table = PyCapsule_GetPointer(capsule, TABLE)) != NULL;
}

bool check_range(const Table *table, uint64_t start, uint64_t stop)
{
    return (start <= stop && stop <= table->rows) ||
           PyErr_Format(PyExc_IndexError, "the rows are not in the table");
}

bool check_column(const Table *table, size_t column)
{
    return column < table->width || PyErr_Format(PyExc_IndexError, "the table has no such column");
}

static PyObject *object_of(Snapshot *snapshot, const Table *table, CellKind kind, uint64_t cell)
{
    if (kind == CELLS_INTEGERS)
        return PyLong_FromUnsignedLongLong(cell);
    if (kind == CELLS_REALS)
        return PyFloat_FromDouble(real_of_cell(cell));
    if (cell < KG_ID_LIMIT)
        return term_of_id(snapshot, (KgSpace)kind, cell);
    if (cell == KG_UNBOUND)
        return Py_NewRef(Py_None);
    Inline term = table_inline(table, cell);
    return kind == CELLS_TEXTS ? string_of(term.text)
                               : term_of_label(snapshot, term.text, term.is_plain);
}

static PyObject *row_of(Snapshot *snapshot, const RowRange *range, size_t index)
{
    const Table *table = range->table;
    PyObject *row = PyTuple_New((Py_ssize_t)table->width);
    for (size_t i = 0; row && i < table->width; i++) {
        PyObject *item =
            object_of(snapshot, table, table->columns[i].kind, range_cells(range, i)[index]);
        if (!item || PyTuple_SetItem(row, (Py_ssize_t)i, item) != 0)
            Py_CLEAR(row);
    }
    return row;
}

FUNCTION(rows)
{
    Snapshot *snapshot;
    Table *table;
    uint64_t start, stop;
    RowRange range = {0};
    if (!PyArg_ParseTuple(arguments, "O&O&KK", as_snapshot, &snapshot, as_table, &table, &start,
                          &stop) ||
        !check_range(table, start, stop))
        return NULL;
    KgStatus status = range_read(&range, table, start, stop - start);
    PyObject *list = status == KG_OK ? PyList_New((Py_ssize_t)range.count)
                                     : raise_status(status, NULL, table->snapshot);
    for (size_t i = 0; list && i < range.count; i++) {
        PyObject *row = row_of(snapshot, &range, i);
        if (!row || PyList_SetItem(list, (Py_ssize_t)i, row) != 0)
            Py_CLEAR(list);
    }
    range_free(&range);
    return list;
}

FUNCTION(has_terms)
{
    Table *table;
    size_t column;
    if (!PyArg_ParseTuple(arguments, "O&n", as_table, &table, &column) ||
        !check_column(table, column))
        return NULL;
    return PyBool_FromLong(table->columns[column].kind <= CELLS_RELATIONS);
}

/* ---- Names ---- */

typedef struct {
    Snapshot *snapshot;
    Table *from, *to;
    uint64_t start, stop;
    KgSpan chosen; /* a byte for each column of `from`: whether its names are to follow it */
    KgNamer *namer;
    RowRange range;
    KgText name;
} Naming;

static KgStatus add_name(Naming *call, KgSpace space, uint64_t cell, size_t column)
{
    call->name.length = 0;
    if (cell < KG_ID_LIMIT)
        TRY(kg_name(call->namer, space, cell, &call->name));
    else if (cell != KG_UNBOUND)
        TRY(kg_name_label(call->namer, space, table_inline(call->from, cell).text, &call->name));
    if (cell != KG_UNBOUND)
        TRY(table_add_inline(call->to, (Inline){text_span(&call->name), true}, &cell));
    return table_add_cells(call->to, column, &cell, 1);
}

static KgStatus add_named_rows(Naming *call)
{
    for (size_t from = 0, to = 0; from < call->from->width; from++) {
        const uint64_t *cells = range_cells(&call->range, from);
        CellKind kind = call->to->columns[to].kind = call->from->columns[from].kind;
        TRY(table_add_cells(call->to, to++, cells, call->range.count));
        if (!call->chosen.data[from])
            continue;
        if (kind > CELLS_RELATIONS)
            return KG_BAD_USAGE;
        for (size_t i = 0; i < call->range.count; i++)
            TRY(add_name(call, (KgSpace)kind, cells[i], to));
        call->to->columns[to++].kind = CELLS_TEXTS;
    }
    return KG_OK;
}

static KgStatus name_rows(void *context, const KgWatch *watch, KgError *error)
{
    Naming *call = context;
    const Table *from = call->from;
    size_t width = from->width;
    for (size_t i = 0; i < from->width; i++)
        width += call->chosen.data[i] != 0;
    TRY(table_new(from->snapshot, NULL, width, &call->to));
    /* Inline cells are offsets, so they keep their meaning in a copy that grows at its end. */
    TRY(text_append(&call->to->inlined, from->inlined.data, from->inlined.length));
    TRY(kg_namer_new(from->snapshot, call->snapshot->naming, &call->namer, error));
    uint64_t at = call->start;
    do { /* also for no rows, since it sets the kinds of the columns */
        TRY(check_cancelled(watch));
        TRY(range_read(&call->range, from, at, LESSER(NAME_BATCH, call->stop - at)));
        TRY(add_named_rows(call));
    } while ((at += NAME_BATCH) < call->stop);
    return KG_OK;
}

FUNCTION(with_names)
{
    Naming call = {0};
    if (!PyArg_ParseTuple(arguments, "O&O&KKy#", as_snapshot, &call.snapshot, as_table, &call.from,
                          &call.start, &call.stop, &call.chosen.data, &call.chosen.length) ||
        !check_range(call.from, call.start, call.stop))
        return NULL;
    if (call.chosen.length != call.from->width)
        return PyErr_Format(PyExc_ValueError, "expected a byte for each column");
    bool done = job_run_sized(name_rows, &call, call.from->snapshot, call.stop - call.start);
    kg_namer_free(call.namer);
    range_free(&call.range);
    kg_text_free(&call.name);
    return table_result(call.to, done);
}

PyMethodDef row_functions[] = {
    {"rows", rows, METH_VARARGS, NULL},
    {"has_terms", has_terms, METH_VARARGS, NULL},
    {"with_names", with_names, METH_VARARGS, NULL},
    {0},
};
