/* N-Triples, N-Quads and edge lines. Most lines are canonical already: the fast path checks them
 * where they lie and copies nothing. It leaves the others, and all faults, to the careful path. */
#include "loader/input/lines/ntriples.h"

#include "loader/input/lines/terms.h"
#include "store/base/cpu.h"
#include "store/base/utf8.h"
#include "store/term/iri.h"

/* Each pass_ function takes where a term starts and returns where it ends, or NULL. */

/* Passes characters beyond ASCII, if there are any and none is a control character. */
static const char *pass_wide(const char *at)
{
    uint32_t code;
    if ((uint8_t)*at < 0x80)
        return NULL;
    while ((uint8_t)*at >= 0x80) {
        size_t step = utf8_decode(at, 4, &code);
        if (step == 0 || utf8_is_control(code))
            return NULL;
        at += step;
    }
    return at;
}

static ALWAYS_INLINE const char *pass_iri(const Scanner *scanner, const char *start)
{
    if (*start++ != '<')
        return NULL;
    const char *at = scanner->pass_iri(start);
    while (*at != '>') {
        at = pass_wide(at);
        if (!at)
            return NULL;
        at = scanner->pass_iri(at);
    }
    bool absolute = memcmp(start, "http:", 5) == 0 || memcmp(start, "https:", 6) == 0 ||
                    iri_is_absolute((KgSpan){start, (size_t)(at - start)});
    return absolute ? at + 1 : NULL;
}

static const char *pass_blank(const char *at, const char *end)
{
    size_t length = at[1] == ':' ? term_blank_length((KgSpan){at + 2, (size_t)(end - at) - 2}) : 0;
    return length ? at + 2 + length : NULL;
}

static const char *pass_suffix(const Scanner *scanner, const char *at, const char *end)
{
    if (*at == '@') {
        at++;
        size_t length = term_language_length((KgSpan){at, (size_t)(end - at)});
        for (size_t i = 0; i < length; i++)
            if (!(at[i] & 0x20))
                return NULL;
        return length ? at + length : NULL;
    }
    if (at[0] != '^' || at[1] != '^')
        return at;
    const char *after = pass_iri(scanner, at + 2);
    if (after && span_equal((KgSpan){at, (size_t)(after - at)}, SPAN(STRING_SUFFIX)))
        return NULL;
    return after;
}

static const char *pass_literal(const Scanner *scanner, const char *at, const char *end)
{
    for (at = scanner->pass_text(at + 1); *at != '"'; at = scanner->pass_text(at)) {
        if (*at != '\\')
            at = pass_wide(at);
        else if (at[1] == '"' || at[1] == 'n' || at[1] == '\\' || at[1] == 't' || at[1] == 'r')
            at += 2;
        else
            return NULL;
        if (!at)
            return NULL;
    }
    return pass_suffix(scanner, at + 1, end);
}

static ALWAYS_INLINE const char *pass_node(const Scanner *scanner, const char *at, const char *end)
{
    return *at == '_' ? pass_blank(at, end) : pass_iri(scanner, at);
}

static ALWAYS_INLINE const char *pass_spaces(const char *at)
{
    while (*at == ' ' || *at == '\t')
        at++;
    return at;
}

/* Passes the graph's name, the dot and the line end. */
static ALWAYS_INLINE const char *pass_ending(const Scanner *scanner, Format format, const char *at,
                                             const char *end, KgSpan *graph)
{
    *graph = (KgSpan){at, 0};
    if (format == FORMAT_NQUADS && *at != '.') {
        at = pass_node(scanner, at, end);
        if (!at)
            return NULL;
        graph->length = (size_t)(at - graph->data);
        at = pass_spaces(at);
    }
    if (*at == '.')
        at = pass_spaces(at + 1);
    else if (format != FORMAT_EDGES)
        return NULL;
    if (*at != '\n' && *at != '\r')
        return NULL;
    return at + 1 + (at[0] == '\r' && at[1] == '\n');
}

