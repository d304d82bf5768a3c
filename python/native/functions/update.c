/* Loading, and updates through a session. */
#include "../native.h"

#define UPDATE "kgfs.Update"

/* ---- Loading ---- */

typedef struct {
    const char *store;
    const char **files;
    size_t count;
    KgOptions *options;
    int dry_run;
} LoadCall;

static KgStatus run_load(void *context, const KgWatch *watch, KgError *error)
{
    const LoadCall *call = context;
    KgText located = {0};
    if (call->dry_run)
        return kg_read(call->files, call->count, call->options, &(KgStatementSink){0}, NULL, watch,
                       error);
    KgStatus status = kg_store_locate(call->store, &located, error);
    if (status == KG_OK && strcmp(located.data, call->store) != 0)
        status = fail(error, KG_BUSY, "the path is a mount; open it, and add to its graph");
    kg_text_free(&located);
    TRY(status);
    return kg_load(call->store, call->files, call->count, call->options, watch, error);
}

FUNCTION(load)
{
    LoadCall call = {0};
    PyObject *files, *options;
    bool done = PyArg_ParseTuple(arguments, "O&OOp", as_path, &call.store, &files, &options,
                                 &call.dry_run) &&
                (call.files = paths_of(files, &call.count)) &&
                (call.options = options_of(options)) && job_run(run_load, &call, NULL);
    kg_options_free(call.options);
    free(call.files);
    return done ? Py_NewRef(Py_None) : NULL;
}

/* ---- Making updates ---- */

typedef struct {
    KgUpdate *update; /* NULL once it has been applied */
    KgOptions *options;
} Update;

static int as_update(PyObject *capsule, void *out)
{
    return (*(Update **)out = PyCapsule_GetPointer(capsule, UPDATE)) != NULL;
}

static bool check_unused(const Update *self)
{
    KgError error;
    return self->update ||
           raise_status(fail(&error, KG_BAD_USAGE, "the change has ended"), &error, NULL);
}

static void free_update(Update update)
{
    kg_update_free(update.update);
    kg_options_free(update.options);
}

static void free_capsule(PyObject *capsule)
{
    Update *self = PyCapsule_GetPointer(capsule, UPDATE);
    free_update(*self);
    free(self);
}

/* Takes over `update`, whose making ended with `status`. */
static PyObject *update_result(Update update, KgStatus status, const KgError *error)
{
    PyObject *capsule = status == KG_OK
                            ? capsule_of_copy(&update, sizeof update, UPDATE, free_capsule)
                            : raise_status(status, error, NULL);
    if (!capsule)
        free_update(update);
    return capsule;
}

static int as_inbox(PyObject *name, void *inbox)
{
    static const char *const names[] = {[KG_INBOX_ADD] = "add",
                                        [KG_INBOX_REMOVE] = "remove",
                                        [KG_INBOX_PATCH] = "patch",
                                        [KG_INBOX_INFER] = "infer",
                                        [KG_INBOX_REPLACE] = "replace"};
    for (size_t i = 0; PyUnicode_Check(name) && i < COUNT_OF(names); i++)
        if (PyUnicode_CompareWithASCIIString(name, names[i]) == 0) {
            *(KgInbox *)inbox = (KgInbox)i;
            return true;
        }
    PyErr_Format(PyExc_ValueError, "there is no inbox %R", name);
    return false;
}

FUNCTION(update_of_file)
{
    Update update = {0};
    KgInbox inbox;
    const char *path;
    PyObject *options;
    if (!PyArg_ParseTuple(arguments, "O&O&O", as_inbox, &inbox, as_path, &path, &options) ||
        !(update.options = options_of(options)))
        return NULL;
    KgStatus status = kg_update_of_file(inbox, path, update.options, &update.update);
    return update_result(update, status, NULL);
}

FUNCTION(update_of_text)
{
    Update update = {0};
    KgInbox inbox;
    const char *name;
    KgSpan text;
    PyObject *options;
    KgError error = {0};
    if (!PyArg_ParseTuple(arguments, "O&sO&O", as_inbox, &inbox, &name, as_span, &text, &options) ||
        !(update.options = options_of(options)))
        return NULL;
    KgStatus status = kg_update_of_bytes(inbox, name, text, update.options, &update.update, &error);
    return update_result(update, status, &error);
}

FUNCTION(update_of_undo)
{
    Update update = {0};
    unsigned long long number;
    int force;
    if (!PyArg_ParseTuple(arguments, "Kp", &number, &force))
        return NULL;
    KgStatus status = kg_update_of_undo(number, force, &update.update);
    return update_result(update, status, NULL);
}

