/* ORDER BY. A row becomes a record whose key is the order keys of its sort keys and then, to settle
 * ties, its cells. Under a LIMIT, a row whose first key is past the threshold is dropped before its
 * other keys are looked at.
 *
 * Most columns of texts lie in one TextRun, where IDs are as good as texts and need no decoding. So
 * each sort key adopts the first run that it meets, and there are two sorts: one by ID, of the rows
 * whose texts all lie in those runs, and one by text, of the rest. If both get rows they are merged
 * as they are read, and only then are the first one's texts decoded. A key whose first texts
 * do not mostly lie in one run adopts none, and is spelled out in both sorts. */
#include "engines/sparql/blocking/blocking.h"

#include "engines/sparql/blocking/columns.h"
#include "engines/sparql/blocking/order_key.h"
#include "engines/sparql/blocking/records.h"

#include <assert.h>
#include <pthread.h>
#include <stdlib.h>

typedef enum { BY_ID, BY_TEXT, SORTS } SortKind;

typedef struct {
    KgText key;
    TextRun *runs; /* its copy of the sorter's */
    Cell *values;  /* by sort key, BATCH_ROWS each: from cells_values */
    Cell *payload;
    RowNumber rows[BATCH_ROWS]; /* those that may be wanted */
} SortWorker;

/* A record's payload is its carried cells; in the sort by ID, then the values of its sort keys that
 * are not carried. */
struct RowSorter {
    SortSpec spec;
    size_t *places; /* by sort key: in that payload */
    size_t width;   /* of that payload */
    pthread_mutex_t mutex;
    TextRun *runs; /* by sort key; empty until one is adopted, under the mutex */
    RecordSorter *sorts[SORTS];

    /* For reading. */
    KgSpan heads[SORTS];
    KgText spelled; /* the first head's key, as the sort by text would have it */
    uint64_t given;

    unsigned worker_count;
    SortWorker *workers[]; /* NULL until it is needed */
};

static KgStatus lay_out(RowSorter *sorter, const CellContext *context)
{
    const SortSpec *spec = &sorter->spec;
    sorter->places = calloc(spec->keys.count, sizeof *sorter->places);
    sorter->runs = calloc(spec->keys.count, sizeof *sorter->runs);
    if (!sorter->places || !sorter->runs)
        return KG_NO_MEMORY;
    sorter->width = spec->carried.count;
    for (size_t i = 0; i < spec->keys.count; i++) {
        size_t place = list_find(spec->carried, spec->keys.at[i]);
        sorter->places[i] = place < spec->carried.count ? place : sorter->width++;
    }
    for (SortKind kind = BY_ID; kind < SORTS; kind++)
        TRY(records_new(context,
                        (kind == BY_ID ? sorter->width : spec->carried.count) * sizeof(Cell),
                        spec->wanted, sorter->worker_count, &sorter->sorts[kind]));
    return KG_OK;
}

KgStatus row_sorter_new(CellTable *table, const SortSpec *spec, unsigned workers, RowSorter **out)
{
    assert(spec->keys.count > 0);
    RowSorter *sorter = *out = calloc(1, sizeof *sorter + workers * sizeof(SortWorker *));
    if (!sorter)
        return KG_NO_MEMORY;
    sorter->spec = *spec;
    sorter->mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    sorter->worker_count = workers;
    KgStatus status = lay_out(sorter, cell_table_context(table));
    if (status != KG_OK) {
        row_sorter_free(sorter);
        *out = NULL;
    }
    return status;
}

void row_sorter_free(RowSorter *sorter)
{
    if (!sorter)
        return;
    for (unsigned i = 0; i < sorter->worker_count; i++) {
        SortWorker *own = sorter->workers[i];
        if (!own)
            continue;
        kg_text_free(&own->key);
        free(own->runs);
        free(own->values);
        free(own);
    }
    records_free(sorter->sorts[BY_ID]);
    records_free(sorter->sorts[BY_TEXT]);
    pthread_mutex_destroy(&sorter->mutex);
    kg_text_free(&sorter->spelled);
    free(sorter->places);
    free(sorter->runs);
    free(sorter);
}

static KgStatus worker_at(RowSorter *sorter, unsigned index, SortWorker **out)
{
    size_t keys = sorter->spec.keys.count;
    SortWorker *own = sorter->workers[index];
    if (!own) {
        if (!(own = sorter->workers[index] = malloc(sizeof *own)))
            return KG_NO_MEMORY;
        own->key = (KgText){0};
        own->runs = calloc(keys, sizeof *own->runs);
        own->values = malloc((keys * BATCH_ROWS + sorter->width) * sizeof(Cell));
    }
    if (!own->runs || !own->values)
        return KG_NO_MEMORY;
    own->payload = own->values + keys * BATCH_ROWS;
    *out = own;
    return KG_OK;
}

/* ---- Keys ---- */

/* What a key adopts in place of a run. It holds no cell. */
#define SPELLED ((TextRun){1, 1, VALUE_ERROR})

