/* Filling and reading tables. */
#include "table.h"

#include <assert.h>

/* An inline cell is this mark and an offset in Table.inlined. There stands twice the length of its
 * text, plus one if it is plain, and then the text. */
#define INLINE_MARK ((uint64_t)1 << 62)
#define SCAN_BATCH 256

KgStatus table_new(KgSnapshot *snapshot, const char *kinds, size_t width, Table **out)
{
    static const char letters[] = "nrift";
    Table *table = *out = calloc(1, sizeof *table + width * sizeof(Column));
    if (!table)
        return KG_NO_MEMORY;
    atomic_init(&table->references, 1);
    table->snapshot = kg_snapshot_retain(snapshot);
    table->width = width;
    for (size_t i = 0; kinds && i < width; i++)
        table->columns[i].kind = (CellKind)(strchr(letters, kinds[i]) - letters);
    return KG_OK;
}

KgStatus table_of_scan(KgSnapshot *snapshot, KgPattern pattern, KgOrder order, Table **out)
{
    TRY(table_new(snapshot, "nrn", 3, out));
    (*out)->is_scan = true;
    (*out)->pattern = pattern;
    (*out)->order = order;
    return kg_count(snapshot, pattern, &(*out)->rows);
}

Table *table_retain(Table *table)
{
    atomic_fetch_add(&table->references, 1);
    return table;
}

void table_release(Table *table)
{
    if (!table || atomic_fetch_sub(&table->references, 1) > 1)
        return;
    for (size_t i = 0; i < table->width; i++)
        kg_text_free(&table->columns[i].cells);
    kg_text_free(&table->inlined);
    kg_snapshot_release(table->snapshot);
    free(table);
}

KgStatus table_add_cells(Table *table, size_t column, const void *cells, size_t count)
{
    assert(column < table->width && !table->is_scan);
    TRY(text_append(&table->columns[column].cells, cells, count * sizeof(uint64_t)));
    table->rows += column + 1 == table->width ? count : 0;
    return KG_OK;
}

KgStatus table_add_row(Table *table, const uint64_t *cells)
{
    for (size_t i = 0; i < table->width; i++)
        TRY(table_add_cells(table, i, &cells[i], 1));
    return KG_OK;
}

KgStatus table_add_inline(Table *table, Inline term, uint64_t *cell)
{
    uint64_t head = 2 * term.text.length + term.is_plain;
    *cell = INLINE_MARK | table->inlined.length;
    TRY(text_append(&table->inlined, &head, sizeof head));
    return text_append(&table->inlined, term.text.data, term.text.length);
}

Inline table_inline(const Table *table, uint64_t cell)
{
    uint64_t head;
    assert(cell >= INLINE_MARK && cell - INLINE_MARK < table->inlined.length);
    const char *at = table->inlined.data + (cell - INLINE_MARK);
    memcpy(&head, at, sizeof head);
    return (Inline){{at + sizeof head, head / 2}, head % 2};
}

static KgStatus read_edges(KgEdges *edges, RowRange *range)
{
    uint64_t *cells = (uint64_t *)range->scanned.data;
    KgEdge batch[SCAN_BATCH];
    if (range->start)
        TRY(kg_edges_jump(edges, range->start));
    for (size_t done = 0, count; done < range->count; done += count) {
        TRY(kg_edges_next(edges, batch, LESSER(SCAN_BATCH, range->count - done), &count));
        if (count == 0)
            return KG_CORRUPT;
        for (size_t field = 0; field < 3; field++)
            for (size_t i = 0; i < count; i++)
                cells[field * range->count + done + i] = batch[i].at[field];
    }
    return KG_OK;
}

KgStatus range_read(RowRange *range, const Table *table, uint64_t start, size_t count)
{
    KgEdges *edges;
    assert(start <= table->rows && count <= table->rows - start);
    range->table = table;
    range->start = start;
    range->count = count;
    if (!table->is_scan || count == 0)
        return KG_OK;
    TRY(text_reserve(&range->scanned, count * sizeof(KgEdge)));
    TRY(kg_edges_open(table->snapshot, table->pattern, table->order, &edges));
    KgStatus status = read_edges(edges, range);
    kg_edges_close(edges);
    return status;
}

const uint64_t *range_cells(const RowRange *range, size_t column)
{
    if (range->count == 0)
        return NULL;
    return range->table->is_scan
               ? (const uint64_t *)range->scanned.data + column * range->count
               : (const uint64_t *)range->table->columns[column].cells.data + range->start;
}

void range_free(RowRange *range)
{
    kg_text_free(&range->scanned);
}
