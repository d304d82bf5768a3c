/* The inverse of an update in the history.
 *
 * To find conflicts, the hashes of its edges are sorted, and each later update's edges are looked
 * up among them. Equal hashes of different edges could only ask for --force without need. */
#include "fs/service/updates/undo.h"

#include "fs/service/records/history.h"
#include "fs/service/records/log.h"
#include "fs/service/records/patch_rows.h"
#include "store/base/hash.h"
#include "store/base/memory.h"
#include "store/base/sort/compare.h"

#include <stdlib.h>

#define MOST_LISTED 10 /* updates in a message */
#define FORCE_ADVICE                                                                               \
    "; to undo it all the same, add --force, or write 'undo %llu force' to updates/control"

typedef struct {
    KgChange *change;
    const KgWatch *watch;
    KgError *error;
    uint64_t *hashes; /* NULL if conflicts do not matter */
    size_t count, capacity;

    uint64_t shared; /* edges of later updates that are among them */
    KgError example; /* the first of those */
    KgError listed;  /* the updates that have them */
    uint64_t conflicts;
    uint64_t later; /* records that were checked */
} Undo;

/* A row has no graph if the store had no named ones at the time. */
static KgSpan graph_of(const KgStatement *row)
{
    return row->graph.length ? row->graph : SPAN(KG_UNNAMED_GRAPH_LABEL);
}

static uint64_t hash_row(const KgStatement *row)
{
    uint64_t hash = hash_bytes(graph_of(row).data, graph_of(row).length, 0);
    for (KgField field = 0; field < 3; field++)
        hash = hash_bytes(row->labels[field].data, row->labels[field].length, hash);
    return hash;
}

static KgStatus read_rows(Undo *undo, const HistoryRecord *record,
                          KgStatus (*take)(void *, const KgStatement *, KgError *))
{
    PatchRowReader reader = {.terms = record->terms, .take = take, .context = undo};
    KgSink sink = patch_row_reader_sink(&reader);
    KgStatus status = history_read_rows(record, &sink, undo->watch, undo->error);
    patch_row_reader_free(&reader);
    return status;
}

static KgStatus invert_row(void *context, const KgStatement *row, KgError *error)
{
    Undo *undo = context;
    if (undo->count < undo->capacity)
        undo->hashes[undo->count++] = hash_row(row);
    TRY(kg_change_graph(undo->change, graph_of(row), error));
    return kg_change_labels(undo->change, row->remove ? KG_ADD : KG_REMOVE, row->labels, error);
}

static KgStatus check_row(void *context, const KgStatement *row, KgError *error)
{
    Undo *undo = context;
    const KgSpan *labels = row->labels;
    uint64_t hash = hash_row(row);
    (void)error;
    if (bsearch(&hash, undo->hashes, undo->count, sizeof hash, compare_uint64) && !undo->shared++)
        error_set(&undo->example, KG_OK, "%.*s %.*s %.*s", (int)LESSER(labels[0].length, 150),
                  labels[0].data, (int)LESSER(labels[1].length, 150), labels[1].data,
                  (int)LESSER(labels[2].length, 150), labels[2].data);
    return KG_OK;
}

static KgStatus check_later(void *context, const HistoryRecord *record)
{
    Undo *undo = context;
    uint64_t before = undo->shared;
    bool unknown = !record->kept && record->outcome.added + record->outcome.removed > 0;
    undo->later++;
    TRY(read_rows(undo, record, check_row));
    if ((unknown || undo->shared > before) && undo->conflicts++ <= MOST_LISTED) {
        if (undo->conflicts > MOST_LISTED)
            error_set(&undo->listed, KG_OK, "%s and more", undo->listed.message);
        else
            error_set(&undo->listed, KG_OK, "%s%s%llu%s", undo->listed.message,
                      undo->conflicts > 1 ? ", " : "", (unsigned long long)record->number,
                      unknown ? " (perhaps: its edges were not kept)" : "");
    }
    return KG_OK;
}

/* A number without a record is that of a rejection, unless the history is damaged or the first
 * release made the update. Only the log can tell. */
static KgStatus check_gaps(const Undo *undo, OpenFolder store, uint64_t number, uint64_t last)
{
    uint64_t applied = 0;
    if (undo->later < last - number)
        TRY(update_log_count_applied(store, number + 1, &applied, undo->error));
    if (applied <= undo->later)
        return KG_OK;
    return FAIL(undo->error, KG_EXISTS,
                "the history lacks %llu of the updates after %llu, which may have changed its "
                "edges again" FORCE_ADVICE,
                (unsigned long long)(applied - undo->later), (unsigned long long)number,
                (unsigned long long)number);
}

static KgStatus check_conflicts(Undo *undo, OpenFolder store, uint64_t number, uint64_t last)
{
    qsort(undo->hashes, undo->count, sizeof *undo->hashes, compare_uint64);
    TRY(history_each(store, number + 1, last, check_later, undo, undo->error));
    if (undo->conflicts == 0)
        return check_gaps(undo, store, number, last);
    return FAIL(undo->error, KG_EXISTS,
                "edges of update %llu were changed again by update%s %s%s%s" FORCE_ADVICE,
                (unsigned long long)number, undo->conflicts > 1 ? "s" : "", undo->listed.message,
                undo->shared ? ", such as " : "", undo->example.message,
                (unsigned long long)number);
}

static KgStatus invert(Undo *undo, OpenFolder store, const HistoryRecord *record, bool force)
{
    uint64_t last = kg_info(kg_change_snapshot(undo->change))->receipt;
    uint64_t edges = record->outcome.added + record->outcome.removed;
    if (edges == 0)
        return KG_OK;
    if (!record->kept)
        return FAIL(undo->error, KG_NOT_FOUND,
                    "update %llu cannot be undone, since its edges did not fit in the history",
                    (unsigned long long)record->number);
    if (force || record->number == last)
        return read_rows(undo, record, invert_row);

    KgBudget *budget = kg_change_budget(undo->change);
    size_t bytes = 2 * edges * sizeof *undo->hashes; /* with qsort's buffer */
    if (budget_take(budget, bytes) != KG_OK)
        return budget_explain(budget, "comparing it with later updates", undo->error);
    undo->hashes = malloc(bytes / 2);
    undo->capacity = edges;
    KgStatus status = undo->hashes ? read_rows(undo, record, invert_row) : KG_NO_MEMORY;
    if (status == KG_OK)
        status = check_conflicts(undo, store, record->number, last);
    free(undo->hashes);
    budget_give(budget, bytes);
    return status;
}

KgStatus undo_read(OpenFolder store, uint64_t *number, bool force, KgChange *change,
                   const KgWatch *watch, KgError *error)
{
    Undo undo = {.change = change, .watch = watch, .error = error};
    HistoryRecord record;
    uint64_t last = kg_info(kg_change_snapshot(change))->receipt;
    if (last == 0)
        return FAIL(error, KG_NOT_FOUND, "the store has had no update to undo");
    *number = *number ? *number : last;
    KgStatus status = *number <= last ? history_find(store, *number, &record, error) : KG_NOT_FOUND;
    if (status == KG_NOT_FOUND)
        return FAIL(error, status,
                    "update %llu is not in the history: it was not applied, or is too old; "
                    "updates/history lists those that are",
                    (unsigned long long)*number);
    TRY(status);
    status = invert(&undo, store, &record, force);
    file_close(record.file);
    return status;
}