static bool is_spelled(TextRun run)
{
    return run.limit == SPELLED.limit;
}

/* An entry with a label counts as one whatever its kind, and so does a relation's own ID. */
static inline bool is_text(const CellReader *reader, Cell value)
{
    if (cell_is_entry(value))
        return cell_table_entry(reader->table, value)->key[0] != '\0';
    return cell_tag(value) == TAG_PLAIN || (value >= KG_ID_LIMIT && cell_is_stored(value));
}

/* It tries the run of the lowest ID, since that is most likely the base layer's. */
static KgStatus adopt_run(RowSorter *sorter, SortWorker *own, CellReader *reader, size_t key,
                          size_t count)
{
    const Cell *values = own->values + key * BATCH_ROWS;
    Cell least = CELL_UNBOUND;
    size_t texts = 0, inside = 0;
    for (size_t i = 0; !own->runs[key].limit && i < count; i++) {
        texts += is_text(reader, values[i]);
        least = cell_tag(values[i]) == TAG_PLAIN ? LESSER(least, values[i]) : least;
    }
    if (texts == 0)
        return KG_OK;
    if (least != CELL_UNBOUND)
        TRY(cell_find_run(reader, least));
    for (size_t i = 0; i < count; i++)
        inside += run_has(reader->run, values[i]);
    pthread_mutex_lock(&sorter->mutex);
    if (!sorter->runs[key].limit)
        sorter->runs[key] = 4 * inside >= 3 * texts ? reader->run : SPELLED;
    own->runs[key] = sorter->runs[key];
    pthread_mutex_unlock(&sorter->mutex);
    return KG_OK;
}

/* Whether the value may stand in a row of the sort by ID. */
static inline bool suits_ids(const CellReader *reader, TextRun run, Cell value)
{
    return run_has(run, value) || is_spelled(run) || !is_text(reader, value);
}

static inline KgStatus append_key(const RowSorter *sorter, SortWorker *own, CellReader *reader,
                                  SortKind kind, size_t key, Cell value)
{
    bool descending = set_has(&sorter->spec.descending, key);
    return kind == BY_ID && run_has(own->runs[key], value)
               ? order_key_append_id(value, own->runs[key].kind, descending, &own->key)
               : order_key_append(reader, value, descending, &own->key);
}

static KgStatus append_tie_breakers(const CellReader *reader, const Cell *cells, size_t count,
                                    KgText *key)
{
    TRY(text_reserve(key, count * sizeof(uint64_t)));
    for (size_t i = 0; i < count; i++) {
        uint64_t word = key_word(steady_rank(reader->table, cells[i]));
        memcpy(key->data + key->length, &word, sizeof word);
        key->length += sizeof word;
    }
    return KG_OK;
}

static bool is_past(KgSpan key, KgSpan threshold)
{
    size_t shorter = LESSER(key.length, threshold.length);
    return shorter && memcmp(key.data, threshold.data, shorter) > 0;
}

/* Either threshold is a row that enough others precede, so it rules out a row of either sort. */
static inline KgStatus first_is_past(const RowSorter *sorter, SortWorker *own, CellReader *reader,
                                     const KgSpan thresholds[SORTS], Cell value, bool *past)
{
    SortKind kind =
        thresholds[BY_ID].length && suits_ids(reader, own->runs[0], value) ? BY_ID : BY_TEXT;
    *past = false;
    if (!thresholds[kind].length)
        return KG_OK;
    own->key.length = 0;
    TRY(append_key(sorter, own, reader, kind, 0, value));
    *past = is_past(text_span(&own->key), thresholds[kind]);
    return KG_OK;
}

/* ---- Adding ---- */

static void get_thresholds(const RowSorter *sorter, unsigned worker, KgSpan thresholds[SORTS])
{
    for (SortKind kind = BY_ID; kind < SORTS; kind++)
        thresholds[kind] = records_threshold(sorter->sorts[kind], worker);
}

/* Lists the rows that may be wanted, and gives the values of their keys. */
static KgStatus choose_rows(RowSorter *sorter, unsigned worker, CellReader *reader,
                            Cell *const *columns, size_t *count)
{
    SortWorker *own = sorter->workers[worker];
    KgSpan thresholds[SORTS];
    get_thresholds(sorter, worker, thresholds);
    for (size_t key = 0; key < sorter->spec.keys.count; key++) {
        Cell *values = own->values + key * BATCH_ROWS;
        const Cell *column = columns[sorter->spec.keys.at[key]];
        for (size_t i = 0; i < *count; i++)
            values[i] = column_cell(column, key ? own->rows[i] : i);
        TRY(cells_values(reader, values, *count, values));
        TRY(adopt_run(sorter, own, reader, key, *count));
        size_t kept = 0;
        for (size_t row = 0; key == 0 && row < *count; row++) {
            bool past;
            TRY(first_is_past(sorter, own, reader, thresholds, values[row], &past));
            own->rows[kept] = (RowNumber)row;
            values[kept] = values[row];
            kept += !past;
        }
        *count = key ? *count : kept;
    }
    return KG_OK;
}

