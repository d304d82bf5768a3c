/* --skip-bad in Turtle and TriG. A bad statement is read again from its start, by rules that accept
 * any text. They keep strings, IRIs and comments whole, so that no part of one is taken for data.
 */
#include "loader/input/turtle/skip.h"

#include <assert.h>

typedef struct {
    KgSpan text;
    bool is_trig, in_graph;
    size_t at;
    size_t braces, brackets; /* that are open */
    char last;               /* outside spaces and comments */
    bool in_long_string;
} StatementScan;

static bool is_one_of(char byte, const char *bytes)
{
    return byte && strchr(bytes, byte);
}

static KgSpan rest_of(const StatementScan *scan)
{
    return span_cut(scan->text, scan->at, scan->text.length);
}

/* The length of `text` up to the first of `stops`. */
static size_t length_before(KgSpan text, const char *stops)
{
    size_t length = 0;
    while (length < text.length && !is_one_of(text.data[length], stops))
        length++;
    return length;
}

static bool is_directive(KgSpan text)
{
    return span_starts(text, SPAN("@prefix")) || span_starts(text, SPAN("@base")) ||
           word_starts(text, "prefix ") || word_starts(text, "base ");
}

/* A directive starts anew. So does a line that is not indented, unless the one before it goes on:
 * then it was the dot that was missing. */
static bool starts_anew(const StatementScan *scan)
{
    KgSpan rest = rest_of(scan);
    if (!scan->last || scan->braces || !is_one_of(rest.data[-1], " \t\r\n"))
        return false;
    return is_directive(rest) ||
           (is_one_of(rest.data[-1], "\r\n") && !scan->brackets && !is_one_of(scan->last, ";,") &&
            !is_one_of(*rest.data, "[(\"'.;,{"));
}

/* A dot that clings to a name, as in `ex:Acme_Inc. ex:in`, ends a statement only with its line. */
static bool is_final_dot(const StatementScan *scan)
{
    KgSpan rest = rest_of(scan);
    size_t after = 1;
    if (*rest.data != '.' || scan->braces)
        return false;
    while (after < rest.length && is_one_of(rest.data[after], " \t"))
        after++;
    if (after == rest.length || is_one_of(rest.data[after], "\r\n#"))
        return true;
    return (scan->at == 0 || is_one_of(rest.data[-1], " \t\r\n>\"')]")) &&
           (after > 1 || is_one_of(rest.data[1], "<["));
}

/* A short string that is not closed runs to the end of its line, less a final dot. */
static size_t string_length(StatementScan *scan)
{
    KgSpan rest = rest_of(scan);
    size_t quotes = lexer_count_quotes(rest), close = lexer_find_close(rest, quotes);
    if (close && rest.data[close] == *rest.data)
        return close + quotes;
    scan->in_long_string = quotes == 3;
    size_t length = close ? close : rest.length;
    while (quotes == 1 && length > 1 && is_one_of(rest.data[length - 1], " \t.;,"))
        length--;
    return length;
}

static size_t token_length(StatementScan *scan)
{
    KgSpan rest = rest_of(scan);
    char first = *rest.data;
    if (first == '"' || first == '\'')
        return string_length(scan);
    if (first == '<' && rest.length > 1 && !is_one_of(rest.data[1], "<= ")) {
        size_t length = length_before(rest, ">\r\n");
        return length < rest.length && rest.data[length] == '>' ? length + 1
                                                                : length_before(rest, " \t\r\n");
    }
    scan->braces += (size_t)(first == '{') - (first == '}' && scan->braces);
    scan->brackets += (size_t)is_one_of(first, "[(") - (is_one_of(first, "])") && scan->brackets);
    return (first == '\\' || span_starts(rest, SPAN("<<"))) && rest.length > 1 ? 2 : 1;
}

/* Moves to the end of the statement, or else of the text. */
static void find_end(StatementScan *scan)
{
    while (scan->at < scan->text.length) {
        KgSpan rest = rest_of(scan);
        char first = *rest.data;
        if (is_one_of(first, " \t\r\n#")) {
            scan->at += first == '#' ? length_before(rest, "\r\n") : 1;
            continue;
        }
        if (starts_anew(scan) || (first == '}' && scan->in_graph && !scan->braces))
            return;
        bool ends_graph = first == '}' && scan->is_trig && scan->braces <= 1 && scan->last != '|';
        bool ends = ends_graph || is_final_dot(scan);
        scan->at += token_length(scan);
        scan->last = scan->text.data[scan->at - 1];
        if (ends)
            return;
    }
}

/* An end counts once the line in which it lies, or plenty of that, is in the window. */
static KgStatus measure(TurtleFilter *filter, size_t *length)
{
    TurtleLexer *lexer = &filter->lexer;
    for (;;) {
        StatementScan scan = {.text = lexer->rest,
                              .is_trig = lexer->parser->document->format == FORMAT_TRIG,
                              .in_graph = filter->in_graph};
        find_end(&scan);
        if (lexer_has_all(lexer) || rest_of(&scan).length >= STREAM_BLOCK / 2) {
            *length = scan.in_long_string || scan.braces ? 0 : scan.at;
            return KG_OK;
        }
        TRY(lexer_extend(lexer));
    }
}

/* The list must load once it is mended, so it gets the directives in force when they are new. */
static KgStatus append_directives(TurtleFilter *filter, KgText *text)
{
    const KgText *base = &filter->lexer.base;
    if (!filter->has_unlisted_directives)
        return KG_OK;
    filter->has_unlisted_directives = false;
    if (base->length)
        TRY(text_printf(text, "@base <%s> .\n", base->data));
    for (size_t i = 0; i < filter->names.count; i++)
        TRY(text_printf(text, "@prefix %s: <%s> .\n", filter->names.keys[i].data,
                        filter->namespaces.keys[filter->namespace_of[i]].data));
    return KG_OK;
}

KgStatus skip_statement(TurtleFilter *filter, Place place)
{
    TurtleLexer *lexer = &filter->lexer;
    Parser *parser = lexer->parser;
    assert(parser->faulted && parser->document->skipped);
    KgError fault = parser->error, reason;
    size_t length = 0;
    parser->faulted = false;
    filter_rewind(filter);
    TRY(measure(filter, &length));
    if (length == 0) {
        parser->faulted = true;
        parser->error = fault;
        return KG_BAD_INPUT;
    }
    (void)document_fail(parser->document, &reason, KG_BAD_INPUT, place, fault.message);
    filter->term.length = 0;
    TRY(append_directives(filter, &filter->term));
    bool named = filter->in_graph && filter->graph.length;
    if (named)
        TRY(text_printf(&filter->term, "%s {\n", filter->graph.data));
    TRY(text_append(&filter->term, lexer->rest.data, length));
    TRY(text_append_string(&filter->term, named ? "\n}" : ""));
    TRY(skipped_note(&filter->skipped, &reason, text_span(&filter->term)));
    lexer_advance(lexer, length);
    return skipped_write(parser->document->skipped, &filter->skipped, &parser->error);
}
