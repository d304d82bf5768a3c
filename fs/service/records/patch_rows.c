/* Statements as rows of RDF Patch, and back. */
#include "fs/service/records/patch_rows.h"

#include "store/base/memory.h"

/* Readers of tables drop the spaces around a cell, and the quotes around it. */
static bool needs_quotes(KgSpan label)
{
    return span_starts(label, SPAN("\"")) || span_starts(label, SPAN(" ")) ||
           span_ends(label, SPAN(" ")) || span_starts(label, SPAN("#")) ||
           span_equal(label, SPAN("."));
}

static KgStatus append_plain(KgText *text, KgSpan label)
{
    if (!needs_quotes(label))
        return text_append_span(text, label);
    TRY(text_append_char(text, '"'));
    for (size_t i = 0; i < label.length; i++) {
        if (label.data[i] == '"')
            TRY(text_append_char(text, '"'));
        TRY(text_append_char(text, label.data[i]));
    }
    return text_append_char(text, '"');
}

KgStatus patch_row_append(KgText *text, KgTerms terms, const KgStatement *statement)
{
    bool rdf = terms == KG_TERMS_RDF;
    TRY(text_append_char(text, statement->remove ? 'D' : 'A'));
    for (size_t i = 0; i < (statement->graph.length ? 4U : 3U); i++) {
        KgSpan label = i < 3 ? statement->labels[i] : statement->graph;
        TRY(text_append_char(text, rdf || i == 0 ? ' ' : '\t'));
        TRY(rdf ? text_append_span(text, label) : append_plain(text, label));
    }
    return text_append_span(text, rdf ? SPAN(" .\n") : SPAN("\n"));
}

KgStatus patch_row_append_clear(KgText *text, KgSpan graph)
{
    TRY(text_append_span(text, SPAN("C ")));
    TRY(text_append_span(text, graph));
    return text_append_char(text, '\n');
}

typedef struct {
    KgTerms terms;
    const KgSink *sink;
    KgText text;
} RowWriter;

static KgStatus write_rows(void *context, const KgStatement *batch, size_t count, KgError *error)
{
    RowWriter *writer = context;
    text_truncate(&writer->text, 0);
    for (size_t i = 0; i < count; i++)
        TRY(patch_row_append(&writer->text, writer->terms, &batch[i]));
    return sink_write(writer->sink, writer->text.data, writer->text.length, error);
}

KgStatus patch_rows_of_change(KgChange *change, size_t step, KgTerms terms, const KgSink *sink,
                              KgError *error)
{
    RowWriter writer = {terms, sink, {0}};
    KgStatus status = kg_change_effect(change, step, (KgEffectSink){write_rows, &writer}, error);
    kg_text_free(&writer.text);
    return status;
}

static KgStatus unquote(KgSpan *label, KgText *room)
{
    if (label->length < 2 || label->data[0] != '"')
        return KG_OK;
    text_truncate(room, 0);
    for (size_t i = 1; i + 1 < label->length; i += label->data[i] == '"' ? 2 : 1)
        TRY(text_append_char(room, label->data[i]));
    *label = text_span(room);
    return KG_OK;
}

/* Takes the next label off `*rest`. No label holds a tab, and in RDF only a literal holds a space
 * or a quote. */
static KgSpan take_label(KgSpan *rest, bool rdf)
{
    const char *end = rest->data + rest->length;
    const char *from =
        rdf && span_starts(*rest, SPAN("\"")) ? memrchr(rest->data, '"', rest->length) : rest->data;
    const char *stop = memchr(from, rdf ? ' ' : '\t', (size_t)(end - from));
    KgSpan label = {rest->data, (size_t)((stop ? stop : end) - rest->data)};
    *rest = span_cut(*rest, label.length + (stop != NULL), rest->length);
    return label;
}

static KgStatus read_row(PatchRowReader *reader, KgSpan row, KgError *error)
{
    if (reader->clear && span_starts(row, SPAN("C ")))
        return reader->clear(reader->context, span_cut(row, 2, row.length), error);
    bool rdf = reader->terms == KG_TERMS_RDF;
    KgStatement statement = {.remove = span_starts(row, SPAN("D "))};
    bool valid = row.length > 4 && (statement.remove || span_starts(row, SPAN("A "))) &&
                 (!rdf || span_ends(row, SPAN(" .")));
    KgSpan rest = valid ? span_cut(row, 2, row.length - (rdf ? 2 : 0)) : SPAN("");
    for (size_t i = 0; i < COUNT_OF(reader->unquoted); i++) {
        KgSpan *label = i < 3 ? &statement.labels[i] : &statement.graph;
        *label = take_label(&rest, rdf);
        if (!rdf)
            TRY(unquote(label, &reader->unquoted[i]));
    }
    if (!statement.labels[KG_DESTINATION].length || rest.length)
        return FAIL(error, KG_BAD_INPUT, "'%.*s' is no row of a patch", SPAN_ARGS(row));
    return reader->take(reader->context, &statement, error);
}

static KgStatus read_piece(void *context, KgSpan bytes, KgError *error)
{
    PatchRowReader *reader = context;
    for (const char *end; bytes.length && (end = memchr(bytes.data, '\n', bytes.length));) {
        KgSpan row = {bytes.data, (size_t)(end - bytes.data)};
        bytes = span_cut(bytes, row.length + 1, bytes.length);
        if (reader->line.length) {
            TRY(text_append_span(&reader->line, row));
            row = text_span(&reader->line);
        }
        TRY(read_row(reader, row, error));
        text_truncate(&reader->line, 0);
    }
    return bytes.length ? text_append_span(&reader->line, bytes) : KG_OK;
}

KgSink patch_row_reader_sink(PatchRowReader *reader)
{
    return (KgSink){read_piece, reader};
}

void patch_row_reader_free(PatchRowReader *reader)
{
    kg_text_free(&reader->line);
    for (size_t i = 0; i < COUNT_OF(reader->unquoted); i++)
        kg_text_free(&reader->unquoted[i]);
}
