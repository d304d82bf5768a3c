/* Opening snapshots and views, their figures, and single terms. */
#include "../native.h"

#define SNAPSHOT "kgfs.Snapshot"

int as_snapshot(PyObject *capsule, void *snapshot)
{
    return (*(Snapshot **)snapshot = PyCapsule_GetPointer(capsule, SNAPSHOT)) != NULL;
}

static void free_snapshot(Snapshot *self)
{
    terms_forget(self);
    kg_text_free(&self->label);
    kg_text_free(&self->printed);
    kg_labels_close(self->labels);
    kg_namer_free(self->namer);
    kg_tree_close(self->tree);
    kg_search_cache_free(self->search);
    kg_naming_free(self->naming);
    kg_budget_free(self->budget);
    kg_snapshot_release(self->snapshot);
    free(self);
}

static void free_capsule(PyObject *capsule)
{
    free_snapshot(PyCapsule_GetPointer(capsule, SNAPSHOT));
}

static KgStatus set_naming(void *naming, const char *name, const char *value, KgError *error)
{
    return kg_naming_set(naming, name, value, error);
}

typedef struct {
    PyObject *naming;
    unsigned long long memory;
    unsigned threads;
} Settings;

static int as_settings(PyObject *tuple, void *context)
{
    Settings *settings = context;
    return PyArg_ParseTuple(tuple, "O!KI", &PyList_Type, &settings->naming, &settings->memory,
                            &settings->threads);
}

static bool equip(Snapshot *self, const Settings *settings)
{
    KgError error = {0};
    self->is_plain = has_plain_labels(self->snapshot);
    if (kg_naming_new(&self->naming) != KG_OK ||
        kg_labels_open(self->snapshot, &self->labels) != KG_OK ||
        kg_search_cache_new(NULL, false, &self->search) != KG_OK)
        return PyErr_NoMemory();
    if (!set_each(settings->naming, set_naming, self->naming))
        return false;
    KgStatus status = kg_namer_new(self->snapshot, self->naming, &self->namer, &error);
    if (status == KG_OK && (settings->memory || settings->threads))
        status = kg_budget_new(NULL, settings->memory, settings->threads, &self->budget);
    return status == KG_OK || raise_status(status, &error, self->snapshot);
}

/* Takes over `snapshot`, also after a failure. */
static PyObject *snapshot_capsule(KgSnapshot *snapshot, const Settings *settings)
{
    Snapshot *self = calloc(1, sizeof *self);
    if (!self) {
        kg_snapshot_release(snapshot);
        return PyErr_NoMemory();
    }
    self->snapshot = snapshot;
    PyObject *capsule = equip(self, settings) ? PyCapsule_New(self, SNAPSHOT, free_capsule) : NULL;
    if (!capsule)
        free_snapshot(self);
    return capsule;
}

/* The wait for a mount's updates takes no watch, but ends when this thread gets a signal. */
FUNCTION(open_snapshot)
{
    const char *path;
    Settings settings;
    KgSnapshot *snapshot = NULL;
    KgError error = {0};
    KgStatus status = KG_CANCELLED;
    if (!PyArg_ParseTuple(arguments, "O&O&", as_path, &path, as_settings, &settings))
        return NULL;
    while (status == KG_CANCELLED) {
        if (PyErr_CheckSignals() != 0)
            return NULL;
        PyThreadState *thread = PyEval_SaveThread();
        status = kg_snapshot_open_current(path, &snapshot, &error);
        PyEval_RestoreThread(thread);
    }
    return status == KG_OK ? snapshot_capsule(snapshot, &settings)
                           : raise_status(status, &error, NULL);
}

static bool find_graphs(Snapshot *self, PyObject *labels, KgText *graphs)
{
    for (Py_ssize_t i = 0; i < PyTuple_Size(labels); i++) {
        KgSpan label;
        KgId id;
        if (!as_span(PyTuple_GetItem(labels, i), &label))
            return false;
        KgStatus status = kg_graph_id(self->snapshot, label, &id);
        if (status == KG_OK)
            status = text_append(graphs, &id, sizeof id);
        if (status != KG_OK && status != KG_NOT_FOUND)
            return raise_status(status, NULL, self->snapshot);
    }
    return true;
}

FUNCTION(view)
{
    Snapshot *self;
    PyObject *labels, *result = NULL;
    Settings settings;
    KgText graphs = {0};
    KgSnapshot *opened;
    if (PyArg_ParseTuple(arguments, "O&O!O&", as_snapshot, &self, &PyTuple_Type, &labels,
                         as_settings, &settings) &&
        find_graphs(self, labels, &graphs)) {
        KgStatus status = kg_snapshot_view(self->snapshot, (const KgId *)graphs.data,
                                           graphs.length / sizeof(KgId), &opened);
        result = status == KG_OK ? snapshot_capsule(opened, &settings)
                                 : raise_status(status, NULL, self->snapshot);
    }
    kg_text_free(&graphs);
    return result;
}

FUNCTION(info)
{
    Snapshot *self;
    if (!PyArg_ParseTuple(arguments, "O&", as_snapshot, &self))
        return NULL;
    const KgInfo *its = kg_info(self->snapshot);
    return Py_BuildValue("NNKKKKKK", PyUnicode_DecodeFSDefault(its->path),
                         PyBool_FromLong(self->is_plain), its->version, its->generation, its->edges,
                         its->graphs, its->id_limit[KG_NODES], its->id_limit[KG_RELATIONS]);
}

