/* What the first rows of a table show about each column. */
#include "loader/input/table/layout/evidence.h"

#include "store/base/hash.h"

#include <assert.h>
#include <stdlib.h>

static int by_number(const void *a, const void *b)
{
    uint64_t first = *(const uint64_t *)a, second = *(const uint64_t *)b;
    return (first > second) - (first < second);
}

static uint64_t *hashes_of(const Evidence *evidence, size_t column)
{
    return evidence->hashes + column * evidence->rows;
}

static KgSpan stem_of(KgSpan text)
{
    size_t end = text.length;
    while (end > 0 && text.data[end - 1] >= '0' && text.data[end - 1] <= '9')
        end--;
    return span_cut(text, 0, end < text.length ? end : 0);
}

static void weigh_cell(ColumnEvidence *column, KgSpan text)
{
    CellShape shape = shape_of(text);
    size_t spaces = 0;
    bool digits = false;
    column->shapes[shape]++;
    if (shape == SHAPE_MISSING)
        return;
    for (size_t i = 0; i < text.length; i++) {
        spaces += text.data[i] == ' ';
        digits |= text.data[i] >= '0' && text.data[i] <= '9';
    }
    if (column->filled++ == 0)
        column->stem = stem_of(text);
    else if (column->stem.length && !span_equal(column->stem, stem_of(text)))
        column->stem.length = 0;
    column->phrases += spaces > 3;
    column->with_digits += digits;
    column->curies += shape == SHAPE_TEXT && value_is_curie(text);
}

static void weigh_column(Evidence *evidence, size_t index)
{
    ColumnEvidence *column = &evidence->columns[index];
    uint64_t *hashes = hashes_of(evidence, index), start = 0, number;
    size_t count = 0;
    column->counts_rows = span_to_number(evidence_cell(evidence, 0, index), &start) && start <= 1;
    for (size_t row = 0; row < evidence->rows; row++) {
        KgSpan text = evidence_cell(evidence, row, index);
        weigh_cell(column, text);
        column->counts_rows =
            column->counts_rows && span_to_number(text, &number) && number == start + row;
        if (text.length)
            hashes[count++] = hash_bytes(text.data, text.length, 0);
    }
    qsort(hashes, count, sizeof *hashes, by_number);
    for (size_t i = 0; i < count; i++)
        if (i == 0 || hashes[i] != hashes[column->distinct - 1])
            hashes[column->distinct++] = hashes[i];
}

KgStatus evidence_gather(const Document *document, Dialect dialect, KgSpan text, size_t width,
                         Evidence *evidence)
{
    RowCursor cursor;
    size_t capacity = 0;
    assert(width > 0 && width <= ROW_MOST_CELLS);
    *evidence = (Evidence){.width = width, .columns = calloc(width, sizeof *evidence->columns)};
    if (!evidence->columns)
        return KG_NO_MEMORY;
    cursor_begin(&cursor, document, dialect, text, 1);
    for (; evidence->rows < SAMPLE_ROWS && cursor_next(&cursor); evidence->rows++) {
        TRY(ARRAY_RESERVE(evidence->cells, capacity, (evidence->rows + 1) * width));
        for (size_t i = 0; i < width; i++) {
            evidence->cells[evidence->rows * width + i] = row_text(&cursor.row, i);
            evidence->columns[i].quoted +=
                i < row_width(&cursor.row) && cursor.row.cells[i].quotes != QUOTES_NONE;
        }
    }
    evidence->hashes = calloc(evidence->rows * width + 1, sizeof *evidence->hashes);
    if (!evidence->hashes)
        return KG_NO_MEMORY;
    for (size_t i = 0; i < width && evidence->rows; i++)
        weigh_column(evidence, i);
    return KG_OK;
}

void evidence_free(Evidence *evidence)
{
    free(evidence->columns);
    free(evidence->cells);
    free(evidence->hashes);
    *evidence = (Evidence){0};
}

static bool column_has(const Evidence *evidence, size_t column, uint64_t hash)
{
    return bsearch(&hash, hashes_of(evidence, column), evidence->columns[column].distinct,
                   sizeof hash, by_number) != NULL;
}

bool evidence_has(const Evidence *evidence, KgSpan text)
{
    uint64_t hash = hash_bytes(text.data, text.length, 0);
    for (size_t i = 0; i < evidence->width; i++)
        if (column_has(evidence, i, hash))
            return true;
    return false;
}

size_t evidence_shared(const Evidence *evidence, size_t a, size_t b)
{
    size_t shared = 0;
    for (size_t i = 0; i < evidence->columns[a].distinct; i++)
        shared += column_has(evidence, b, hashes_of(evidence, a)[i]);
    return shared;
}

static bool rows_agree(const Evidence *evidence, size_t first, size_t second, size_t column)
{
    return span_equal(evidence_cell(evidence, first, column),
                      evidence_cell(evidence, second, column));
}

bool evidence_tells_apart(const Evidence *evidence, size_t a, size_t b, size_t other)
{
    for (size_t first = 0; first < evidence->rows; first++)
        for (size_t second = first + 1; second < evidence->rows; second++)
            if (rows_agree(evidence, first, second, a) && rows_agree(evidence, first, second, b) &&
                !rows_agree(evidence, first, second, other))
                return true;
    return false;
}

bool evidence_is_directions(const Evidence *evidence, size_t column)
{
    if (column >= evidence->width || evidence->columns[column].filled == 0)
        return false;
    for (size_t row = 0; row < evidence->rows; row++) {
        KgSpan text = evidence_cell(evidence, row, column);
        if (text.length && !word_equal(text, "directed") && !word_equal(text, "undirected"))
            return false;
    }
    return true;
}

size_t evidence_numbers(const ColumnEvidence *column)
{
    return column->shapes[SHAPE_DIGITS] + column->shapes[SHAPE_INTEGER] +
           column->shapes[SHAPE_FRACTION];
}

bool evidence_is_values(const ColumnEvidence *column)
{
    return column->filled > 0 && column->shapes[SHAPE_TEXT] == 0;
}

ValueType evidence_type(const ColumnEvidence *column)
{
    size_t half = column->filled / 2;
    /* One code such as 007 shows that the others are codes too. */
    if (evidence_numbers(column) > half && column->shapes[SHAPE_DIGITS] == 0)
        return VALUE_NUMBER;
    return column->shapes[SHAPE_DATE] > half         ? VALUE_DATE
           : column->shapes[SHAPE_BOOLEAN] > half    ? VALUE_BOOLEAN
           : column->shapes[SHAPE_DICTIONARY] > half ? VALUE_DICTIONARY
                                                     : VALUE_STRING;
}
