/* What the files of the extension share. kgfs/_native.pyi describes its functions.
 *
 * Each handle is a capsule that is freed only with its last reference, and the arguments of a call
 * keep theirs alive. So no thread can free what another uses. Whatever a handle changes, it changes
 * while it holds the GIL. Making a term may run the collector, and with it other threads, so no
 * shared scratch space is in use at that moment. */
#ifndef PYTHON_NATIVE_H
#define PYTHON_NATIVE_H

#define PY_SSIZE_T_CLEAN
#define Py_LIMITED_API 0x030B0000 /* one wheel serves Python 3.11 and all later ones */
#include <Python.h>

#include "table/columns.h"

#define FUNCTION(name) static PyObject *name(PyObject *Py_UNUSED(module), PyObject *arguments)

extern PyMethodDef analytics_functions[], frame_functions[], model_functions[], query_functions[],
    row_functions[], scan_functions[], snapshot_functions[], tree_functions[], update_functions[];

/* ---- module.c ---- */

/* What the extension uses of the package. It is set once, at import. */
typedef struct {
    PyObject *term, *iri, *blank, *literal, *plain; /* the classes of kgfs.terms */
    PyObject *label_name, *label_of_value;
    PyObject *error_of, *reporter;
} Package;

extern Package package;

/* Raises the exception for `status`, and returns NULL. The message is that of `error`, or else what
 * `snapshot` explains. Either may be NULL. */
PyObject *raise_status(KgStatus status, const KgError *error, const KgSnapshot *snapshot);

PyObject *string_of(KgSpan text);
PyObject *bytes_of(const KgText *text);

/* `end` frees the copy. It is not called if this fails. */
PyObject *capsule_of_copy(const void *value, size_t size, const char *name,
                          PyCapsule_Destructor end);

/* Converters for "O&". A span borrows a str's UTF-8, and a path borrows bytes. */
int as_span(PyObject *string, void *span);
int as_path(PyObject *bytes, void *path);

typedef KgStatus Setter(void *target, const char *name, const char *value, KgError *error);

/* Sets each of a list of (name, bytes or None). */
bool set_each(PyObject *pairs, Setter *set, void *target);

/* Gives NULL after a failure. */
KgOptions *options_of(PyObject *pairs);

/* The paths of a tuple of bytes, in an array for the caller to free. */
const char **paths_of(PyObject *tuple, size_t *count);

/* ---- job.c ---- */

/* Runs `work` on a thread of its own. Meanwhile this one, without the GIL, shows its progress and
 * notices and cancels it on Ctrl-C. False with an exception set, perhaps although the work was
 * done, so the caller frees its results in any case. `snapshot`, unless NULL, explains failures. */
bool job_run(KgSessionWork *work, void *context, const KgSnapshot *snapshot);

/* The same, but work on few `rows` runs on this thread and with no watch. */
bool job_run_sized(KgSessionWork *work, void *context, const KgSnapshot *snapshot, uint64_t rows);

/* ---- functions/snapshot.c ---- */

typedef struct {
    KgId tag;
    PyObject *term;
} CachedTerm;

typedef struct {
    KgSnapshot *snapshot;
    bool is_plain;
    KgNaming *naming;
    KgSearchCache *search;
    KgBudget *budget; /* or NULL */
    KgTree *tree;     /* NULL until its first use */
    KgNamer *namer;   /* this and the rest need the GIL */
    KgLabels *labels;
    KgText label, printed;
    CachedTerm *terms; /* TERM_SLOTS of them, or NULL */
} Snapshot;

int as_snapshot(PyObject *capsule, void *snapshot);

/* ---- terms.c ---- */

PyObject *term_of_label(Snapshot *snapshot, KgSpan label, bool is_plain);
PyObject *term_of_id(Snapshot *snapshot, KgSpace space, KgId id);
void terms_forget(Snapshot *snapshot);

/* The label, as a str, of a Term, of a term as it is printed, or of a Python value. */
PyObject *label_of(Snapshot *snapshot, PyObject *term);

/* Finds the ID of what label_of takes: KG_ANY for None, and NO_TERM if the store lacks it. */
bool id_of(Snapshot *snapshot, KgSpace space, PyObject *term, KgId *id);
bool pattern_of(Snapshot *snapshot, PyObject *const terms[3], KgPattern *pattern);

#define NO_TERM KG_ID_LIMIT

/* ---- functions/rows.c ---- */

/* A capsule that owns `table`, paired with its number of rows. If `done` is false or there is no
 * memory, it releases the table, which may then be NULL, and gives NULL. */
PyObject *table_result(Table *table, bool done);
int as_table(PyObject *capsule, void *table);

/* These raise IndexError. */
bool check_range(const Table *table, uint64_t start, uint64_t stop);
bool check_column(const Table *table, size_t column);

#endif
