/* Edges by label as rows of RDF Patch, and back. */
#include "fs/service/records/patch_rows.h"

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

KgStatus patch_row_append(KgText *text, KgTerms terms, KgAction action, const KgSpan labels[3])
{
    bool rdf = terms == KG_TERMS_RDF;
    TRY(text_append_char(text, action == KG_ADD ? 'A' : 'D'));
    for (KgField field = 0; field < 3; field++) {
        TRY(text_append_char(text, rdf || field == KG_SOURCE ? ' ' : '\t'));
        TRY(rdf ? text_append_span(text, labels[field]) : append_plain(text, labels[field]));
    }
    return text_append_span(text, rdf ? SPAN(" .\n") : SPAN("\n"));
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
        TRY(patch_row_append(&writer->text, writer->terms, batch[i].remove ? KG_REMOVE : KG_ADD,
                             batch[i].labels));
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

/* Only the last label of an RDF row can hold a space, and no label holds a tab. */
static KgStatus read_row(PatchRowReader *reader, KgSpan row, KgError *error)
{
    bool rdf = reader->terms == KG_TERMS_RDF, adds = span_starts(row, SPAN("A "));
    bool valid = row.length > 4 && (adds || span_starts(row, SPAN("D "))) &&
                 (!rdf || span_ends(row, SPAN(" .")));
    KgSpan labels[3];
    if (valid)
        labels[2] = span_cut(row, 2, row.length - (rdf ? 2 : 0));
    for (KgField field = 0; valid && field < 2; field++) {
        const char *end = memchr(labels[2].data, rdf ? ' ' : '\t', labels[2].length);
        valid = end != NULL;
        if (valid) {
            labels[field] = (KgSpan){labels[2].data, (size_t)(end - labels[2].data)};
            labels[2] = span_cut(labels[2], labels[field].length + 1, labels[2].length);
        }
    }
    if (!valid)
        return FAIL(error, KG_BAD_INPUT, "'%.*s' is no row of a patch", SPAN_ARGS(row));
    for (KgField field = 0; !rdf && field < 3; field++)
        TRY(unquote(&labels[field], &reader->unquoted[field]));
    return reader->take(reader->context, adds ? KG_ADD : KG_REMOVE, labels, error);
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
    for (KgField field = 0; field < 3; field++)
        kg_text_free(&reader->unquoted[field]);
}
