/* Walking over a table's first rows. */
#include "loader/input/table/cursor.h"

#include "loader/input/lines/scanner.h"

bool rows_follow_the_first(const Document *document)
{
    return document->store && document->format == FORMAT_TABLE;
}

/* Splits the line that `text` starts with at its tabs, if it has just two. */
static bool split_fields(KgSpan text, KgSpan fields[3])
{
    size_t whole;
    text.length = scanner_line(text, &whole);
    for (size_t i = 0; i < 3; i++) {
        const char *tab = memchr(text.data, '\t', text.length);
        if (!tab != (i == 2))
            return false;
        fields[i] = span_cut(text, 0, tab ? (size_t)(tab - text.data) : text.length);
        text = span_cut(text, fields[i].length + (tab != NULL), text.length);
    }
    return true;
}

bool rows_are_printed(const Document *document, KgSpan text)
{
    KgSpan fields[3];
    if (!document_holds_plain(document))
        return false;
    for (size_t whole; text.length && !split_fields(text, fields);) {
        KgSpan line = span_cut(text, 0, scanner_line(text, &whole));
        if (format_skip_space(line).length && !row_is_marked(line))
            return false;
        text = span_cut(text, whole, text.length);
    }
    /* N-Triples may have tabs too. */
    return text.length &&
           (!span_ends(fields[2], SPAN(" .")) || document_knows(document, KG_RELATION, fields[1]));
}

void rows_split(const Document *document, Dialect dialect, KgSpan text, TableRow *row)
{
    row_split(dialect, text, row);
    if (dialect.separator != '\t' || !document_holds_plain(document))
        return;
    KgSpan fields[3];
    size_t length = 2;
    for (size_t i = 0; i < 3 && row->count == 3; i++)
        length += row->cells[i].text.length;
    if ((row->count == 3 && length == row->length) || !split_fields(text, fields))
        return;
    for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++)
        if (!document_knows(document, field, fields[field]))
            return;
    for (size_t i = 0; i < 3; i++)
        row->cells[i] = (Cell){fields[i], fields[i], QUOTES_NONE};
    row->count = 3;
    row->breaks = 0;
    row->cut_short = false;
    row->length = scanner_line(text, &row->whole);
}

bool rows_is_comment(const Document *document, Dialect dialect, KgSpan text)
{
    if (!row_is_marked(text))
        return false;
    if (dialect.hash_labels && text.length > 1 && *text.data == '#' &&
        !strchr("# \t\r\n", text.data[1]))
        return false;
    if (!document_holds_plain(document))
        return true;
    KgSpan fields[3];
    if (!split_fields(text, fields))
        return true;
    KgSpan source = fields[0];
    return !document_knows(document, KG_SOURCE, source) &&
           !document_knows(document, KG_RELATION, fields[1]) &&
           (source.length < 2 || source.data[1] == ' ' || !rows_follow_the_first(document));
}

void cursor_begin(RowCursor *cursor, const Document *document, Dialect dialect, KgSpan text,
                  uint64_t line)
{
    cursor->document = document;
    cursor->dialect = dialect;
    cursor->rest = text;
    cursor->next_line = cursor->line = line;
    cursor->text = cursor->comment = span_cut(text, 0, 0);
    cursor->row.count = 0;
}

bool cursor_next(RowCursor *cursor)
{
    while (cursor->rest.length) {
        KgSpan text = cursor->rest;
        size_t whole;
        bool comment = rows_is_comment(cursor->document, cursor->dialect, text);
        cursor->line = cursor->next_line++;
        if (comment) {
            KgSpan line = span_cut(text, 0, scanner_line(text, &whole));
            cursor->comment = line.length > 1 ? line : cursor->comment;
        } else {
            rows_split(cursor->document, cursor->dialect, text, &cursor->row);
            cursor->text = span_cut(text, 0, cursor->row.length);
            cursor->next_line += cursor->row.breaks;
            whole = cursor->row.whole;
        }
        cursor->rest = span_cut(text, whole, text.length);
        if (!comment && cursor->row.count)
            return true;
    }
    return false;
}

bool cursor_may_be_printed(const RowCursor *cursor)
{
    return cursor->row.count == 3 && document_holds_plain(cursor->document) &&
           document_knows(cursor->document, KG_RELATION, cursor->row.cells[1].text);
}
