/* Splitting a table's rows into cells. Quotes follow RFC 4180, but a cell that only starts with a
 * quote, as in "Weird Al" Yankovic, is taken as it stands. */
#include "loader/input/table/row.h"

#include "loader/input/lines/scanner.h"
#include "loader/input/table/values.h"

#define NO_BREAK_SPACE SPAN("\xC2\xA0")

static bool is_line_end(char byte)
{
    return byte == '\n' || byte == '\r';
}

static bool is_blank(Dialect dialect, char byte)
{
    return byte == ' ' || (byte == '\t' && dialect.separator != '\t');
}

static bool ends_cell(Dialect dialect, char byte)
{
    return byte == dialect.separator || is_line_end(byte) ||
           (byte == '\t' && dialect.separator == ' ');
}

static size_t pass_blanks(Dialect dialect, KgSpan text, size_t at)
{
    while (at < text.length && is_blank(dialect, text.data[at]))
        at++;
    return at;
}

static KgSpan trim(Dialect dialect, KgSpan text)
{
    while (text.length &&
           (is_blank(dialect, text.data[text.length - 1]) ||
            (text.data[text.length - 1] == '\xA0' && span_ends(text, NO_BREAK_SPACE))))
        text.length -= text.data[text.length - 1] == '\xA0' ? 2 : 1;
    while (text.length && (is_blank(dialect, *text.data) ||
                           (*text.data == '\xC2' && span_starts(text, NO_BREAK_SPACE))))
        text = span_cut(text, *text.data == '\xC2' ? 2 : 1, text.length);
    return text;
}

/* Takes the quoted cell that opens at `open`, and returns where it ends; or 0 if it is none. */
static size_t take_quoted(Dialect dialect, KgSpan text, size_t open, Cell *cell, TableRow *row)
{
    bool tabs = dialect.separator == '\t', has_tab = false;
    bool one_line = dialect.printed || dialect.separator == ' ';
    size_t breaks = 0, at = open + 1;
    for (; at < text.length; at++) {
        char byte = text.data[at];
        if (byte == '"' && (at + 1 == text.length || text.data[at + 1] != '"'))
            break;
        at += byte == '"';
        has_tab |= byte == '\t';
        breaks += byte == '\r' || (byte == '\n' && text.data[at - 1] != '\r');
        /* With tabs, stray quotes are common, and one that would swallow a row is no quote. */
        if ((breaks && one_line) || (tabs && has_tab && (breaks || one_line)))
            return 0;
    }
    if (at < text.length) {
        size_t end = dialect.separator == ' ' ? at + 1 : pass_blanks(dialect, text, at + 1);
        if (end == text.length || ends_cell(dialect, text.data[end])) {
            cell->text = span_cut(text, open + 1, at);
            cell->quotes = QUOTES_DOUBLED;
            row->breaks += breaks;
            return end;
        }
    }
    row->cut_short |= at == text.length && !one_line;
    if (!tabs && !one_line && (breaks || at == text.length))
        row->open_quote = text.data + open;
    return 0;
}

/* R and MySQL write \" for a quote. A cell is read so if RFC 4180 cannot explain it, or could not
 * explain one among the first rows. */
static size_t take_backslashed(Dialect dialect, KgSpan text, size_t open, Cell *cell)
{
    size_t at = open + 1;
    for (; at < text.length && text.data[at] != '"' && !is_line_end(text.data[at]); at++)
        at += text.data[at] == '\\' && at + 1 < text.length && !is_line_end(text.data[at + 1]);
    if (at == text.length || text.data[at] != '"')
        return 0;
    size_t end = dialect.separator == ' ' ? at + 1 : pass_blanks(dialect, text, at + 1);
    if (end < text.length && !ends_cell(dialect, text.data[end]))
        return 0;
    cell->text = span_cut(text, open + 1, at);
    cell->quotes = QUOTES_BACKSLASHED;
    return end;
}

/* networkx ends a line with a dictionary, as in {'weight': 3}, whose spaces separate nothing. */
static size_t take_dictionary(Dialect dialect, KgSpan text, size_t open, Cell *cell)
{
    size_t whole;
    KgSpan rest = span_cut(text, open, text.length);
    rest.length = scanner_line(rest, &whole);
    cell->text = trim(dialect, rest);
    return shape_of(cell->text) == SHAPE_DICTIONARY ? open + rest.length : 0;
}

