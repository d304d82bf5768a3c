/* .ttl: Turtle, with the store's prefixes, and a statement for each source. */
#include "fs/tree/forms/export.h"

#include "store/base/utf8.h"

static KgStatus begin(Export *export)
{
    size_t count;
    const KgPrefix *prefixes = kg_prefixes(export->writer->snapshot, &count);
    for (size_t i = 0; i < count; i++)
        TRY(text_printf(&export->writer->out, "@prefix %s: <%s> .\n", prefixes[i].name,
                        prefixes[i].iri));
    return KG_OK;
}

/* Whether `local` is Turtle's PN_LOCAL as it stands. The tree prints far more after a prefix. */
static bool is_local_name(KgSpan local)
{
    for (size_t at = 0, length; at < local.length; at += length) {
        uint32_t code;
        if (!(length = utf8_decode(local.data + at, local.length - at, &code)))
            return false;
        bool fits = code == ':' || code == '_' || (code >= '0' && code <= '9') ||
                    (at == 0 ? term_is_name_start(code)
                             : term_is_name_part(code) || (code == '.' && at + 1 < local.length));
        if (!fits)
            return false;
    }
    return true;
}

KgStatus turtle_write_term(TermWriter *writer, const ExportTerm *term)
{
    KgSpan iri = term->printed; /* or the datatype's */
    if (term->parts.kind == TERM_LITERAL)
        iri = span_cut(iri, term->parts.text.length + strlen("\"\""), iri.length);
    const char *colon = memchr(iri.data, ':', iri.length);
    bool prefixed = !span_equal(term->printed, term->label) && colon &&
                    is_local_name(span_cut(iri, (size_t)(colon - iri.data) + 1, iri.length));
    return text_append_span(&writer->out, prefixed ? term->printed : term->label);
}

static KgStatus write_edge(Export *export, const ExportEdge *edge)
{
    TermWriter *writer = export->writer;
    if (edge->new_source) {
        TRY(write_string(writer, export->edges ? " .\n\n" : "\n"));
        TRY(turtle_write_term(writer, &edge->at[KG_SOURCE]));
    }
    if (edge->new_relation) {
        TRY(write_string(writer, edge->new_source ? "\n    " : " ;\n    "));
        if (span_equal(edge->at[KG_RELATION].parts.text, SPAN(RDF_NAMESPACE "type")))
            TRY(write_string(writer, "a"));
        else
            TRY(turtle_write_term(writer, &edge->at[KG_RELATION]));
    }
    TRY(write_string(writer, edge->new_relation ? " " : " ,\n        "));
    return turtle_write_term(writer, &edge->at[KG_DESTINATION]);
}

static KgStatus end(Export *export)
{
    return write_string(export->writer, export->edges ? " .\n" : "");
}

const ExportFormat turtle_format = {
    .begin = begin, .edge = write_edge, .end = end, .grouped = true};
