/* Embeddings: training, the vectors, predictions and evaluation. */
#include "../native.h"

#define MODEL "kgfs.Model"

typedef struct {
    PyObject *owner; /* the capsule of `snapshot`, whose budget must outlive the model */
    Snapshot *snapshot;
    KgModel *model;
} Model;

static int as_model(PyObject *capsule, void *model)
{
    return (*(Model **)model = PyCapsule_GetPointer(capsule, MODEL)) != NULL;
}

static void free_capsule(PyObject *capsule)
{
    Model *self = PyCapsule_GetPointer(capsule, MODEL);
    kg_model_free(self->model);
    Py_DECREF(self->owner);
    free(self);
}

/* Takes over `model`, also after a failure. */
static PyObject *model_result(Model model, bool done)
{
    PyObject *capsule = done ? capsule_of_copy(&model, sizeof model, MODEL, free_capsule) : NULL;
    if (capsule)
        Py_INCREF(model.owner);
    else
        kg_model_free(model.model);
    return capsule;
}

FUNCTION(open_model)
{
    Model model = {0};
    KgError error = {0};
    if (!PyArg_ParseTuple(arguments, "O", &model.owner) ||
        !as_snapshot(model.owner, &model.snapshot))
        return NULL;
    KgStatus status = kg_model_open(model.snapshot->snapshot, &model.model, &error);
    return model_result(model,
                        status == KG_OK || raise_status(status, &error, model.snapshot->snapshot));
}

/* ---- Held-out edges ---- */

typedef struct {
    const char **files;
    size_t count;
    KgOptions *options;
    KgHeldOut *edges; /* NULL without files */
} HeldOut;

static bool held_out_start(HeldOut *held, PyObject *files, PyObject *options)
{
    return (held->files = paths_of(files, &held->count)) && (held->options = options_of(options));
}

static void held_out_end(HeldOut *held)
{
    kg_held_out_free(held->edges);
    kg_options_free(held->options);
    free(held->files);
}

static KgStatus hold_out(void *edges, const KgStatement *batch, size_t count, KgError *error)
{
    for (size_t i = 0; i < count; i++)
        TRY(kg_held_out_add(edges, batch[i].labels, error));
    return KG_OK;
}

/* They are read as a removal, in which blank nodes are the store's own. */
static KgStatus held_out_read(HeldOut *held, const Snapshot *snapshot, const KgWatch *watch,
                              KgError *error)
{
    if (held->count == 0)
        return KG_OK;
    TRY(kg_held_out_new(snapshot->budget, &held->edges));
    KgStatementSink sink = {.statements = hold_out, .context = held->edges, .in_order = true};
    TRY(kg_read_update(snapshot->snapshot, KG_REMOVE, held->files, held->count, NULL, held->options,
                       &sink, snapshot->budget, watch, error));
    return kg_held_out_count(held->edges) ? KG_OK
                                          : fail(error, KG_BAD_INPUT, "no edge is held out");
}

/* ---- Training ---- */

typedef struct {
    Model model;
    const char *store; /* in which to keep the model, or empty */
    KgTraining *settings;
    HeldOut valid;
    KgSession *session;
} TrainCall;

static KgStatus train_and_attach(void *context, const KgWatch *watch, KgError *error)
{
    TrainCall *call = context;
    const Snapshot *snapshot = call->model.snapshot;
    TRY(kg_model_train(snapshot->snapshot, call->settings, call->valid.edges, watch,
                       snapshot->budget, &call->model.model, error));
    return call->session ? kg_session_attach(call->session, KG_MODEL_ATTACHMENT,
                                             &kg_model_info(call->model.model)->bytes, watch, error)
                         : KG_OK;
}

static KgStatus run_training(void *context, const KgWatch *watch, KgError *error)
{
    TrainCall *call = context;
    TRY(held_out_read(&call->valid, call->model.snapshot, watch, error));
    if (!*call->store)
        return train_and_attach(call, watch, error);
    TRY(kg_session_open(call->store, NULL, NULL, watch, &call->session, error));
    KgStatus status =
        kg_session_run(call->session, "embed", "Python", train_and_attach, call, watch, error);
    kg_session_close(call->session);
    return status;
}

static KgStatus set_training(void *settings, const char *name, const char *value, KgError *error)
{
    return kg_training_set(settings, name, value, error);
}

FUNCTION(train)
{
    TrainCall call = {0};
    PyObject *settings, *files, *options;
    bool done = PyArg_ParseTuple(arguments, "OO&OOO", &call.model.owner, as_path, &call.store,
                                 &settings, &files, &options) &&
                as_snapshot(call.model.owner, &call.model.snapshot) &&
                (kg_training_new(&call.settings) == KG_OK || PyErr_NoMemory()) &&
                set_each(settings, set_training, call.settings) &&
                held_out_start(&call.valid, files, options) &&
                job_run(run_training, &call, call.model.snapshot->snapshot);
    held_out_end(&call.valid);
    kg_training_free(call.settings);
    return model_result(call.model, done);
}

/* ---- Evaluation ---- */

typedef struct {
    Model *model;
    HeldOut test, also;
    const KgQuality *quality;
} EvaluateCall;

static KgStatus run_evaluation(void *context, const KgWatch *watch, KgError *error)
{
    EvaluateCall *call = context;
    const Snapshot *snapshot = call->model->snapshot;
    TRY(held_out_read(&call->test, snapshot, watch, error));
    TRY(held_out_read(&call->also, snapshot, watch, error));
    if (!call->test.edges)
        return fail(error, KG_BAD_USAGE, "no edge is held out");
    return kg_model_evaluate(call->model->model, call->test.edges, call->also.edges, watch,
                             snapshot->budget, &call->quality, error);
}

