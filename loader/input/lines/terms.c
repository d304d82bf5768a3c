/* The careful path: the RDF terms of one line. */
#include "loader/input/lines/terms.h"

static KgSpan rest_of(const TermLine *line)
{
    return span_cut(line->scan.text, line->scan.at, line->scan.text.length);
}

void terms_skip(TermLine *line, size_t count)
{
    line->scan.at += count;
    line->scan.at = line->scan.text.length - format_skip_space(rest_of(line)).length;
}

TermLine terms_begin(Parser *parser, KgSpan text, bool prefixed)
{
    const Document *document = parser->document;
    TermLine line = {.parser = parser,
                     .scan = {.text = text,
                              .base = document->base,
                              .keeps_relative = document->keeps_relative,
                              .prefixed = prefixed,
                              .prefixes = document->prefixes,
                              .prefix_count = document->prefix_count}};
    /* Files that were joined keep their byte-order marks. */
    terms_skip(&line, span_starts(text, SPAN("\xEF\xBB\xBF")) ? 3 : 0);
    KgSpan rest = rest_of(&line);
    line.typed = prefixed && !memchr(rest.data, '\t', rest.length);
    return line;
}

bool terms_at_end(const TermLine *line)
{
    return rest_of(line).length == 0 || *rest_of(line).data == '#';
}

bool terms_at_dot(const TermLine *line)
{
    return line->dot_taken || span_starts(rest_of(line), SPAN("."));
}

bool terms_take_dot(TermLine *line)
{
    bool found = terms_at_dot(line);
    terms_skip(line, found && !line->dot_taken);
    line->dot_taken = false;
    return found;
}

KgStatus terms_refuse(TermLine *line, const char *expected)
{
    line->scan.fault = SCAN_NO_TERM;
    return parser_scan_fault(line->parser, &line->scan, expected);
}

static size_t pass_digits(KgSpan text, size_t at)
{
    while (at < text.length && text.data[at] >= '0' && text.data[at] <= '9')
        at++;
    return at;
}

static size_t pass_sign(KgSpan text, size_t at)
{
    return at + (at < text.length && (text.data[at] == '+' || text.data[at] == '-'));
}

size_t terms_bare_length(KgSpan text, KgSpan *datatype)
{
    *datatype = SPAN(XSD_NAMESPACE "boolean");
    if (span_starts(text, SPAN("true")) || span_starts(text, SPAN("false")))
        return *text.data == 't' ? 4 : 5;
    size_t start = pass_sign(text, 0), point = pass_digits(text, start), end = point;
    if (point < text.length && text.data[point] == '.')
        end = pass_digits(text, point + 1);
    bool fraction = end > point + 1;
    if (point == start && !fraction)
        return 0;
    if (end < text.length && (text.data[end] | 0x20) == 'e') {
        size_t exponent = pass_sign(text, end + 1);
        *datatype = SPAN(XSD_NAMESPACE "double");
        if (pass_digits(text, exponent) > exponent)
            return pass_digits(text, exponent);
    }
    *datatype = fraction ? SPAN(XSD_NAMESPACE "decimal") : SPAN(XSD_NAMESPACE "integer");
    return fraction ? end : point;
}

/* Reads `a`, a number or a boolean; leaves `label` empty if none is there. */
static KgStatus read_shorthand(TermLine *line, KgField field, KgText *label)
{
    KgSpan rest = rest_of(line), datatype;
    if (field == KG_RELATION && span_starts(rest, SPAN("a "))) {
        line->scan.at++;
        return text_append_span(label, SPAN("<" RDF_NAMESPACE "type>"));
    }
    size_t length = field == KG_DESTINATION ? terms_bare_length(rest, &datatype) : 0;
    KgSpan after = span_cut(rest, length, rest.length);
    if (span_starts(after, SPAN(".")))
        after = span_cut(after, 1, after.length);
    if (length == 0 || (after.length && *after.data != ' ' && *after.data != '\t'))
        return KG_OK;
    line->scan.at += length;
    return term_append_literal(label, span_cut(rest, 0, length), SPAN(""), datatype);
}

/* A prefixed name may end in a dot, as dbr:Apple_Inc. does. At the end of a typed line the dot ends
 * the statement instead, unless the store has the name with it. */
static void split_final_dot(TermLine *line, KgText *label)
{
    KgSpan written = span_cut(line->scan.text, 0, line->scan.at);
    terms_skip(line, 0);
    if (!span_ends(written, SPAN(".")) || !terms_at_end(line) ||
        document_knows(line->parser->document, KG_DESTINATION, text_span(label)))
        return;
    label->data[label->length - 2] = '>';
    text_truncate(label, label->length - 1);
    if (span_ends(text_span(label), SPAN(STRING_SUFFIX)))
        text_truncate(label, label->length - strlen(STRING_SUFFIX));
    line->dot_taken = true;
}

/* RDF Patch writes <_:id>, where the id need not be a valid label. */
static KgStatus read_bracketed_blank(TermLine *line, KgText *label)
{
    KgSpan rest = rest_of(line);
    const char *close = memchr(rest.data, '>', rest.length);
    if (!close || close == rest.data + 3)
        return terms_refuse(line, "a blank node");
    KgSpan name = span_cut(rest, 3, (size_t)(close - rest.data));
    line->scan.at += name.length + 4;
    if (term_blank_length(name) == name.length)
        return term_append_blank(label, name);
    TRY(text_append_span(label, SPAN("_:hex_")));
    for (size_t i = 0; i < name.length; i++)
        TRY(text_printf(label, "%02x", (uint8_t)name.data[i]));
    return KG_OK;
}

static KgStatus read_term(TermLine *line, KgField field, const char *expected, KgText *label)
{
    const Document *document = line->parser->document;
    KgSpan rest = rest_of(line);
    bool blank = span_starts(rest, SPAN("_:"));
    if ((blank && field == KG_RELATION) ||
        (span_starts(rest, SPAN("\"")) && field != KG_DESTINATION))
        return terms_refuse(line, expected);
    if (document->format == FORMAT_PATCH && field != KG_RELATION && span_starts(rest, SPAN("<_:")))
        return read_bracketed_blank(line, label);
    if (line->typed)
        TRY(read_shorthand(line, field, label));
    if (label->length)
        return KG_OK;
    KgStatus status = term_scan(&line->scan, label);
    if (status != KG_OK)
        return status == KG_BAD_INPUT ? parser_scan_fault(line->parser, &line->scan, expected)
                                      : status;
    if (blank) {
        KgSpan name = span_cut(rest, 2, label->length);
        label->length = 0;
        return document_name_blank(document, name, label);
    }
    if (line->typed && field == KG_DESTINATION)
        split_final_dot(line, label);
    return KG_OK;
}

KgStatus terms_read(TermLine *line, KgField field)
{
    static const char *const expected[] = {"an IRI or a blank node as the subject",
                                           "an IRI as the predicate", "an object"};
    KgText *label = &line->parser->labels[field];
    label->length = 0;
    TRY(read_term(line, field, expected[field], label));
    terms_skip(line, 0);
    return KG_OK;
}

KgStatus terms_read_graph(TermLine *line)
{
    KgText *label = &line->parser->labels[QUAD_GRAPH];
    label->length = 0;
    if (terms_at_end(line) || terms_at_dot(line))
        return KG_OK;
    TRY(read_term(line, KG_SOURCE, "a graph's name or the final dot", label));
    if (line->typed)
        split_final_dot(line, label);
    terms_skip(line, 0);
    return KG_OK;
}