static size_t find_doubled(Dialect dialect, KgSpan text, size_t at)
{
    const char mark[] = {dialect.separator, dialect.separator};
    while (at < text.length && !is_line_end(text.data[at]) &&
           !span_starts(span_cut(text, at, text.length), (KgSpan){mark, sizeof mark}))
        at++;
    return at;
}

static size_t take_cell(Dialect dialect, KgSpan text, size_t start, Cell *cell, TableRow *row)
{
    size_t first = pass_blanks(dialect, text, start), end = 0;
    char opening = (char)(first < text.length ? text.data[first] : '\0');
    cell->quotes = QUOTES_NONE;
    if (opening == '"' && !row->open_quote && !dialect.keeps_quotes) {
        end = dialect.backslashes ? take_backslashed(dialect, text, first, cell) : 0;
        end = end ? end : take_quoted(dialect, text, first, cell, row);
        if (end == 0 && dialect.separator != '\t' &&
            (end = take_backslashed(dialect, text, first, cell)))
            row->open_quote = NULL;
    } else if (opening == '{' && row->count == 2 && dialect.separator != '\t') {
        end = take_dictionary(dialect, text, first, cell);
    }
    if (end == 0) {
        for (end = first; end < text.length && !ends_cell(dialect, text.data[end]);)
            end++;
        if (dialect.doubled)
            end = find_doubled(dialect, text, end);
        cell->text = trim(dialect, span_cut(text, first, end));
    }
    cell->raw = span_cut(text, dialect.separator == ' ' ? first : start, end);
    return end;
}

void row_split(Dialect dialect, KgSpan text, TableRow *row)
{
    row->count = row->breaks = 0;
    row->open_quote = NULL;
    row->cut_short = false;
    /* Files that were joined keep their byte-order marks. */
    size_t at = span_starts(text, SPAN("\xEF\xBB\xBF")) ? 3 : 0;
    for (size_t index = 0;; index++, at += 1U + dialect.doubled) {
        Cell spare, *cell = index < ROW_MOST_CELLS ? &row->cells[index] : &spare;
        at = take_cell(dialect, text, at, cell, row);
        if (cell->text.length)
            row->count = index + 1;
        if (at == text.length || is_line_end(text.data[at]))
            break;
    }
    row->length = at;
    row->whole =
        at + (at < text.length) + span_starts(span_cut(text, at, text.length), SPAN("\r\n"));
    if (row->open_quote) {
        row->length = scanner_line(text, &row->whole);
        row->breaks = 0;
    }
    bool lines_of_edges = dialect.separator == ' ' || dialect.separator == '\t';
    if (row->count == 4 && lines_of_edges && span_equal(row->cells[3].raw, SPAN(".")))
        row->count = 3;
}

bool row_is_marked(KgSpan text)
{
    text = span_cut(text, span_starts(text, SPAN("\xEF\xBB\xBF")) ? 3 : 0, text.length);
    text = span_cut(text, pass_blanks((Dialect){.separator = '\t'}, text, 0), text.length);
    if (text.length == 0 || *text.data != '%')
        return text.length && *text.data == '#';
    /* KONECT's and Matrix Market's mark; but a label may start with %27. */
    return text.length == 1 || text.data[1] == ' ' || text.data[1] == '%' ||
           is_line_end(text.data[1]) || (text.data[1] | 0x20) > 'f' ||
           span_starts(text, SPAN("%bip ")) || span_starts(text, SPAN("%asym "));
}

bool row_is_numbers(const TableRow *row, size_t count)
{
    for (size_t i = 0; i < LESSER(count, ROW_MOST_CELLS); i++)
        if (!value_is_number(row_text(row, i)))
            return false;
    return true;
}

KgStatus cell_unquote(const Cell *cell, KgText *room, KgSpan *text)
{
    char escape = cell->quotes == QUOTES_DOUBLED ? '"' : '\\';
    *text = cell->text;
    if (cell->quotes == QUOTES_NONE || !memchr(text->data, escape, text->length))
        return KG_OK;
    room->length = 0;
    for (const char *at = text->data, *end = at + text->length; at < end; at++) {
        at += *at == escape && at + 1 < end && (at[1] == '"' || at[1] == escape);
        TRY(text_append_char(room, *at));
    }
    *text = text_span(room);
    return KG_OK;
}