FUNCTION(evaluate)
{
    EvaluateCall call = {0};
    PyObject *test, *test_options, *also, *also_options, *result = NULL;
    if (PyArg_ParseTuple(arguments, "O&OOOO", as_model, &call.model, &test, &test_options, &also,
                         &also_options) &&
        held_out_start(&call.test, test, test_options) &&
        held_out_start(&call.also, also, also_options) &&
        job_run(run_evaluation, &call, call.model->snapshot->snapshot)) {
        const KgQuality *its = call.quality;
        result = Py_BuildValue("ddddKKK", its->mrr, its->hits_1, its->hits_3, its->hits_10,
                               its->edges, its->unseen, its->stored);
    }
    held_out_end(&call.test);
    held_out_end(&call.also);
    return result;
}

/* ---- Vectors ---- */

static bool read_space(PyObject *arguments, Model **model, KgSpace *space)
{
    int is_relation = 0;
    bool done = PyArg_ParseTuple(arguments, "O&p", as_model, model, &is_relation);
    *space = is_relation ? KG_RELATIONS : KG_NODES;
    return done;
}

FUNCTION(model_terms)
{
    Model *self;
    KgSpace space;
    if (!read_space(arguments, &self, &space))
        return NULL;
    size_t count = kg_model_info(self->model)->terms[space];
    PyObject *list = PyList_New((Py_ssize_t)count);
    for (size_t i = 0; list && i < count; i++) {
        PyObject *term = term_of_label(self->snapshot, kg_model_label(self->model, space, i),
                                       self->snapshot->is_plain);
        if (!term || PyList_SetItem(list, (Py_ssize_t)i, term) != 0 || PyErr_CheckSignals() != 0)
            Py_CLEAR(list);
    }
    return list;
}

FUNCTION(model_vectors)
{
    Model *self;
    KgSpace space;
    if (!read_space(arguments, &self, &space))
        return NULL;
    const KgModelInfo *info = kg_model_info(self->model);
    size_t bytes = info->dimensions * sizeof(float);
    PyObject *copy = PyByteArray_FromStringAndSize(NULL, (Py_ssize_t)(info->terms[space] * bytes));
    if (!copy)
        return NULL;
    char *data = PyByteArray_AsString(copy);
    PyThreadState *thread = PyEval_SaveThread();
    for (size_t i = 0; i < info->terms[space]; i++)
        memcpy(data + i * bytes, info->vectors[space] + i * info->stride, bytes);
    PyEval_RestoreThread(thread);
    return Py_BuildValue("Nn", copy, (Py_ssize_t)info->dimensions);
}

/* ---- Predicting ---- */

typedef struct {
    Model *model;
    KgPattern pattern; /* without a relation, its source is the node whose like are sought */
    size_t capacity;
    Table *table;
} PredictCall;

static KgStatus run_prediction(void *context, const KgWatch *watch, KgError *error)
{
    PredictCall *call = context;
    const KgModel *model = call->model->model;
    const Snapshot *snapshot = call->model->snapshot;
    size_t capacity = LESSER(call->capacity, kg_model_info(model)->terms[KG_NODES]), count;
    TRY(table_new(snapshot->snapshot, "nf", 2, &call->table));
    KgText *nodes = &call->table->columns[0].cells, *scores = &call->table->columns[1].cells;
    TRY(text_reserve(nodes, capacity * sizeof(KgId)));
    TRY(text_reserve(scores, capacity * sizeof(double)));
    TRY(call->pattern.relation == KG_ANY
            ? kg_model_similar(model, call->pattern.source, (KgId *)nodes->data,
                               (double *)scores->data, capacity, &count, watch, snapshot->budget,
                               error)
            : kg_model_predict(model, call->pattern, (KgId *)nodes->data, (double *)scores->data,
                               capacity, &count, watch, snapshot->budget, error));
    call->table->rows = count;
    nodes->length = scores->length = count * sizeof(KgId);
    return KG_OK;
}

FUNCTION(predict)
{
    PredictCall call = {0};
    PyObject *terms[3];
    bool done = PyArg_ParseTuple(arguments, "O&OOOn", as_model, &call.model, &terms[0], &terms[1],
                                 &terms[2], &call.capacity) &&
                pattern_of(call.model->snapshot, terms, &call.pattern) &&
                job_run(run_prediction, &call, call.model->snapshot->snapshot);
    return table_result(call.table, done);
}

FUNCTION(score)
{
    Model *self;
    PyObject *terms[3];
    KgEdge edge;
    KgError error = {0};
    double number;
    if (!PyArg_ParseTuple(arguments, "O&OOO", as_model, &self, &terms[0], &terms[1], &terms[2]) ||
        !pattern_of(self->snapshot, terms, &edge))
        return NULL;
    KgStatus status = kg_model_score(self->model, edge, &number, &error);
    return status == KG_OK ? PyFloat_FromDouble(number)
                           : raise_status(status, &error, self->snapshot->snapshot);
}

PyMethodDef model_functions[] = {
    {"open_model", open_model, METH_VARARGS, NULL},
    {"train", train, METH_VARARGS, NULL},
    {"evaluate", evaluate, METH_VARARGS, NULL},
    {"model_terms", model_terms, METH_VARARGS, NULL},
    {"model_vectors", model_vectors, METH_VARARGS, NULL},
    {"predict", predict, METH_VARARGS, NULL},
    {"score", score, METH_VARARGS, NULL},
    {0},
};
