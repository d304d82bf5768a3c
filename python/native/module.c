/* The module kgfs._native, its exceptions, and the arguments that many functions take. */
#include "native.h"

#include <stdarg.h>

Package package;

KgStatus fail(KgError *error, KgStatus status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    return error->status = status;
}

PyObject *raise_status(KgStatus status, const KgError *error, const KgSnapshot *snapshot)
{
    KgError explained = {0};
    const char *message = error ? error->message : "";
    if (!*message && snapshot) {
        (void)kg_snapshot_explain(snapshot, status, &explained);
        message = explained.message;
    }
    PyObject *exception = PyObject_CallFunction(package.error_of, "iy", (int)status,
                                                *message ? message : kg_status_text(status));
    if (exception)
        PyErr_SetObject((PyObject *)Py_TYPE(exception), exception);
    Py_XDECREF(exception);
    return NULL;
}

PyObject *string_of(KgSpan text)
{
    return PyUnicode_FromStringAndSize(text.length ? text.data : "", (Py_ssize_t)text.length);
}

PyObject *bytes_of(const KgText *text)
{
    return PyBytes_FromStringAndSize(text_span(text).data, (Py_ssize_t)text->length);
}

PyObject *capsule_of_copy(const void *value, size_t size, const char *name,
                          PyCapsule_Destructor end)
{
    void *copy = malloc(size);
    PyObject *capsule =
        copy ? PyCapsule_New(memcpy(copy, value, size), name, end) : PyErr_NoMemory();
    if (!capsule)
        free(copy);
    return capsule;
}

int as_span(PyObject *string, void *span)
{
    Py_ssize_t length = 0;
    if (!PyUnicode_Check(string)) {
        PyErr_Format(PyExc_TypeError, "expected a str, not %R", (PyObject *)Py_TYPE(string));
        return false;
    }
    const char *data = PyUnicode_AsUTF8AndSize(string, &length);
    *(KgSpan *)span = (KgSpan){data, (size_t)length};
    return data != NULL;
}

int as_path(PyObject *bytes, void *path)
{
    return PyBytes_AsStringAndSize(bytes, path, NULL) == 0;
}

bool set_each(PyObject *pairs, Setter *set, void *target)
{
    for (Py_ssize_t i = 0; i < PyList_Size(pairs); i++) {
        const char *name, *value = NULL;
        PyObject *bytes;
        KgError error = {0};
        if (!PyArg_ParseTuple(PyList_GetItem(pairs, i), "sO", &name, &bytes) ||
            (bytes != Py_None && !as_path(bytes, &value)))
            return false;
        KgStatus status = set(target, name, value, &error);
        if (status != KG_OK)
            return raise_status(status, &error, NULL);
    }
    return !PyErr_Occurred();
}

static KgStatus set_option(void *options, const char *name, const char *value, KgError *error)
{
    return kg_options_set(options, name, value, error);
}

KgOptions *options_of(PyObject *pairs)
{
    KgOptions *options;
    if (kg_options_new(&options) != KG_OK)
        return (void *)PyErr_NoMemory();
    if (set_each(pairs, set_option, options))
        return options;
    kg_options_free(options);
    return NULL;
}

const char **paths_of(PyObject *tuple, size_t *count)
{
    Py_ssize_t size = PyTuple_Size(tuple);
    if (size < 0)
        return NULL;
    const char **paths = calloc((size_t)size + 1, sizeof *paths);
    if (!paths)
        return (void *)PyErr_NoMemory();
    for (Py_ssize_t i = 0; i < size; i++)
        if (!as_path(PyTuple_GetItem(tuple, i), &paths[i])) {
            free(paths);
            return NULL;
        }
    *count = (size_t)size;
    return paths;
}

static bool import_package(void)
{
    const struct {
        const char *module, *name;
        PyObject **slot;
    } imports[] = {
        {"kgfs.terms", "Term", &package.term},
        {"kgfs.terms", "IRI", &package.iri},
        {"kgfs.terms", "Blank", &package.blank},
        {"kgfs.terms", "Literal", &package.literal},
        {"kgfs.terms", "Plain", &package.plain},
        {"kgfs.terms", "label_of_value", &package.label_of_value},
        {"kgfs.errors", "error_of", &package.error_of},
        {"kgfs.progress", "Reporter", &package.reporter},
    };
    for (size_t i = 0; i < COUNT_OF(imports); i++) {
        PyObject *module = PyImport_ImportModule(imports[i].module);
        *imports[i].slot = module ? PyObject_GetAttrString(module, imports[i].name) : NULL;
        Py_XDECREF(module);
        if (!*imports[i].slot)
            return false;
    }
    return (package.label_name = PyUnicode_InternFromString("label")) != NULL;
}

PyMODINIT_FUNC PyInit__native(void);

PyMODINIT_FUNC PyInit__native(void)
{
    static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "kgfs._native", .m_size = -1};
    PyMethodDef *const functions[] = {analytics_functions, frame_functions, model_functions,
                                      query_functions,     row_functions,   scan_functions,
                                      snapshot_functions,  tree_functions,  update_functions};
    PyObject *module = import_package() ? PyModule_Create(&definition) : NULL;
    bool done = module && PyModule_AddStringConstant(module, "VERSION", kg_version()) == 0 &&
                PyModule_AddStringConstant(module, "UNNAMED_GRAPH", KG_UNNAMED_GRAPH_LABEL) == 0;
    for (size_t i = 0; done && i < COUNT_OF(functions); i++)
        done = PyModule_AddFunctions(module, functions[i]) == 0;
    if (!done)
        Py_CLEAR(module);
    return module;
}
