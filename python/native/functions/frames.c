/* Tables to and from data frames: typed columns, and Arrow streams both ways. */
#include "../arrow/export.h"
#include "../arrow/import.h"
#include "../native.h"

#define STREAM "arrow_array_stream" /* the name that Arrow's protocol gives the capsule */
#define WRITE_ROWS 65536

static bool type_named(const char *name, const Column *column, ColumnType *type)
{
    for (*type = 0; *type < COLUMN_TYPES; ++*type)
        if (strcmp(name, column_type_name(*type)) == 0 && column_takes_type(column, *type))
            return true;
    return PyErr_Format(PyExc_ValueError, "the column cannot have the type %s", name);
}

/* ---- Columns ---- */

typedef struct {
    Table *table;
    size_t column;
    ColumnType type;
    uint64_t start, stop;
    ColumnBuffers buffers;
} ColumnCall;

static KgStatus find_type(void *context, const KgWatch *watch, KgError *error)
{
    ColumnCall *call = context;
    (void)error;
    return column_find_type(call->table, call->column, watch, &call->type);
}

FUNCTION(column_type)
{
    ColumnCall call = {0};
    if (!PyArg_ParseTuple(arguments, "O&n", as_table, &call.table, &call.column) ||
        !check_column(call.table, call.column) ||
        !job_run_sized(find_type, &call, call.table->snapshot, call.table->rows))
        return NULL;
    return PyUnicode_FromString(column_type_name(call.type));
}

static KgStatus encode(void *context, const KgWatch *watch, KgError *error)
{
    ColumnCall *call = context;
    RowRange range = {0};
    (void)error;
    KgStatus status = range_read(&range, call->table, call->start, call->stop - call->start);
    if (status == KG_OK)
        status = column_encode(&range, call->column, call->type, watch, &call->buffers);
    range_free(&range);
    return status;
}

/* Neighbours that are equal share one str, as those of a sorted column often are. */
static PyObject *list_strings(const ColumnBuffers *buffers, size_t count)
{
    const uint64_t *offsets = (const uint64_t *)buffers->values.data;
    PyObject *list = PyList_New((Py_ssize_t)count), *item = NULL;
    KgSpan before = {0};
    for (size_t i = 0; list && i < count; i++) {
        KgSpan text = {buffers->bytes.data + offsets[i], offsets[i + 1] - offsets[i]};
        if (!((uint8_t)buffers->validity.data[i / 8] >> i % 8 & 1))
            text.data = NULL;
        bool same = text.data && before.data && text.length == before.length &&
                    memcmp(text.data, before.data, text.length) == 0;
        item = same ? Py_NewRef(item) : text.data ? string_of(text) : Py_NewRef(Py_None);
        before = text;
        if (!item || PyList_SetItem(list, (Py_ssize_t)i, item) != 0)
            Py_CLEAR(list);
    }
    return list;
}

FUNCTION(column)
{
    ColumnCall call = {0};
    const ColumnBuffers *buffers = &call.buffers;
    const char *type;
    PyObject *result = NULL;
    if (!PyArg_ParseTuple(arguments, "O&nsKK", as_table, &call.table, &call.column, &type,
                          &call.start, &call.stop) ||
        !check_column(call.table, call.column) || !check_range(call.table, call.start, call.stop) ||
        !type_named(type, &call.table->columns[call.column], &call.type))
        return NULL;
    if (job_run_sized(encode, &call, call.table->snapshot, call.stop - call.start))
        result =
            column_type_is_string(call.type)
                ? list_strings(buffers, call.stop - call.start)
                : Py_BuildValue("NN", bytes_of(&buffers->values),
                                buffers->nulls ? bytes_of(&buffers->validity) : Py_NewRef(Py_None));
    column_buffers_free(&call.buffers);
    return result;
}

/* ---- To Arrow ---- */

static void free_stream(ArrowArrayStream *stream)
{
    if (stream && stream->release)
        stream->release(stream);
    free(stream);
}

static void free_stream_capsule(PyObject *capsule)
{
    free_stream(PyCapsule_GetPointer(capsule, STREAM));
}

static bool read_fields(PyObject *pairs, const Table *table, Field *fields)
{
    for (size_t i = 0; i < table->width; i++) {
        const char *type;
        PyObject *pair = PyTuple_GetItem(pairs, (Py_ssize_t)i);
        if (!pair || !PyArg_ParseTuple(pair, "ss", &fields[i].name, &type) ||
            !type_named(type, &table->columns[i], &fields[i].type))
            return false;
    }
    return true;
}

FUNCTION(to_stream)
{
    Table *table;
    PyObject *pairs, *capsule = NULL;
    uint64_t start, stop;
    if (!PyArg_ParseTuple(arguments, "O&OKK", as_table, &table, &pairs, &start, &stop) ||
        !check_range(table, start, stop))
        return NULL;
    Field *fields = calloc(table->width + 1, sizeof *fields);
    ArrowArrayStream *stream = calloc(1, sizeof *stream);
    if (!fields || !stream)
        PyErr_NoMemory();
    else if (read_fields(pairs, table, fields))
        capsule = arrow_export(table, fields, start, stop, stream) == KG_OK
                      ? PyCapsule_New(stream, STREAM, free_stream_capsule)
                      : PyErr_NoMemory();
    if (!capsule)
        free_stream(stream);
    free(fields);
    return capsule;
}

