/* Printing many rows at once. */
#include "engines/sparql/output/slab.h"

#include "store/base/sort/order.h"

#include <stdlib.h>

/* Texts are copied in steps of this many bytes, and so have room for as many after their ends. */
#define COPY_STEP 32
#define PREFETCH_AHEAD 8 /* rows */

void slab_free(Slab *slab)
{
    kg_text_free(&slab->terms);
    kg_text_free(&slab->text);
    free(slab->cells);
    free(slab->space);
}

static KgStatus print_column(Slab *slab, size_t column, const Cell *cells, size_t count,
                             size_t most_bytes)
{
    PrintedCell *printed = slab->cells + column * count;
    uint32_t *order = NULL;
    size_t rising = 1;
    while (rising < count && cells[rising - 1] <= cells[rising])
        rising++;
    if (rising < count)
        TRY(order_by_keys(cells, count, NULL, slab->space, &order));
    Cell last = CELL_UNBOUND;
    PrintedCell place = {UINT32_MAX, 0};
    for (size_t i = 0; i < count; i++) {
        size_t row = order ? order[i] : i;
        if (order && i + PREFETCH_AHEAD < count) {
            __builtin_prefetch(&cells[order[i + PREFETCH_AHEAD]]);
            __builtin_prefetch(&printed[order[i + PREFETCH_AHEAD]], 1);
        }
        if (cells[row] != last) {
            size_t start = slab->terms.length;
            last = cells[row];
            if (last != CELL_UNBOUND)
                TRY(format_cell(&slab->printer, column, last, &slab->terms));
            if (slab->terms.length > most_bytes)
                return KG_OK;
            place = (PrintedCell){last == CELL_UNBOUND ? UINT32_MAX : (uint32_t)start,
                                  (uint32_t)(slab->terms.length - start)};
        }
        printed[row] = place;
    }
    return KG_OK;
}

static inline char *put_short(char *at, KgSpan text)
{
    for (size_t i = 0; i < text.length; i++)
        *at++ = text.data[i];
    return at;
}

static KgStatus join_row(Slab *slab, const RowFraming *framing, size_t row, size_t count)
{
    size_t width = slab->printer.shape->width;
    size_t bytes = framing->before_row.length + framing->after_row.length + COPY_STEP;
    for (size_t i = 0; i < width; i++) {
        PrintedCell later = slab->cells[i * count + LESSER(row + PREFETCH_AHEAD, count - 1)];
        __builtin_prefetch(slab->terms.data + (later.length ? later.start : 0));
        bytes += slab->cells[i * count + row].length + framing->between.length;
    }
    TRY(text_reserve(&slab->text, bytes));
    char *at = put_short(slab->text.data + slab->text.length, framing->before_row);
    for (size_t i = 0, written = 0; i < width; i++) {
        PrintedCell cell = slab->cells[i * count + row];
        if ((cell.start != UINT32_MAX || !framing->named) && written++)
            at = put_short(at, framing->between);
        for (size_t done = 0; done < cell.length; done += COPY_STEP)
            memcpy(at + done, slab->terms.data + cell.start + done, COPY_STEP);
        at += cell.length;
    }
    slab->text.length = (size_t)(put_short(at, framing->after_row) - slab->text.data);
    return KG_OK;
}

KgStatus slab_print(Slab *slab, Cell *const *columns, size_t first, size_t count, size_t most_bytes)
{
    size_t width = slab->printer.shape->width;
    slab->rows = slab->terms.length = slab->text.length = 0;
    TRY(ARRAY_RESERVE(slab->cells, slab->cell_capacity, width * count));
    TRY(ARRAY_RESERVE(slab->space, slab->space_capacity, 2 * count));
    for (size_t i = 0; i < width; i++) {
        TRY(print_column(slab, i, columns[i] + first, count, most_bytes));
        if (slab->terms.length > most_bytes)
            return KG_OK;
    }
    TRY(text_reserve(&slab->terms, COPY_STEP));
    RowFraming framing = format_row_framing(slab->printer.shape);
    for (; slab->rows < count && slab->text.length <= most_bytes; slab->rows++)
        TRY(join_row(slab, &framing, slab->rows, count));
    return KG_OK;
}
