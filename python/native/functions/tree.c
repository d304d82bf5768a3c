/* The files of the tree, and search. */
#include "../native.h"

typedef struct {
    Snapshot *snapshot;
    const char *path;
    PyObject *options;
    KgText text;
    KgStatus status; /* of a listing's visitor */
} TreeCall;

static KgStatus set_tree_option(void *tree, const char *name, const char *value, KgError *error)
{
    return kg_tree_set(tree, name, value, error);
}

/* The options count only where they open the tree. */
static bool start_call(PyObject *arguments, TreeCall *call)
{
    KgTree *tree;
    KgError error = {0};
    if (!PyArg_ParseTuple(arguments, "O&O&O", as_snapshot, &call->snapshot, as_path, &call->path,
                          &call->options))
        return false;
    if (call->snapshot->tree)
        return true;
    KgStatus status = kg_tree_open(call->snapshot->snapshot, &tree, &error);
    if (status != KG_OK)
        return raise_status(status, &error, call->snapshot->snapshot);
    if (set_each(call->options, set_tree_option, tree)) {
        call->snapshot->tree = tree;
        return true;
    }
    kg_tree_close(tree);
    return false;
}

static PyObject *run_for_bytes(PyObject *arguments, KgSessionWork *work)
{
    TreeCall call = {0};
    PyObject *result = start_call(arguments, &call) && job_run(work, &call, call.snapshot->snapshot)
                           ? bytes_of(&call.text)
                           : NULL;
    kg_text_free(&call.text);
    return result;
}

static KgStatus copy_file(void *context, const KgWatch *watch, KgError *error)
{
    TreeCall *call = context;
    return kg_tree_read(call->snapshot->tree, call->path, &(KgSink){text_write, &call->text}, watch,
                        call->snapshot->budget, error);
}

FUNCTION(read_file)
{
    return run_for_bytes(arguments, copy_file);
}

typedef struct {
    TreeCall *call;
    const KgWatch *watch;
} Listing;

static bool add_name(void *context, const char *name, KgPathType type)
{
    const Listing *listing = context;
    TreeCall *call = listing->call;
    (void)type;
    call->status = check_cancelled(listing->watch);
    if (call->status == KG_OK)
        call->status = text_append(&call->text, name, strlen(name) + 1);
    return call->status == KG_OK;
}

static KgStatus copy_names(void *context, const KgWatch *watch, KgError *error)
{
    TreeCall *call = context;
    TRY(kg_tree_list(call->snapshot->tree, call->path, add_name, &(Listing){call, watch}, error));
    return call->status;
}

FUNCTION(list_folder)
{
    return run_for_bytes(arguments, copy_names);
}

/* ---- Search ---- */

typedef struct {
    Snapshot *snapshot;
    KgSpan words;
    uint64_t limit;
    KgHits *hits;
    Table *table;
} SearchCall;

static KgStatus find_hits(void *context, const KgWatch *watch, KgError *error)
{
    SearchCall *call = context;
    const Snapshot *its = call->snapshot;
    TRY(kg_search(its->snapshot, its->search, its->naming, call->words, watch, its->budget,
                  &call->hits, error));
    TRY(table_new(its->snapshot, "nrn", 3, &call->table));
    for (size_t i = 0; i < LESSER(kg_hits_count(call->hits), call->limit); i++) {
        const KgHit *hit = kg_hit(call->hits, i);
        TRY(table_add_row(call->table, (uint64_t[]){hit->node, hit->relation, hit->text}));
    }
    return KG_OK;
}

FUNCTION(search)
{
    SearchCall call = {0};
    bool done = PyArg_ParseTuple(arguments, "O&O&K", as_snapshot, &call.snapshot, as_span,
                                 &call.words, &call.limit) &&
                job_run(find_hits, &call, call.snapshot->snapshot);
    kg_hits_free(call.hits);
    return table_result(call.table, done);
}

static KgStatus make_index(void *context, const KgWatch *watch, KgError *error)
{
    const Snapshot *its = context;
    return kg_search_prepare(its->snapshot, NULL, watch, its->budget, error);
}

FUNCTION(prepare_search)
{
    Snapshot *snapshot;
    return PyArg_ParseTuple(arguments, "O&", as_snapshot, &snapshot) &&
                   job_run(make_index, snapshot, snapshot->snapshot)
               ? Py_NewRef(Py_None)
               : NULL;
}

PyMethodDef tree_functions[] = {
    {"read", read_file, METH_VARARGS, NULL},
    {"list_folder", list_folder, METH_VARARGS, NULL},
    {"search", search, METH_VARARGS, NULL},
    {"prepare_search", prepare_search, METH_VARARGS, NULL},
    {0},
};
