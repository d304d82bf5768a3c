/* Writing terms and their names into the lines of a file. */
#include "fs/tree/forms/term_writer.h"

#include "store/base/memory.h"
#include "store/term/term.h"

#define FLUSH_BYTES (64 * KIB)

KgStatus term_writer_open(TermWriter *writer, const Entry *entry, KgError *error)
{
    writer->snapshot = entry->snapshot;
    writer->rdf = kg_info(entry->snapshot)->settings->terms == KG_TERMS_RDF;
    TRY(kg_printer_new(entry->snapshot, KG_FORM_SHORT, &writer->printer));
    return kg_namer_new(entry->snapshot, entry->tree->options->naming, &writer->namer, error);
}

void term_writer_close(TermWriter *writer)
{
    kg_printer_free(writer->printer);
    kg_namer_free(writer->namer);
    kg_text_free(&writer->name);
    kg_text_free(&writer->out);
}

KgStatus write_bare(TermWriter *writer, KgSpan text)
{
    if (!writer->rdf) /* a plain label has no control characters, and no escapes */
        return text_append_span(&writer->out, text);
    for (const char *quote; (quote = memchr(text.data, '"', text.length));) {
        size_t at = (size_t)(quote - text.data);
        TRY(term_escape(span_cut(text, 0, at), &writer->out));
        TRY(text_append_char(&writer->out, '"'));
        text = span_cut(text, at + 1, text.length);
    }
    return term_escape(text, &writer->out);
}

KgStatus write_name(TermWriter *writer, KgSpace space, KgId id)
{
    text_truncate(&writer->name, 0);
    TRY(kg_name(writer->namer, space, id, &writer->name));
    return write_bare(writer, text_span(&writer->name));
}

KgStatus term_writer_find_name(TermWriter *writer, KgSpace space, KgSpan label)
{
    text_truncate(&writer->name, 0);
    return kg_name_label(writer->namer, space, label, &writer->name);
}

KgStatus term_writer_flush(TermWriter *writer, const KgSink *sink, bool last, KgError *error)
{
    if (writer->out.length < (last ? 1 : FLUSH_BYTES))
        return KG_OK;
    TRY(sink_write(sink, writer->out.data, writer->out.length, error));
    text_truncate(&writer->out, 0);
    return KG_OK;
}
