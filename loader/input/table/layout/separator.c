/* Telling what separates a table's cells: each candidate splits the first rows, and the one that
 * finds a header, or gives most rows the same number of cells, wins. */
#include "loader/input/table/layout/separator.h"

#include "loader/input/lines/scanner.h"
#include "loader/input/table/header.h"
#include "loader/input/table/values.h"

static size_t filled_cells(const TableRow *row)
{
    size_t filled = 0;
    for (size_t i = 0; i < row_width(row); i++)
        filled += row->cells[i].text.length > 0;
    return filled;
}

static SeparatorFit try_dialect(const Document *document, Dialect dialect, KgSpan text)
{
    bool first_only = rows_follow_the_first(document);
    SeparatorFit found = {.dialect = dialect};
    size_t widths[ROW_MOST_CELLS + 1] = {0}, fullest = 0;
    RowCursor cursor;
    cursor_begin(&cursor, document, dialect, text, 1);
    for (; found.rows < (first_only ? 1 : SAMPLE_ROWS) && cursor_next(&cursor); found.rows++) {
        if (!found.has_header && found.rows <= MOST_TITLE_ROWS &&
            header_is_worded(document, found.dialect, &cursor.row) &&
            !cursor_may_be_printed(&cursor)) {
            found.has_header = true;
            found.titles = found.rows;
            found.crowded = fullest >= filled_cells(&cursor.row);
        }
        fullest = GREATER(fullest, filled_cells(&cursor.row));
        KgSpan first = cursor.row.cells[0].text;
        found.splits_quotes |=
            cursor.row.cells[0].quotes == QUOTES_NONE &&
            (span_starts(first, SPAN("\"")) || memmem(first.data, first.length, ",\"", 2));
        size_t width = row_width(&cursor.row);
        found.dictionaries += width == 3 && shape_of(cursor.row.cells[2].text) == SHAPE_DICTIONARY;
        /* The sample may end inside a quoted cell, which then only seems to defy RFC 4180. */
        for (size_t i = 0; i < width && !cursor.row.cut_short; i++)
            found.dialect.backslashes |= cursor.row.cells[i].quotes == QUOTES_BACKSLASHED;
        if (width > 1 && ++widths[width] > found.agreeing) {
            found.agreeing = widths[width];
            found.width = width;
        }
    }
    return found;
}

static SeparatorFit try_separator(const Document *document, char separator, KgSpan text)
{
    Dialect dialect = {.separator = separator,
                       .printed = rows_follow_the_first(document) && separator == '\t'};
    SeparatorFit found = try_dialect(document, dialect, text);
    return found.dialect.backslashes ? try_dialect(document, found.dialect, text) : found;
}

static bool is_usable(const SeparatorFit *found)
{
    return found->has_header || (found->agreeing && found->agreeing * 2 >= found->rows);
}

/* Where two marks fit as many rows, the one that gives more cells wins, and else the first. */
static const SeparatorFit *better_mark(const SeparatorFit *first, const SeparatorFit *second)
{
    if (first->has_header != second->has_header)
        return first->has_header ? first : second;
    if (first->agreeing != second->agreeing)
        return first->agreeing > second->agreeing ? first : second;
    /* Commas between semicolons are likely to be decimal ones. */
    return second->width > first->width || (second->dialect.separator == ';' && second->width == 3)
               ? second
               : first;
}

/* `Paris,_Texas in USA` is two cells by its comma and three by its spaces. */
static KgStatus marks_or_spaces(Document *document, KgSpan text, const SeparatorFit *marks,
                                const SeparatorFit *spaces, SeparatorFit *chosen, KgError *error)
{
    RowCursor cursor;
    cursor_begin(&cursor, document, spaces->dialect, text, document->first_line);
    (void)cursor_next(&cursor);
    char spaced[] = {marks->dialect.separator, ' '};
    *chosen = *marks;
    if (marks->has_header || document->format == FORMAT_CSV || spaces->agreeing < marks->agreeing ||
        memmem(cursor.text.data, cursor.text.length, spaced, sizeof spaced))
        return KG_OK;
    if (cursor_may_be_printed(&cursor) || (spaces->agreeing > marks->agreeing && marks->width == 2))
        *chosen = *spaces;
    else if (marks->width == 2 && spaces->width == 3)
        return document_fail(document, error, KG_BAD_INPUT, (Place){cursor.line, 1},
                             "cannot tell whether spaces separate the cells; separate them by "
                             "tabs, or give --format snap for spaces or --format csv for the mark");
    return KG_OK;
}

