/* .csv and .jsonl: a record of plain values for each edge. */
#include "fs/tree/forms/export.h"

#include "store/term/csv.h"

static KgStatus write_csv(Export *export, const ExportEdge *edge)
{
    for (KgField field = 0; field < 3; field++) {
        KgSpan value;
        TRY(export_value(export, &edge->at[field], &value));
        TRY(csv_append_field(&export->writer->out, value, true, false));
        TRY(write_string(export->writer, field == KG_DESTINATION ? "\r\n" : ","));
    }
    return KG_OK;
}

const ExportFormat csv_format = {.head = "source,relation,destination\r\n", .edge = write_csv};

/* A literal's escapes are all JSON's too. */
static KgStatus write_member(TermWriter *writer, const char *start, KgSpan value)
{
    TRY(write_string(writer, start));
    TRY(write_string(writer, ":\""));
    TRY(term_escape(value, &writer->out));
    return write_string(writer, "\"");
}

/* A literal always has a language or a datatype here, which tells it from an IRI. */
static KgStatus write_json(Export *export, const ExportEdge *edge)
{
    static const char *const starts[] = {"{\"source\"", ",\"relation\"", ",\"destination\""};
    const TermParts *last = &edge->at[KG_DESTINATION].parts;
    for (KgField field = 0; field < 3; field++) {
        KgSpan value;
        TRY(export_value(export, &edge->at[field], &value));
        TRY(write_member(export->writer, starts[field], value));
    }
    if (last->language.length)
        TRY(write_member(export->writer, ",\"language\"", last->language));
    else if (last->kind == TERM_LITERAL)
        TRY(write_member(export->writer, ",\"datatype\"",
                         last->datatype.length ? last->datatype : SPAN(XSD_NAMESPACE "string")));
    return write_string(export->writer, "}\n");
}

const ExportFormat jsonl_format = {.edge = write_json};