/* Copying a store, or merging its deltas, changes neither of these. */
FUNCTION(fingerprint)
{
    Snapshot *self;
    KgLayerTerms base = {0};
    uint64_t bytes;
    if (!PyArg_ParseTuple(arguments, "O&", as_snapshot, &self))
        return NULL;
    KgSnapshot *whole = kg_snapshot_whole(self->snapshot);
    (void)kg_layer_terms(whole, 0, &base);
    KgStatus status = kg_edges_bytes(whole, KG_FORM_FULL, kg_edge(KG_ANY, KG_ANY, KG_ANY), KG_SRD,
                                     UINT64_MAX, &bytes);
    return status == KG_OK ? Py_BuildValue("KK", base.digest, bytes)
                           : raise_status(status, NULL, whole);
}

FUNCTION(prefixes)
{
    Snapshot *self;
    size_t count;
    if (!PyArg_ParseTuple(arguments, "O&", as_snapshot, &self))
        return NULL;
    const KgPrefix *all = kg_prefixes(self->snapshot, &count);
    PyObject *result = PyDict_New();
    for (size_t i = 0; result && i < count; i++) {
        PyObject *iri = PyUnicode_FromString(all[i].iri);
        if (!iri || PyDict_SetItemString(result, all[i].name, iri) != 0)
            Py_CLEAR(result);
        Py_XDECREF(iri);
    }
    return result;
}

FUNCTION(term)
{
    Snapshot *self;
    PyObject *given;
    KgSpan span;
    if (!PyArg_ParseTuple(arguments, "O&O", as_snapshot, &self, &given))
        return NULL;
    PyObject *label = label_of(self, given);
    PyObject *result =
        label && as_span(label, &span) ? term_of_label(self, span, self->is_plain) : NULL;
    Py_XDECREF(label);
    return result;
}

FUNCTION(graph_label)
{
    Snapshot *self;
    const char *name;
    KgError error = {0};
    if (!PyArg_ParseTuple(arguments, "O&s", as_snapshot, &self, &name))
        return NULL;
    self->label.length = 0;
    KgStatus status = kg_parse_graph(self->snapshot, NULL, name, &self->label, &error);
    return status == KG_OK ? string_of(text_span(&self->label))
                           : raise_status(status, &error, self->snapshot);
}

FUNCTION(find_id)
{
    Snapshot *self;
    PyObject *given;
    int is_relation;
    KgId id;
    if (!PyArg_ParseTuple(arguments, "O&Op", as_snapshot, &self, &given, &is_relation) ||
        !id_of(self, is_relation ? KG_RELATIONS : KG_NODES, given, &id))
        return NULL;
    return id < NO_TERM ? PyLong_FromUnsignedLongLong(id) : Py_NewRef(Py_None);
}

FUNCTION(name)
{
    Snapshot *self;
    KgSpan label;
    int is_relation;
    if (!PyArg_ParseTuple(arguments, "O&O&p", as_snapshot, &self, as_span, &label, &is_relation))
        return NULL;
    self->label.length = 0;
    KgStatus status =
        kg_name_label(self->namer, is_relation ? KG_RELATIONS : KG_NODES, label, &self->label);
    return status == KG_OK ? string_of(text_span(&self->label))
                           : raise_status(status, NULL, self->snapshot);
}

FUNCTION(description)
{
    Snapshot *self;
    PyObject *given;
    KgId id;
    if (!PyArg_ParseTuple(arguments, "O&O", as_snapshot, &self, &given) ||
        !id_of(self, KG_NODES, given, &id))
        return NULL;
    self->label.length = 0;
    KgStatus status = id < NO_TERM ? kg_text_of(self->namer, id, KG_ROLE_DESCRIPTION, &self->label)
                                   : KG_NOT_FOUND;
    return status == KG_OK          ? string_of(text_span(&self->label))
           : status == KG_NOT_FOUND ? Py_NewRef(Py_None)
                                    : raise_status(status, NULL, self->snapshot);
}

FUNCTION(value)
{
    KgSpan label;
    KgValue its;
    KgText text = {0};
    if (!PyArg_ParseTuple(arguments, "O&", as_span, &label))
        return NULL;
    KgStatus status = kg_value_of_label(label, &its, &text);
    PyObject *result = NULL;
    if (status == KG_OK) {
        ColumnType type = column_type_of(&its);
        result =
            Py_BuildValue("sNNN", column_type_name(type), string_of(text_span(&text)),
                          type == TYPE_REAL ? PyFloat_FromDouble(value_real(&its))
                                            : PyLong_FromLongLong(value_integer(&its, type)),
                          its.zone == KG_NO_ZONE ? Py_NewRef(Py_None) : PyLong_FromLong(its.zone));
    }
    kg_text_free(&text);
    return status == KG_OK ? result : raise_status(status, NULL, NULL);
}

PyMethodDef snapshot_functions[] = {
    {"open", open_snapshot, METH_VARARGS, NULL},
    {"view", view, METH_VARARGS, NULL},
    {"info", info, METH_VARARGS, NULL},
    {"fingerprint", fingerprint, METH_VARARGS, NULL},
    {"prefixes", prefixes, METH_VARARGS, NULL},
    {"term", term, METH_VARARGS, NULL},
    {"graph_label", graph_label, METH_VARARGS, NULL},
    {"id", find_id, METH_VARARGS, NULL},
    {"name", name, METH_VARARGS, NULL},
    {"description", description, METH_VARARGS, NULL},
    {"value", value, METH_VARARGS, NULL},
    {0},
};
