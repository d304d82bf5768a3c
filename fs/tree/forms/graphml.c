/* .graphml: a node for each term, literals too, with its printed form as ID and its name as label.
 */
#include "fs/tree/forms/export.h"

#include "store/base/utf8.h"

static const char head[] =
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
    "<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n"
    "<key id=\"name\" for=\"node\" attr.name=\"label\" attr.type=\"string\"/>\n"
    "<key id=\"literal\" for=\"node\" attr.name=\"literal\" attr.type=\"boolean\">"
    "<default>false</default></key>\n"
    "<key id=\"relation\" for=\"edge\" attr.name=\"relation\" attr.type=\"string\"/>\n"
    "<key id=\"label\" for=\"edge\" attr.name=\"label\" attr.type=\"string\"/>\n"
    "<graph edgedefault=\"directed\">\n";

/* Writes `before`, then `text` as content or an attribute's value. A character that XML cannot
 * hold at all is written as a literal's escape. */
static KgStatus write_xml(TermWriter *writer, const char *before, KgSpan text)
{
    TRY(write_string(writer, before));
    size_t copied = 0;
    for (size_t at = 0, length; at < text.length; at += length) {
        uint32_t code = (uint8_t)text.data[at];
        length = code < 0x80 ? 1 : utf8_decode(text.data + at, text.length - at, &code);
        if (!length)
            return KG_CORRUPT;
        bool forbidden =
            (code < ' ' && code != '\t' && code != '\n' && code != '\r') || (code | 1) == 0xFFFF;
        if (!forbidden && !utf8_is_control(code) && code != '<' && code != '>' && code != '&' &&
            code != '"')
            continue;
        TRY(text_append_span(&writer->out, span_cut(text, copied, at)));
        TRY(text_printf(&writer->out, forbidden ? "\\u%04X" : "&#%u;", code));
        copied = at + length;
    }
    return text_append_span(&writer->out, span_cut(text, copied, text.length));
}

static KgStatus declare_node(Export *export, const ExportTerm *node)
{
    TermWriter *writer = export->writer;
    size_t number;
    bool is_new;
    TRY(export_node(export, node->printed, &number, &is_new));
    if (!is_new)
        return KG_OK;
    TRY(term_writer_find_name(writer, KG_NODES, node->label));
    TRY(write_xml(writer, "<node id=\"", node->printed));
    TRY(write_xml(writer, "\"><data key=\"name\">", text_span(&writer->name)));
    if (node->parts.kind == TERM_LITERAL)
        TRY(write_string(writer, "</data><data key=\"literal\">true"));
    return write_string(writer, "</data></node>\n");
}

static KgStatus write_edge(Export *export, const ExportEdge *edge)
{
    TermWriter *writer = export->writer;
    if (edge->new_source)
        TRY(declare_node(export, &edge->at[KG_SOURCE]));
    TRY(declare_node(export, &edge->at[KG_DESTINATION]));
    TRY(term_writer_find_name(writer, KG_RELATIONS, edge->at[KG_RELATION].label));
    TRY(write_xml(writer, "<edge source=\"", edge->at[KG_SOURCE].printed));
    TRY(write_xml(writer, "\" target=\"", edge->at[KG_DESTINATION].printed));
    TRY(write_xml(writer, "\"><data key=\"relation\">", edge->at[KG_RELATION].printed));
    TRY(write_xml(writer, "</data><data key=\"label\">", text_span(&writer->name)));
    return write_string(writer, "</data></edge>\n");
}

static KgStatus end(Export *export)
{
    return write_string(export->writer, "</graph>\n</graphml>\n");
}

const ExportFormat graphml_format = {.head = head, .edge = write_edge, .end = end};
