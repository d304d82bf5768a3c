/* Telling a header from an edge by the rows below it. */
#include "loader/input/table/layout/first.h"

#include "loader/input/table/conventions.h"

bool first_has_value(const TableRow *row)
{
    for (size_t i = 0; i < row_width(row); i++) {
        CellShape shape = shape_of(row->cells[i].text);
        if (shape != SHAPE_TEXT && shape != SHAPE_MISSING)
            return true;
    }
    return false;
}

bool first_tops_numbers(const RowCursor *first, size_t least)
{
    RowCursor cursor;
    size_t rows = 0;
    if (cursor_may_be_printed(first) || first_has_value(&first->row) || first->row.count < 2)
        return false;
    cursor_begin(&cursor, first->document, first->dialect, first->rest, 1);
    for (; rows < SAMPLE_ROWS && cursor_next(&cursor); rows++)
        if (!row_is_numbers(&cursor.row, LESSER(first->row.count, 3)))
            return false;
    return rows >= least;
}

bool first_recurs(const TableRow *row, const Evidence *below)
{
    for (size_t i = 0; i < row_width(row); i++)
        if (row->cells[i].text.length && evidence_has(below, row->cells[i].text))
            return true;
    return false;
}

/* Whether `row` is as protein1 protein2, and the rows below do not go on with protein3. */
static bool tops_other_names(const TableRow *row, const Evidence *below)
{
    Roles roles;
    KgSpan stem;
    if (!header_find_pair(row, &roles, &stem))
        return false;
    for (size_t i = 0; i < below->rows; i++)
        if (span_starts(evidence_cell(below, i, roles.at[KG_SOURCE]), stem) ||
            span_starts(evidence_cell(below, i, roles.at[KG_DESTINATION]), stem))
            return false;
    return true;
}

/* Whether `row` is as V1 V2 or 0 1, and the cells below are not spelled so, but for a weight. */
static bool tops_unnumbered(const TableRow *row, const Evidence *below)
{
    KgSpan stem;
    uint64_t number;
    if (!header_is_numbered(row, &stem))
        return false;
    for (size_t i = 0; i < below->rows; i++)
        for (size_t column = 0; column < below->width; column++) {
            KgSpan cell = evidence_cell(below, i, column);
            if ((stem.length || column < 2) && span_starts(cell, stem) &&
                span_to_number(span_cut(cell, stem.length, cell.length), &number))
                return false;
        }
    return below->rows > (stem.length ? 0 : 1);
}

/* A table that was filtered or sorted keeps the numbers that its rows had. */
static bool tops_index(const TableRow *row, const Evidence *below)
{
    return header_has_index(row) && below->rows > 0 &&
           below->columns[0].shapes[SHAPE_INTEGER] == below->rows;
}

bool first_tops_matrix(const TableRow *row, const Evidence *below)
{
    if (row->count < 3 || below->rows < 2 || below->rows >= row->count ||
        (row->count == 3 && first_has_value(row)))
        return false;
    for (size_t i = 1; i <= below->rows && i < below->width; i++)
        if (!span_equal(row_text(row, i), evidence_cell(below, i - 1, 0)) ||
            below->columns[i].shapes[SHAPE_TEXT])
            return false;
    return row->cells[0].text.length == 0 || (row->count > 3 && !first_has_value(row));
}

/* Words for the parts of an edge that do not tell its direction, so that the order does. */
static bool names_parts(const TableRow *row)
{
    static const char *const parts[] = {"parent", "child",     "user", "item",
                                        "entity", "attribute", "value"};
    size_t named = 0;
    for (size_t i = 0; i < row_width(row); i++)
        for (size_t j = 0; j < COUNT_OF(parts); j++)
            named += word_equal(row->cells[i].text, parts[j]);
    /* Cypher titles a column with its expression. */
    return named == row->count || word_starts(row_text(row, 1), "type(");
}

/* Of three cells the second proves nothing, since id and name are also relations. */
bool first_has_header_words(const TableRow *row)
{
    size_t hinted = 0;
    for (size_t i = 0; i < row_width(row); i++)
        hinted += header_hint(row->cells[i].text) != HINT_NONE;
    KgSpan first = row_text(row, 0);
    return row->count > 1 &&
           (word_equal(first, "id") || names_parts(row) || convention_may_be_kgx_nodes(row) ||
            (header_hint(first) == HINT_ID && hinted > 1) || (row->count > 3 && hinted > 1));
}

static bool is_left_out(const Document *document, size_t column)
{
    ColumnChoice choice;
    return document->options->columns && header_parse_choice(document->options->columns, &choice) &&
           !roles_include(&choice.roles, column);
}

/* A word above a column of values is a title; but in three columns `cy likes tea` may stand above
 * `ann age 36`, so that alone is only a doubt. */
static FirstRow judge_by_contrast(const LayoutInference *inference, const TableRow *row)
{
    const Evidence *below = &inference->evidence;
    FirstRow verdict = FIRST_IS_DATA;
    for (size_t i = 0; i < LESSER(row_width(row), below->width); i++) {
        const ColumnEvidence *column = &below->columns[i];
        KgSpan word = row->cells[i].text;
        bool digitless = true;
        for (size_t at = 0; at < word.length; at++)
            digitless &= word.data[at] < '0' || word.data[at] > '9';
        if (shape_of(word) == SHAPE_MISSING)
            continue;
        if (evidence_is_values(column) && (row->count > 3 || header_hint(word) == HINT_MEASURE ||
                                           is_left_out(inference->document, i)))
            return FIRST_IS_HEADER;
        if (digitless && column->with_digits == below->rows &&
            below->rows >= (evidence_is_values(column) ? 2 : 4))
            verdict = FIRST_IS_DOUBTFUL;
    }
    return inference->document->options->columns || inference->document->store ? FIRST_IS_DATA
                                                                               : verdict;
}

FirstRow first_judge(const LayoutInference *inference)
{
    const TableRow *row = &inference->first.row;
    const Evidence *below = &inference->evidence;
    Roles roles;
    if (first_tops_numbers(&inference->first, 2))
        return FIRST_IS_HEADER;
    if (tops_index(row, below) || tops_unnumbered(row, below) || first_tops_matrix(row, below))
        return FIRST_IS_HEADER;
    if (below->rows == 0 || first_has_value(row) || first_recurs(row, below))
        return FIRST_IS_DATA;
    if (header_find_initials(row, &roles) || tops_other_names(row, below) ||
        first_has_header_words(row))
        return FIRST_IS_HEADER;
    return judge_by_contrast(inference, row);
}

bool first_may_become_header(const RowCursor *first)
{
    const TableRow *row = &first->row;
    Roles roles;
    KgSpan stem;
    return first_tops_numbers(first, 0) || header_find_initials(row, &roles) ||
           header_find_pair(row, &roles, &stem) || first_has_header_words(row) || row->count > 3 ||
           header_has_index(row) || header_is_numbered(row, &stem) ||
           first->document->options->columns || header_hint(row_text(row, 0)) == HINT_MEASURE ||
           header_hint(row_text(row, 1)) == HINT_MEASURE ||
           header_hint(row_text(row, 2)) == HINT_MEASURE;
}