#define COLONS ((Dialect){.separator = ':', .doubled = true, .keeps_quotes = true})

/* MovieLens writes 1::1193::5 and 1::Heat (1995)::Action|Crime. The second cell tells those from
 * two addresses such as 2001::1,2001::2. */
static bool has_double_colons(const Document *document, KgSpan text)
{
    RowCursor cursor;
    size_t rows = 0;
    cursor_begin(&cursor, document, COLONS, text, 1);
    for (; rows < SAMPLE_ROWS && cursor_next(&cursor); rows++) {
        KgSpan second = row_text(&cursor.row, 1);
        if (cursor.row.count < 3 || !row_is_numbers(&cursor.row, 1) ||
            memchr(cursor.text.data, '\t', cursor.text.length) || cursor_may_be_printed(&cursor))
            return false;
        size_t end = second.length;
        while (end && second.data[end - 1] >= '0' && second.data[end - 1] <= '9')
            end--;
        if (end && end < second.length && strchr(",;| ", second.data[end - 1]))
            return false;
    }
    return rows > 0;
}

static KgStatus choose(Document *document, KgSpan text, SeparatorFit *chosen, KgError *error)
{
    Format named = document->options->format ? document->format : FORMAT_TABLE;
    bool spaced = named == FORMAT_SNAP ||
                  (document->format == FORMAT_SIF && !memchr(text.data, '\t', text.length));
    SeparatorFit tabs = *chosen = try_separator(document, spaced ? ' ' : '\t', text);
    if (named == FORMAT_SNAP || named == FORMAT_TSV || document->format == FORMAT_SIF ||
        (is_usable(&tabs) && (document->format != FORMAT_CSV || tabs.has_header)))
        return KG_OK;
    SeparatorFit commas = try_separator(document, ',', text);
    SeparatorFit semicolons = try_separator(document, ';', text);
    SeparatorFit bars = try_separator(document, '|', text);
    SeparatorFit spaces = try_separator(document, ' ', text);
    const SeparatorFit *marks = better_mark(better_mark(&commas, &semicolons), &bars);
    /* A tab that only pads a separator, as in "a,<tab>b", separates nothing. */
    char padded[] = {marks->dialect.separator, '\t'};
    if (tabs.rows && tabs.agreeing == tabs.rows && !marks->has_header && named != FORMAT_CSV &&
        !memmem(text.data, text.length, padded, sizeof padded) && !tabs.splits_quotes)
        return KG_OK;
    if (spaces.dictionaries > marks->dictionaries && spaces.dictionaries * 2 > spaces.rows &&
        named != FORMAT_CSV) {
        *chosen = spaces;
        return KG_OK;
    }
    if (is_usable(marks) && (marks->has_header || !spaces.has_header))
        return marks_or_spaces(document, text, marks, &spaces, chosen, error);
    if (is_usable(&tabs))
        return KG_OK;
    if (marks->agreeing && (document->format == FORMAT_CSV || !is_usable(&spaces)))
        *chosen = *marks;
    else if (named != FORMAT_CSV && (is_usable(&spaces) || !tabs.agreeing))
        *chosen = spaces;
    return KG_OK;
}

KgStatus separator_choose(Document *document, KgSpan text, char named, SeparatorFit *chosen,
                          KgError *error)
{
    if (!named && !document->options->format && has_double_colons(document, text)) {
        *chosen = try_dialect(document, COLONS, text);
        return KG_OK;
    }
    if (!named)
        return choose(document, text, chosen, error);
    *chosen = try_separator(document, named, text);
    return KG_OK;
}

char separator_of_excel(KgSpan head, size_t *whole)
{
    KgSpan line = span_cut(head, 0, scanner_line(head, whole));
    if (line.length == 7 && *line.data == '"')
        line = span_cut(line, 1, 6);
    bool named = line.length == 5 && word_starts(line, "sep=") && line.data[4] &&
                 strchr("\t,;|", line.data[4]);
    return (char)(named ? line.data[4] : '\0');
}

bool separator_awaits_quote(const Document *document, KgSpan head)
{
    RowCursor cursor;
    for (const char *separator = ",;|"; *separator; separator++) {
        cursor_begin(&cursor, document, (Dialect){.separator = *separator}, head, 1);
        if (cursor_next(&cursor) && cursor.row.cut_short)
            return true;
    }
    return false;
}