FUNCTION(update_of_edges)
{
    Update update = {0};
    const char *name;
    int is_plain;
    if (!PyArg_ParseTuple(arguments, "sp", &name, &is_plain))
        return NULL;
    KgStatus status =
        kg_update_of_edges(name, is_plain ? KG_TERMS_PLAIN : KG_TERMS_RDF, &update.update);
    return update_result(update, status, NULL);
}

FUNCTION(update_edge)
{
    Update *self;
    Snapshot *snapshot;
    int remove;
    PyObject *terms[3], *labels[3] = {0};
    KgSpan spans[3], graph;
    KgError error = {0};
    bool done = PyArg_ParseTuple(arguments, "O&O&pOOOO&", as_update, &self, as_snapshot, &snapshot,
                                 &remove, &terms[0], &terms[1], &terms[2], as_span, &graph);
    for (size_t i = 0; done && i < 3; i++)
        done = (labels[i] = label_of(snapshot, terms[i])) && as_span(labels[i], &spans[i]);
    /* Only now, since another thread may have applied the update while a label was made. */
    if (done && (done = check_unused(self))) {
        KgStatus status =
            kg_update_quad(self->update, remove ? KG_REMOVE : KG_ADD, spans, graph, &error);
        done = status == KG_OK || raise_status(status, &error, NULL);
    }
    for (size_t i = 0; i < 3; i++)
        Py_XDECREF(labels[i]);
    return done ? Py_NewRef(Py_None) : NULL;
}

FUNCTION(update_clear)
{
    Update *self;
    KgError error = {0};
    if (!PyArg_ParseTuple(arguments, "O&", as_update, &self) || !check_unused(self))
        return NULL;
    KgStatus status = kg_update_clear(self->update, span_of(""), &error);
    return status == KG_OK ? Py_NewRef(Py_None) : raise_status(status, &error, NULL);
}

/* ---- Applying them ---- */

typedef struct {
    const char *store;
    Update update;
    int dry_run, upkeep;
    KgOutcome outcome;
    KgText patch;
} ApplyCall;

/* The update has landed whatever happens here, so a failure is only worth a notice. */
static void compact_if_due(KgSession *session, const KgWatch *watch)
{
    KgError error, notice;
    if (kg_session_compact(session, KG_COMPACT_REBUILD_IF_DUE, NULL, watch, &error) == KG_OK &&
        kg_session_compact(session, KG_COMPACT_MERGE_IF_DUE, NULL, watch, &error) == KG_OK)
        return;
    fail(&notice, KG_OK, "the update is applied, but compacting the store failed: %s",
         error.message);
    watch->notice(watch->context, notice.message);
}

static KgStatus run_update(void *context, const KgWatch *watch, KgError *error)
{
    ApplyCall *call = context;
    KgSession *session;
    if (call->dry_run)
        kg_update_dry_run(call->update.update, (KgSink){text_write, &call->patch});
    TRY(kg_session_open(call->store, call->update.options, NULL, watch, &session, error));
    KgStatus status = kg_session_apply(session, call->update.update, &call->outcome, watch, error);
    call->update.update = NULL;
    if (status == KG_OK && call->upkeep && !call->dry_run)
        compact_if_due(session, watch);
    kg_session_close(session);
    return status;
}

FUNCTION(apply)
{
    ApplyCall call = {0};
    Update *given;
    KgSpan graph;
    PyObject *result = NULL;
    int strict;
    if (!PyArg_ParseTuple(arguments, "O&O&O&ppp", as_path, &call.store, as_update, &given, as_span,
                          &graph, &call.dry_run, &call.upkeep, &strict) ||
        !check_unused(given))
        return NULL;
    call.update = *given;
    *given = (Update){0};
    if (strict)
        kg_update_strict(call.update.update);
    KgStatus status = graph.length ? kg_update_graph(call.update.update, graph) : KG_OK;
    if (status != KG_OK)
        raise_status(status, NULL, NULL);
    else if (job_run(run_update, &call, NULL))
        result = Py_BuildValue("KKN", call.outcome.added, call.outcome.removed,
                               string_of(text_span(&call.patch)));
    free_update(call.update);
    kg_text_free(&call.patch);
    return result;
}

PyMethodDef update_functions[] = {
    {"load", load, METH_VARARGS, NULL},
    {"update_of_file", update_of_file, METH_VARARGS, NULL},
    {"update_of_text", update_of_text, METH_VARARGS, NULL},
    {"update_of_undo", update_of_undo, METH_VARARGS, NULL},
    {"update_of_edges", update_of_edges, METH_VARARGS, NULL},
    {"update_edge", update_edge, METH_VARARGS, NULL},
    {"update_clear", update_clear, METH_VARARGS, NULL},
    {"apply", apply, METH_VARARGS, NULL},
    {0},
};