/* ---- From Arrow ----
 *
 * A producer may run Python code, such as a generator of batches, so it is called on the caller's
 * thread, but without the GIL, which its other threads may need. */

typedef struct {
    ArrowArrayStream stream;
    ArrowSchema schema;
    ArrowArray batch;
    PyObject *write;
    const char *nodes; /* a flag for each column */
    int as_lines;
} Import;

static bool check_stream(Import *import, int failure)
{
    KgError error;
    if (!failure)
        return true;
    const char *message = import->stream.get_last_error(&import->stream);
    fail(&error, KG_IO, "the Arrow stream failed: %s", message ? message : strerror(failure));
    return raise_status(KG_IO, &error, NULL);
}

static bool call_with(PyObject *function, PyObject *argument)
{
    PyObject *result = argument ? PyObject_CallFunctionObjArgs(function, argument, NULL) : NULL;
    Py_XDECREF(argument);
    Py_XDECREF(result);
    return result && PyErr_CheckSignals() == 0;
}

static bool import_schema(Import *import)
{
    KgError error = {0};
    PyThreadState *thread = PyEval_SaveThread();
    int failure = import->stream.get_schema(&import->stream, &import->schema);
    PyEval_RestoreThread(thread);
    if (!check_stream(import, failure))
        return false;
    KgStatus status = arrow_check_schema(&import->schema, &error);
    return status == KG_OK || raise_status(status, &error, NULL);
}

static ArrowArrayStream *unread_stream(PyObject *capsule)
{
    ArrowArrayStream *stream = PyCapsule_GetPointer(capsule, STREAM);
    if (!stream || stream->release)
        return stream;
    PyErr_SetString(PyExc_ValueError, "the Arrow stream has been read");
    return NULL;
}

FUNCTION(stream_columns)
{
    PyObject *capsule;
    ArrowArrayStream *given;
    if (!PyArg_ParseTuple(arguments, "O", &capsule) || !(given = unread_stream(capsule)))
        return NULL;
    Import import = {.stream = *given};
    PyObject *columns = import_schema(&import) ? PyList_New(import.schema.n_children) : NULL;
    *given = import.stream;
    for (Py_ssize_t i = 0; columns && i < import.schema.n_children; i++) {
        const ArrowSchema *child = import.schema.children[i];
        PyObject *column = Py_BuildValue("ss", child->name ? child->name : "",
                                         (child->dictionary ? child->dictionary : child)->format);
        if (!column || PyList_SetItem(columns, i, column) != 0)
            Py_CLEAR(columns);
    }
    if (import.schema.release)
        import.schema.release(&import.schema);
    return columns;
}

static bool import_batch(Import *import)
{
    KgText text = {0};
    KgError error = {0};
    bool done = true;
    for (int64_t at = 0; done && at < import->batch.length; at += WRITE_ROWS) {
        ArrowArray part = import->batch;
        part.offset += at;
        part.length = LESSER(WRITE_ROWS, part.length - at);
        text.length = 0;
        PyThreadState *thread = PyEval_SaveThread();
        KgStatus status = arrow_append_rows(&import->schema, &part, import->as_lines, import->nodes,
                                            &text, &error);
        PyEval_RestoreThread(thread);
        done = status == KG_OK ? call_with(import->write, bytes_of(&text))
                               : raise_status(status, &error, NULL) != NULL;
    }
    kg_text_free(&text);
    return done;
}

static bool import_batches(Import *import)
{
    for (;;) {
        PyThreadState *thread = PyEval_SaveThread();
        if (import->batch.release)
            import->batch.release(&import->batch);
        int failure = import->stream.get_next(&import->stream, &import->batch);
        PyEval_RestoreThread(thread);
        if (failure || !import->batch.release)
            return check_stream(import, failure);
        if (!import_batch(import))
            return false;
    }
}

FUNCTION(from_stream)
{
    Import import = {0};
    PyObject *capsule, *type, *value, *traceback;
    ArrowArrayStream *given;
    Py_ssize_t width;
    if (!PyArg_ParseTuple(arguments, "OOpy#", &capsule, &import.write, &import.as_lines,
                          &import.nodes, &width) ||
        !(given = unread_stream(capsule)))
        return NULL;
    import.stream = *given;
    given->release = NULL;
    bool done = import_schema(&import) &&
                (width == import.schema.n_children ||
                 PyErr_Format(PyExc_ValueError, "the Arrow stream has changed its columns")) &&
                import_batches(&import);

    PyErr_Fetch(&type, &value, &traceback);
    PyThreadState *thread = PyEval_SaveThread();
    if (import.batch.release)
        import.batch.release(&import.batch);
    if (import.schema.release)
        import.schema.release(&import.schema);
    import.stream.release(&import.stream);
    PyEval_RestoreThread(thread);
    PyErr_Restore(type, value, traceback);
    return done ? Py_NewRef(Py_None) : NULL;
}

PyMethodDef frame_functions[] = {
    {"column_type", column_type, METH_VARARGS, NULL},
    {"column", column, METH_VARARGS, NULL},
    {"to_stream", to_stream, METH_VARARGS, NULL},
    {"stream_columns", stream_columns, METH_VARARGS, NULL},
    {"from_stream", from_stream, METH_VARARGS, NULL},
    {0},
};