static KgStatus copy_with_blank_names(Parser *parser, KgSpan labels[QUAD_LABELS])
{
    for (size_t i = 0; i < QUAD_LABELS; i++) {
        if (*labels[i].data != '_')
            continue;
        parser->labels[i].length = 0;
        TRY(document_name_blank(parser->document, term_split(labels[i]).text, &parser->labels[i]));
        labels[i] = text_span(&parser->labels[i]);
    }
    return parser_copy(parser, labels, parser_removes(parser));
}

KgStatus ntriples_take_line(const Scanner *scanner, Parser *parser, KgSpan rest, size_t *used)
{
    const char *at = rest.data, *end = rest.data + rest.length;
    KgSpan labels[QUAD_LABELS];
    *used = 0;
#pragma GCC unroll 3
    for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++) {
        const char *after = field == KG_RELATION                    ? pass_iri(scanner, at)
                            : field == KG_DESTINATION && *at == '"' ? pass_literal(scanner, at, end)
                                                                    : pass_node(scanner, at, end);
        if (!after)
            return KG_OK;
        labels[field] = (KgSpan){at, (size_t)(after - at)};
        at = pass_spaces(after);
    }
    at = pass_ending(scanner, parser->document->format, at, end, &labels[QUAD_GRAPH]);
    if (!at || (size_t)(at - rest.data) > INPUT_TERM_LIMIT)
        return KG_OK;
    *used = (size_t)(at - rest.data);
    const Document *document = parser->document;
    if ((*labels[0].data == '_' || *labels[2].data == '_' || *labels[QUAD_GRAPH].data == '_') &&
        (document->scope[0] || document->guards_anon))
        return copy_with_blank_names(parser, labels);
    return parser_add_borrowed(parser, labels, parser_removes(parser));
}

/* Adds to a fault what else the line could be. */
static KgStatus hint_at_format(Parser *parser, const TermScan *scan, KgStatus status)
{
    KgSpan line = format_skip_space(scan->text);
    KgSpan rest = span_cut(scan->text, scan->at, scan->text.length);
    if (parser->faulted && (word_starts(line, "@prefix") || word_starts(line, "@base") ||
                            word_starts(line, "prefix ") || span_starts(rest, SPAN(";"))))
        error_set(&parser->error, status,
                  "%s; if this is Turtle, name it .ttl or give --format turtle",
                  parser->error.message);
    return status;
}

static KgStatus read_statement(Parser *parser, TermLine *line)
{
    Format format = parser->document->format;
    parser->labels[QUAD_GRAPH].length = 0;
    for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++)
        TRY(terms_read(line, field));
    /* Between spaces, a fourth term on an edge line is more likely a slip than a graph. */
    if (format == FORMAT_NQUADS || (format == FORMAT_EDGES && !line->typed))
        TRY(terms_read_graph(line));
    if (format == FORMAT_NTRIPLES && !terms_at_end(line) &&
        line->scan.text.data[line->scan.at] == '<')
        return terms_refuse(line, "the final dot (N-Quads needs the name .nq or --format nquads)");
    if (!terms_take_dot(line) && (format != FORMAT_EDGES || !terms_at_end(line)))
        return terms_refuse(line, format == FORMAT_EDGES ? "the end of the line" : "the final dot");
    if (!terms_at_end(line))
        return terms_refuse(line, "the end of the line");
    return parser_emit(parser);
}

static KgStatus parse_line(void *context, Parser *parser, KgSpan rest, size_t *used)
{
    TRY(ntriples_take_line(context, parser, rest, used));
    if (*used)
        return KG_OK;
    KgSpan text = span_cut(rest, 0, scanner_line(rest, used));
    TermLine line = terms_begin(parser, text, parser->document->format == FORMAT_EDGES);
    if (terms_at_end(&line))
        return KG_OK;
    return hint_at_format(parser, &line.scan, read_statement(parser, &line));
}

KgStatus ntriples_read(Document *document, KgError *error)
{
    RowReader reader = {.parse = parse_line, .context = (void *)scanner_choose()};
    return lines_read(document, &reader, error);
}
