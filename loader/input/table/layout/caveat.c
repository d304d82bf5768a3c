/* What a table's first rows suggest may be wrong, though it does not stop the reading. */
#include "loader/input/table/layout/caveat.h"

/* Whether the first row alone has words, in each column of numbers. */
static bool starts_with_units(const Evidence *evidence)
{
    size_t numeric = 0, worded = 0;
    for (size_t i = 0; i < evidence->width && evidence->rows > 2; i++) {
        const ColumnEvidence *column = &evidence->columns[i];
        CellShape shape = shape_of(evidence_cell(evidence, 0, i));
        if (evidence_numbers(column) < 2 || shape == SHAPE_MISSING ||
            column->shapes[SHAPE_TEXT] > (shape == SHAPE_TEXT))
            continue;
        numeric++;
        worded += shape == SHAPE_TEXT;
    }
    return numeric > 0 && worded == numeric;
}

/* Whether `column` holds a cell that `fits`. */
static bool has_cell(const Evidence *evidence, size_t column, bool (*fits)(KgSpan))
{
    for (size_t row = 0; row < evidence->rows && column < evidence->width; row++)
        if (fits(evidence_cell(evidence, row, column)))
            return true;
    return false;
}

static bool is_null(KgSpan text)
{
    return span_equal(text, SPAN("NA")) || span_equal(text, SPAN("NULL")) ||
           span_equal(text, SPAN("\\N")) || word_equal(text, "nan");
}

static bool is_undirected(KgSpan text)
{
    return word_equal(text, "undirected");
}

static bool is_not_float_id(KgSpan text)
{
    return text.length && !(value_is_number(text) && span_ends(text, SPAN(".0")));
}

/* pandas writes the integers of a column with gaps as 7.0. */
static bool has_float_ids(const Evidence *evidence, size_t floats, size_t integers)
{
    return floats < evidence->width && integers < evidence->width &&
           evidence->columns[floats].filled && !has_cell(evidence, floats, is_not_float_id) &&
           evidence->columns[integers].shapes[SHAPE_INTEGER] == evidence->rows;
}

const char *caveat_find(const LayoutInference *inference)
{
    const Evidence *evidence = &inference->evidence;
    const TableLayout *layout = inference->layout;
    size_t from = layout->roles.at[KG_SOURCE], to = layout->roles.at[KG_DESTINATION];
    if (layout->convention || !layout->header_line)
        return NULL;
    if (layout->has_nodes)
        return starts_with_units(evidence)
                   ? "the first node has words where the others have numbers; put # before its row "
                     "if that holds units"
                   : NULL;
    if (has_cell(evidence, from, is_null) || has_cell(evidence, to, is_null))
        return "NA, NaN, NULL or \\N stands at an end of an edge, and becomes a node; remove such "
               "rows if it means that there is none";
    if (has_float_ids(evidence, from, to) || has_float_ids(evidence, to, from))
        return "one end is written as 7 and the other as 7.0, which are different nodes; write "
               "both as integers if they are the same";
    for (size_t i = 0; i < evidence->width; i++)
        if (evidence_is_directions(evidence, i) && has_cell(evidence, i, is_undirected))
            return "an undirected link is listed once, and --undirected stores both directions";
    return NULL;
}
