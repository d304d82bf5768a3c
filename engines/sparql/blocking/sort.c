/* ORDER BY. A row becomes a record whose key is the order keys of its sort keys and then, to settle
 * ties, its cells. Under a LIMIT, a row whose first key is past the threshold is dropped before its
 * other keys are looked at. */
#include "engines/sparql/blocking/blocking.h"

#include "engines/sparql/blocking/columns.h"
#include "engines/sparql/blocking/order_key.h"
#include "engines/sparql/blocking/records.h"

#include <stdlib.h>

typedef struct {
    KgText key;
    Cell values[BATCH_ROWS]; /* of the first key */
    Cell payload[];
} SortWorker;

struct RowSorter {
    SortSpec spec;
    RecordSorter *records;
    unsigned worker_count;
    SortWorker *workers[]; /* NULL until it is needed */
};

KgStatus row_sorter_new(CellTable *table, const SortSpec *spec, unsigned workers, RowSorter **out)
{
    RowSorter *sorter = calloc(1, sizeof *sorter + workers * sizeof(SortWorker *));
    *out = NULL;
    if (!sorter)
        return KG_NO_MEMORY;
    sorter->spec = *spec;
    sorter->worker_count = workers;
    KgStatus status = records_new(cell_table_context(table), spec->carried.count * sizeof(Cell),
                                  spec->wanted, workers, &sorter->records);
    if (status == KG_OK)
        *out = sorter;
    else
        free(sorter);
    return status;
}

void row_sorter_free(RowSorter *sorter)
{
    if (!sorter)
        return;
    for (unsigned i = 0; i < sorter->worker_count; i++) {
        if (sorter->workers[i])
            kg_text_free(&sorter->workers[i]->key);
        free(sorter->workers[i]);
    }
    records_free(sorter->records);
    free(sorter);
}

static bool is_past(KgSpan key, KgSpan threshold)
{
    size_t shorter = LESSER(key.length, threshold.length);
    return shorter && memcmp(key.data, threshold.data, shorter) > 0;
}

static KgStatus start_key(const RowSorter *sorter, CellReader *reader, Cell first, KgText *key)
{
    key->length = 0;
    return order_key_append(reader, first, set_has(&sorter->spec.descending, 0), key);
}

/* An entry's cell depends on which thread came first, but its hash does not. */
static uint64_t tie_breaker(const CellReader *reader, Cell cell)
{
    return cell_is_entry(cell) ? JOIN_FOREIGN + (cell_table_entry(reader->table, cell)->hash >> 8)
                               : cell;
}

static KgStatus finish_record(const RowSorter *sorter, SortWorker *worker, CellReader *reader,
                              Cell *const *columns, size_t row)
{
    const SortSpec *spec = &sorter->spec;
    KgText *key = &worker->key;
    for (size_t i = 1; i < spec->keys.count; i++) {
        Cell cell = column_cell(columns[spec->keys.at[i]], row);
        TRY(cells_values(reader, &cell, 1, &cell));
        TRY(order_key_append(reader, cell, set_has(&spec->descending, i), key));
    }
    TRY(text_reserve(key, spec->carried.count * sizeof(uint64_t)));
    for (size_t i = 0; i < spec->carried.count; i++) {
        worker->payload[i] = column_cell(columns[spec->carried.at[i]], row);
        uint64_t word = key_word(tie_breaker(reader, worker->payload[i]));
        memcpy(key->data + key->length, &word, sizeof word);
        key->length += sizeof word;
    }
    return KG_OK;
}

static const Cell *first_keys(const RowSorter *sorter, Cell *const *columns)
{
    return sorter->spec.keys.count ? columns[sorter->spec.keys.at[0]] : NULL;
}

KgStatus row_sorter_add(RowSorter *sorter, unsigned worker, CellReader *reader,
                        Cell *const *columns, size_t count)
{
    SortWorker *own = sorter->workers[worker];
    if (!own) {
        own = malloc(sizeof *own + sorter->spec.carried.count * sizeof(Cell));
        if (!(sorter->workers[worker] = own))
            return KG_NO_MEMORY;
        own->key = (KgText){0};
    }
    const Cell *firsts = first_keys(sorter, columns);
    if (firsts)
        TRY(cells_values(reader, firsts, count, own->values));
    KgSpan threshold = records_threshold(sorter->records, worker);
    for (size_t row = 0; row < count; row++) {
        TRY(start_key(sorter, reader, firsts ? own->values[row] : CELL_UNBOUND, &own->key));
        if (is_past(text_span(&own->key), threshold))
            continue;
        TRY(finish_record(sorter, own, reader, columns, row));
        if (is_past(text_span(&own->key), threshold))
            continue;
        TRY(records_add(sorter->records, worker, text_span(&own->key), own->payload,
                        reader->error));
        threshold = records_threshold(sorter->records, worker);
    }
    return KG_OK;
}

KgStatus row_sorter_is_past(RowSorter *sorter, unsigned worker, CellReader *reader, Cell first_key,
                            bool *past)
{
    SortWorker *own = sorter->workers[worker];
    KgSpan threshold = records_threshold(sorter->records, worker);
    *past = false;
    if (!threshold.length)
        return KG_OK;
    TRY(cells_values(reader, &first_key, 1, &first_key));
    TRY(start_key(sorter, reader, first_key, &own->key));
    *past = is_past(text_span(&own->key), threshold);
    return KG_OK;
}

KgStatus row_sorter_finish(RowSorter *sorter, CellReader *reader)
{
    return records_finish(sorter->records, reader->error);
}

KgStatus row_sorter_read(RowSorter *sorter, CellReader *reader, Cell *const *columns, size_t *count)
{
    VariableList carried = sorter->spec.carried;
    for (*count = 0; *count < BATCH_ROWS; ++*count) {
        KgSpan key;
        TRY(records_next(sorter->records, &key, reader->error));
        if (!key.data)
            break;
        for (size_t i = 0; i < carried.count; i++)
            if (columns[carried.at[i]])
                memcpy(&columns[carried.at[i]][*count], key.data + key.length + i * sizeof(Cell),
                       sizeof(Cell));
    }
    return KG_OK;
}
