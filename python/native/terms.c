/* Between the terms of kgfs.terms and the library's labels and IDs. */
#include "native.h"

#define TERM_SLOTS 4096

static PyObject *class_of(KgSpan label, bool is_plain)
{
    return is_plain || !label.length ? package.plain
           : *label.data == '<'      ? package.iri
           : *label.data == '"'      ? package.literal
                                     : package.blank;
}

static PyObject *new_term(PyObject *class, PyObject *printed, PyObject *label)
{
    PyObject *term = PyObject_CallFunctionObjArgs(class, printed, NULL);
    if (term && PyObject_GenericSetAttr(term, package.label_name, label) != 0)
        Py_CLEAR(term);
    return term;
}

PyObject *term_of_label(Snapshot *snapshot, KgSpan label, bool is_plain)
{
    KgText *text = &snapshot->printed;
    text->length = 0;
    KgStatus status = is_plain ? KG_OK : print_rdf_label(snapshot->snapshot, label, text);
    if (status != KG_OK)
        return raise_status(status, NULL, snapshot->snapshot);
    bool same = is_plain ||
                (text->length == label.length && memcmp(text->data, label.data, label.length) == 0);
    PyObject *full = string_of(label);
    PyObject *printed = same || !full ? Py_XNewRef(full) : string_of(text_span(text));
    PyObject *term = printed ? new_term(class_of(label, is_plain), printed, full) : NULL;
    Py_XDECREF(full);
    Py_XDECREF(printed);
    return term;
}

PyObject *term_of_id(Snapshot *snapshot, KgSpace space, KgId id)
{
    if (!snapshot->terms && !(snapshot->terms = calloc(TERM_SLOTS, sizeof *snapshot->terms)))
        return PyErr_NoMemory();
    KgId tag = 2 * id + space;
    CachedTerm *slot = &snapshot->terms[(tag * 0x9E3779B97F4A7C15U >> 40) % TERM_SLOTS];
    if (slot->term && slot->tag == tag)
        return Py_NewRef(slot->term);

    KgSpan label;
    KgStatus status = kg_labels_get(snapshot->labels, space, id, &label);
    if (status != KG_OK)
        return raise_status(status, NULL, snapshot->snapshot);
    PyObject *term = term_of_label(snapshot, label, snapshot->is_plain);
    if (term) {
        PyObject *evicted = slot->term;
        *slot = (CachedTerm){tag, Py_NewRef(term)};
        Py_XDECREF(evicted);
    }
    return term;
}

void terms_forget(Snapshot *snapshot)
{
    for (size_t i = 0; snapshot->terms && i < TERM_SLOTS; i++)
        Py_XDECREF(snapshot->terms[i].term);
    free(snapshot->terms);
    snapshot->terms = NULL;
}

static PyObject *parse_printed(Snapshot *snapshot, PyObject *string)
{
    KgSpan printed;
    KgError error;
    if (!as_span(string, &printed))
        return NULL;
    snapshot->label.length = 0;
    KgStatus status = kg_parse_label(snapshot->snapshot, printed, &snapshot->label);
    if (status != KG_BAD_INPUT)
        return status == KG_OK ? string_of(text_span(&snapshot->label))
                               : raise_status(status, NULL, snapshot->snapshot);
    PyObject *quoted = PyUnicode_FromFormat("%.200R", string);
    if (quoted && as_span(quoted, &printed)) {
        fail(&error, status, "%s %s", printed.data,
             snapshot->is_plain
                 ? "is no label: it is empty or has a control character"
                 : "is no term, or has a prefix that the store lacks; write <iri> or prefix:name, "
                   "and for text, graph.literal(text)");
        raise_status(status, &error, NULL);
    }
    Py_XDECREF(quoted);
    return NULL;
}

PyObject *label_of(Snapshot *snapshot, PyObject *term)
{
    if (!PyUnicode_Check(term))
        return PyObject_CallFunctionObjArgs(package.label_of_value, term,
                                            snapshot->is_plain ? Py_True : Py_False, NULL);
    /* A term of the other kind of store counts as the text that it prints as. */
    bool has_label = !snapshot->is_plain &&
                     PyObject_TypeCheck(term, (PyTypeObject *)package.term) &&
                     !PyObject_TypeCheck(term, (PyTypeObject *)package.plain);
    return has_label ? PyObject_GetAttr(term, package.label_name) : parse_printed(snapshot, term);
}

bool id_of(Snapshot *snapshot, KgSpace space, PyObject *term, KgId *id)
{
    KgSpan span;
    *id = KG_ANY;
    if (term == Py_None)
        return true;
    PyObject *label = label_of(snapshot, term);
    bool done = label && as_span(label, &span);
    KgStatus status = done ? kg_id(snapshot->snapshot, space, span, id) : KG_OK;
    Py_XDECREF(label);
    if (status == KG_NOT_FOUND)
        *id = NO_TERM;
    else if (status != KG_OK)
        return raise_status(status, NULL, snapshot->snapshot);
    return done;
}

bool pattern_of(Snapshot *snapshot, PyObject *const terms[3], KgPattern *pattern)
{
    for (KgField field = 0; field < 3; field++)
        if (!id_of(snapshot, kg_space_of(field), terms[field], &pattern->at[field]))
            return false;
    return true;
}