static KgStatus add_row(RowSorter *sorter, unsigned worker, CellReader *reader,
                        Cell *const *columns, size_t place)
{
    const SortSpec *spec = &sorter->spec;
    SortWorker *own = sorter->workers[worker];
    const Cell *values = own->values + place;
    SortKind kind = BY_ID;
    for (size_t key = 0; key < spec->keys.count; key++) {
        own->payload[sorter->places[key]] = values[key * BATCH_ROWS];
        if (!suits_ids(reader, own->runs[key], values[key * BATCH_ROWS]))
            kind = BY_TEXT;
    }
    for (size_t i = 0; i < spec->carried.count; i++)
        own->payload[i] = column_cell(columns[spec->carried.at[i]], own->rows[place]);
    KgSpan threshold = records_threshold(sorter->sorts[kind], worker);
    own->key.length = 0;
    for (size_t key = 0; key < spec->keys.count; key++) {
        TRY(append_key(sorter, own, reader, kind, key, values[key * BATCH_ROWS]));
        if (is_past(text_span(&own->key), threshold))
            return KG_OK;
    }
    TRY(append_tie_breakers(reader, own->payload, spec->carried.count, &own->key));
    return records_add(sorter->sorts[kind], worker, text_span(&own->key), own->payload,
                       reader->error);
}

KgStatus row_sorter_add(RowSorter *sorter, unsigned worker, CellReader *reader,
                        Cell *const *columns, size_t count)
{
    SortWorker *own;
    TRY(worker_at(sorter, worker, &own));
    TRY(choose_rows(sorter, worker, reader, columns, &count));
    for (size_t place = 0; place < count; place++)
        TRY(add_row(sorter, worker, reader, columns, place));
    return KG_OK;
}

KgStatus row_sorter_is_past(RowSorter *sorter, unsigned worker, CellReader *reader, Cell first_key,
                            bool *past)
{
    SortWorker *own;
    KgSpan thresholds[SORTS];
    *past = false;
    TRY(worker_at(sorter, worker, &own));
    get_thresholds(sorter, worker, thresholds);
    TRY(cells_values(reader, &first_key, 1, &first_key));
    return first_is_past(sorter, own, reader, thresholds, first_key, past);
}

/* ---- Reading ---- */

KgStatus row_sorter_finish(RowSorter *sorter, CellReader *reader)
{
    for (SortKind kind = BY_ID; kind < SORTS; kind++) {
        TRY(records_finish(sorter->sorts[kind], reader->error));
        TRY(records_next(sorter->sorts[kind], &sorter->heads[kind], reader->error));
    }
    return KG_OK;
}

static Cell payload_cell(KgSpan key, size_t place)
{
    Cell cell;
    memcpy(&cell, key.data + key.length + place * sizeof cell, sizeof cell);
    return cell;
}

/* It spells no more of the first head's keys than it takes to tell. */
static KgStatus choose_head(RowSorter *sorter, CellReader *reader, SortKind *kind)
{
    const SortSpec *spec = &sorter->spec;
    KgSpan by_id = sorter->heads[BY_ID], by_text = sorter->heads[BY_TEXT];
    KgText *spelled = &sorter->spelled;
    *kind = by_id.data ? BY_ID : BY_TEXT;
    if (!by_id.data || !by_text.data)
        return KG_OK;
    int order = 0;
    spelled->length = 0;
    for (size_t key = 0; key <= spec->keys.count && order == 0; key++) {
        size_t ties = spec->carried.count * sizeof(uint64_t);
        TRY(key < spec->keys.count
                ? order_key_append(reader, payload_cell(by_id, sorter->places[key]),
                                   set_has(&spec->descending, key), spelled)
                : text_append_span(spelled, span_cut(by_id, by_id.length - ties, by_id.length)));
        order = memcmp(spelled->data, by_text.data, LESSER(spelled->length, by_text.length));
    }
    *kind = order > 0 ? BY_TEXT : BY_ID;
    return KG_OK;
}

KgStatus row_sorter_read(RowSorter *sorter, CellReader *reader, Cell *const *columns, size_t *count)
{
    VariableList carried = sorter->spec.carried;
    for (*count = 0; *count < BATCH_ROWS && sorter->given < sorter->spec.wanted; ++*count) {
        SortKind kind;
        TRY(choose_head(sorter, reader, &kind));
        if (!sorter->heads[kind].data)
            break;
        for (size_t i = 0; i < carried.count; i++)
            if (columns[carried.at[i]])
                columns[carried.at[i]][*count] = payload_cell(sorter->heads[kind], i);
        sorter->given++;
        TRY(records_next(sorter->sorts[kind], &sorter->heads[kind], reader->error));
    }
    return KG_OK;
}
