/* The filter in front of serd: directives, terms and limits. */
#include "loader/input/turtle/filter.h"

#include "loader/input/lines/ntriples.h"
#include "loader/input/lines/terms.h"
#include "loader/input/turtle/additions.h"
#include "loader/input/unsupported.h"

#include <assert.h>
#include <stdlib.h>

#define RUN_TOKENS 100000

KgStatus filter_new(Parser *parser, TurtleFilter **out)
{
    const Document *document = parser->document;
    TurtleFilter *filter = *out = calloc(1, sizeof *filter);
    if (!filter)
        return KG_NO_MEMORY;
    filter->lexer = (TurtleLexer){.parser = parser,
                                  .rest = SPAN(""),
                                  .place = {document->first_line, 1},
                                  .base_is_file = document->path && !document->base.length &&
                                                  !document->keeps_relative};
    filter->scanner = scanner_choose();
    filter->has_unlisted_directives = document->base.length > 0;
    filter->last = (TurtleToken){filter->lexer.place, '.'};
    return text_append_span(&filter->lexer.base, document->base);
}

void filter_free(TurtleFilter *filter)
{
    if (!filter)
        return;
    kg_text_free(&filter->lexer.base);
    intern_free(&filter->names);
    intern_free(&filter->namespaces);
    free(filter->namespace_of);
    kg_text_free(&filter->term);
    kg_text_free(&filter->graph);
    kg_text_free(&filter->out);
    kg_text_free(&filter->skipped.text);
    free(filter);
}

static bool between_statements(const TurtleFilter *filter)
{
    return filter->depth == 0 && (filter->last.kind == '.' || filter->last.kind == '}');
}

static bool is_nested(const TurtleFilter *filter)
{
    return filter->depth > (size_t)filter->in_graph;
}

static bool follows(const TurtleFilter *filter, const char *start)
{
    return span_starts(filter->lexer.rest, span_of(start));
}

/* Whether a prefixed name comes next, whose prefix is `word`. */
static bool is_prefix(const TurtleFilter *filter, KgSpan word)
{
    KgSpan rest = filter->lexer.rest;
    return word.length < rest.length && rest.data[word.length] == ':';
}

static KgStatus bind(TurtleFilter *filter, size_t name, KgSpan iri)
{
    filter->has_unlisted_directives = true;
    TRY(ARRAY_RESERVE(filter->namespace_of, filter->namespace_capacity, name + 1));
    return intern_add(&filter->namespaces, iri, &filter->namespace_of[name]);
}

/* Takes a prefix and its colon. The document's own prefixes serve where none is declared. */
static KgStatus take_prefix(TurtleFilter *filter, KgSpan word, size_t *namespace)
{
    const Document *document = filter->lexer.parser->document;
    size_t name = intern_find(&filter->names, word);
    for (size_t i = 0; name == INTERN_ABSENT && i < document->prefix_count; i++) {
        if (span_equal(word, span_of(document->prefixes[i].name))) {
            TRY(intern_add(&filter->names, word, &name));
            TRY(bind(filter, name, span_of(document->prefixes[i].iri)));
        }
    }
    if (name == INTERN_ABSENT)
        return lexer_refuse(&filter->lexer, SCAN_UNKNOWN_PREFIX, "");
    *namespace = filter->namespace_of[name];
    lexer_advance(&filter->lexer, word.length + 1);
    return KG_OK;
}

/* Takes <iri> into `filter->term`, and gives it without its brackets. */
static KgStatus take_iri(TurtleFilter *filter, KgSpan *iri)
{
    TurtleLexer *lexer = &filter->lexer;
    TRY(lexer_next(lexer));
    if (!follows(filter, "<"))
        return lexer_refuse(lexer, SCAN_NO_TERM, "an <iri>");
    filter->term.length = 0;
    TRY(lexer_take_iri(lexer, !filter->in_directive, &filter->term));
    *iri = term_split(text_span(&filter->term)).text;
    return parser_check_length(lexer->parser, KG_TERMS_RDF, text_span(&filter->term));
}

static KgStatus take_declaration(TurtleFilter *filter)
{
    TurtleLexer *lexer = &filter->lexer;
    const InputSink *sink = lexer->parser->document->sink;
    size_t name;
    KgSpan iri = {0};
    TRY(lexer_next(lexer));
    KgSpan word = lexer_word(lexer);
    if (!is_prefix(filter, word))
        return lexer_refuse(lexer, SCAN_NO_TERM, "a prefix and its colon");
    TRY(intern_add(&filter->names, word, &name));
    lexer_advance(lexer, word.length + 1);
    TRY(take_iri(filter, &iri));
    TRY(bind(filter, name, iri));
    return sink && sink->prefix
               ? sink->prefix(sink->context, filter->names.keys[name], iri, &lexer->parser->error)
               : KG_OK;
}

/* `keyword` is next, with its @ if it has one. */
static KgStatus take_directive(TurtleFilter *filter, KgSpan keyword)
{
    TurtleLexer *lexer = &filter->lexer;
    bool dotted = *keyword.data == '@', declares = keyword.length > 5;
    /* Outside a graph it is the statement before it that is at fault. */
    filter->in_directive = filter->in_graph || between_statements(filter);
    if (!between_statements(filter))
        return PARSER_FAULT(
            lexer->parser, KG_BAD_INPUT, NULL,
            "a directive inside a statement or a graph; is a dot missing before it?");
    filter->has_unlisted_directives = true;
    lexer_advance(lexer, keyword.length);
    if (declares) {
        TRY(take_declaration(filter));
    } else {
        KgSpan iri = {0};
        TRY(take_iri(filter, &iri));
        lexer->base.length = 0;
        lexer->base_is_file = false;
        TRY(text_append_span(&lexer->base, iri));
    }
    if (!dotted)
        return KG_OK;
    TRY(lexer_next(lexer));
    if (!follows(filter, "."))
        return lexer_refuse(lexer, SCAN_NO_TERM, "the dot that ends the directive");
    lexer_advance(lexer, 1);
    return KG_OK;
}

static KgStatus take_datatype(TurtleFilter *filter)
{
    TurtleLexer *lexer = &filter->lexer;
    KgText *label = &filter->term;
    size_t start = label->length, namespace = 0;
    lexer_advance(lexer, 2);
    TRY(lexer_next(lexer));
    TRY(text_append_span(label, SPAN("^^")));
    if (follows(filter, "<")) {
        TRY(lexer_take_iri(lexer, false, label));
    } else if (is_prefix(filter, lexer_word(lexer))) {
        TRY(take_prefix(filter, lexer_word(lexer), &namespace));
        TRY(text_append_char(label, '<'));
        TRY(text_append_span(label, filter->namespaces.keys[namespace]));
        TRY(lexer_take_local(lexer, label));
        TRY(text_append_char(label, '>'));
    } else {
        return lexer_refuse(lexer, SCAN_DATATYPE, "");
    }
    if (span_equal(span_cut(text_span(label), start, label->length), SPAN(STRING_SUFFIX)))
        text_truncate(label, start);
    return KG_OK;
}

static KgStatus take_literal(TurtleFilter *filter)
{
    TurtleLexer *lexer = &filter->lexer;
    TRY(lexer_take_string(lexer, &filter->term));
    TRY(lexer_next(lexer));
    if (follows(filter, "^^"))
        return take_datatype(filter);
    if (!follows(filter, "@"))
        return KG_OK;
    lexer_advance(lexer, 1);
    KgSpan language = span_cut(lexer->rest, 0, term_language_length(lexer->rest));
    lexer_advance(lexer, language.length);
    if (follows(filter, "--ltr") || follows(filter, "--rtl"))
        return PARSER_FAULT(lexer->parser, KG_BAD_INPUT, NULL, RDF_12_DIRECTION);
    if (language.length == 0 || follows(filter, "-"))
        return lexer_refuse(lexer, SCAN_LANGUAGE, "");
    return term_append_suffix(&filter->term, language, SPAN(""));
}

static KgStatus write_literal(TurtleFilter *filter)
{
    KgSpan label = text_span(&filter->term);
    size_t kept = 0;
    TRY(text_append_char(&filter->out, '\''));
    for (size_t at = 0; at < label.length; at++) {
        if (label.data[at] == '\'' || label.data[at] == '\\') {
            TRY(text_append_span(&filter->out, span_cut(label, kept, at)));
            TRY(text_append_char(&filter->out, '\\'));
            kept = at;
        }
    }
    TRY(text_append_span(&filter->out, span_cut(label, kept, label.length)));
    return text_append_char(&filter->out, '\'');
}

static KgStatus write_prefixed(TurtleFilter *filter, KgSpan word)
{
    KgText *out = &filter->out;
    size_t namespace = 0;
    TRY(take_prefix(filter, word, &namespace));
    TRY(text_append_char(out, '<'));
    TRY(text_append_number(out, namespace));
    TRY(text_append_char(out, ':'));
    size_t start = out->length;
    TRY(lexer_take_local(&filter->lexer, out));
    if (filter->namespaces.keys[namespace].length + out->length - start > INPUT_TERM_LIMIT)
        return PARSER_FAULT(filter->lexer.parser, KG_LIMIT, NULL, TERM_TOO_LONG);
    return text_append_char(out, '>');
}

static KgStatus write_blank(TurtleFilter *filter)
{
    TurtleLexer *lexer = &filter->lexer;
    lexer_advance(lexer, 2);
    KgSpan name = span_cut(lexer->rest, 0, term_blank_length(lexer->rest));
    if (name.length == 0)
        return lexer_refuse(lexer, SCAN_BLANK_NAME, "");
    TRY(parser_check_length(lexer->parser, KG_TERMS_PLAIN, name));
    lexer_advance(lexer, name.length);
    TRY(text_append_span(&filter->out, SPAN("_:x")));
    return text_append_span(&filter->out, name);
}

static KgStatus write_mark(TurtleFilter *filter, char mark)
{
    Parser *parser = filter->lexer.parser;
    if (mark == '{' && parser->document->format != FORMAT_TRIG)
        return PARSER_FAULT(parser, KG_BAD_INPUT, NULL,
                            "Turtle has no { }; for TriG, name it .trig or give --format trig");
    if (mark == '[' && parser_removes(parser))
        return PARSER_FAULT(parser, KG_BAD_INPUT, NULL, ANONYMOUS_REMOVAL);
    /* A graph's braces count too, and get one level more. */
    size_t limit = INPUT_DEPTH_LIMIT + (size_t)filter->in_graph;
    if (strchr("[({", mark) && ++filter->depth > limit)
        return PARSER_FAULT(parser, KG_LIMIT, NULL, TOO_DEEP);
    if (strchr("])}", mark) && filter->depth)
        filter->depth--;
    if (mark == '{' || mark == '}')
        filter->in_graph = mark == '{';
    lexer_advance(&filter->lexer, 1);
    return text_append_char(&filter->out, mark);
}

/* Writes the token that starts with a letter, a digit or a sign; or takes such a directive. */
static KgStatus write_word(TurtleFilter *filter)
{
    TurtleLexer *lexer = &filter->lexer;
    KgSpan word = lexer_word(lexer), datatype;
    if (is_prefix(filter, word))
        return write_prefixed(filter, word);
    size_t bare = terms_bare_length(lexer->rest, &datatype);
    if (bare && bare >= word.length) {
        TRY(term_append_literal(&filter->term, span_cut(lexer->rest, 0, bare), SPAN(""), datatype));
        TRY(parser_check_length(lexer->parser, KG_TERMS_RDF, text_span(&filter->term)));
        lexer_advance(lexer, bare);
        return write_literal(filter);
    }
    if (follows(filter, "."))
        return write_mark(filter, '.');
    if (word_equal(word, "prefix") || word_equal(word, "base"))
        return take_directive(filter, word);
    bool graph = word_equal(word, "graph") && lexer->parser->document->format == FORMAT_TRIG;
    if (!graph && !span_equal(word, SPAN("a")))
        return lexer_refuse(lexer, SCAN_NO_TERM, "a term or punctuation");
    /* Anywhere else serd would take it for a prefixed name. */
    if (!graph && !strchr(";[", filter->last.kind) && (is_nested(filter) || filter->parts != 1))
        return PARSER_FAULT(lexer->parser, KG_BAD_INPUT, NULL, "'a' can stand only as a predicate");
    lexer_advance(lexer, word.length);
    return text_append_string(&filter->out, graph ? "GRAPH" : "a");
}

/* Writes nothing for a directive. */
static KgStatus write_token(TurtleFilter *filter)
{
    TurtleLexer *lexer = &filter->lexer;
    KgSpan rest = lexer->rest, iri = {0};
    filter->term.length = 0;
    if (filter->last.kind == '(' && *rest.data != ')' && parser_removes(lexer->parser))
        return PARSER_FAULT(lexer->parser, KG_BAD_INPUT, NULL, ANONYMOUS_REMOVAL);
    TRY(additions_refuse(lexer));
    if (*rest.data == '<') {
        TRY(take_iri(filter, &iri));
        TRY(text_append_span(&filter->out, SPAN("<:")));
        TRY(text_append_span(&filter->out, iri));
        return text_append_char(&filter->out, '>');
    }
    if (*rest.data == '"' || *rest.data == '\'') {
        Place start = lexer->place;
        TRY(take_literal(filter));
        KgStatus status =
            parser_check_length(lexer->parser, KG_TERMS_RDF, text_span(&filter->term));
        lexer->place = status == KG_OK ? lexer->place : start;
        return status == KG_OK ? write_literal(filter) : status;
    }
    if (follows(filter, "_:"))
        return write_blank(filter);
    if (*rest.data && strchr(",;[](){}", *rest.data))
        return write_mark(filter, *rest.data);
    if (*rest.data != '@')
        return write_word(filter);
    KgSpan keyword = span_cut(rest, 0, 1 + term_language_length(span_cut(rest, 1, rest.length)));
    filter->in_directive = between_statements(filter);
    return span_equal(keyword, SPAN("@prefix")) || span_equal(keyword, SPAN("@base"))
               ? take_directive(filter, keyword)
               : lexer_refuse(lexer, SCAN_NO_TERM, "@prefix or @base");
}

/* Many dumps that are called Turtle are N-Triples, whose lines need no serd. */
static KgStatus take_whole_lines(TurtleFilter *filter)
{
    TurtleLexer *lexer = &filter->lexer;
    for (size_t used = 1; used;) {
        used = 0;
        TRY(lexer_next(lexer));
        if (lexer->place.column == 1 && between_statements(filter) && follows(filter, "<"))
            TRY(ntriples_take_line(filter->scanner, lexer->parser, lexer->rest, &used));
        if (used)
            lexer_advance_line(lexer, used);
    }
    return KG_OK;
}

/* Ends the line of the token that `out` ends with. */
static KgStatus count_token(TurtleFilter *filter, TurtleToken token)
{
    filter->recent[filter->tokens++ % FILTER_PAGE] = token;
    return text_append_char(&filter->out, '\n');
}

static KgStatus add_brace(TurtleFilter *filter, char brace)
{
    TRY(text_append_char(&filter->out, brace));
    return count_token(filter, (TurtleToken){filter->last.place, brace});
}

static KgStatus consider_pause(TurtleFilter *filter)
{
    char kind = filter->last.kind;
    if (!filter->lexer.keeps) {
        filter->paused = filter->tokens >= RUN_TOKENS && kind == '.' && filter->depth == 0;
        return KG_OK;
    }
    filter->paused = kind == '.' || kind == '{' || kind == '}';
    for (size_t i = 0; kind == '{' && i < 3; i++) {
        TRY(text_append_span(&filter->out, SPAN("<:>")));
        TRY(count_token(filter, filter->last));
    }
    return filter->paused && filter->in_graph ? add_brace(filter, '}') : KG_OK;
}

static KgStatus step(TurtleFilter *filter)
{
    TurtleLexer *lexer = &filter->lexer;
    TRY(take_whole_lines(filter));
    filter->ended = lexer->rest.length == 0;
    if (filter->ended)
        return KG_OK;
    if (lexer->parser->document->skipped && !lexer->keeps)
        lexer_start_keeping(lexer);
    size_t start = filter->out.length;
    Place place = lexer->place;
    TRY(write_token(filter));
    if (filter->in_directive) {
        filter->in_directive = false;
        lexer_stop_keeping(lexer);
        return KG_OK;
    }
    filter->last = (TurtleToken){place, filter->out.data[start]};
    TRY(count_token(filter, filter->last));
    filter->parts = strchr(".{}", filter->last.kind) ? 0 : filter->parts + !is_nested(filter);
    return consider_pause(filter);
}

size_t filter_read(TurtleFilter *filter, char *page, size_t size)
{
    KgText *out = &filter->out;
    if (filter->given && out->length - filter->given < size) {
        memmove(out->data, out->data + filter->given, out->length - filter->given);
        out->length -= filter->given;
        filter->given = 0;
    }
    while (out->length - filter->given < size && !filter->ended && !filter->paused) {
        size_t start = out->length;
        filter->status = step(filter);
        if (filter->status != KG_OK) {
            text_truncate(out, start);
            filter->ended = true;
        }
    }
    size_t count = LESSER(size, out->length - filter->given);
    if (count)
        memcpy(page, out->data + filter->given, count);
    filter->given += count;
    return count;
}

KgStatus filter_resume(TurtleFilter *filter)
{
    assert(filter->paused && filter->given == filter->out.length);
    lexer_stop_keeping(&filter->lexer);
    filter->paused = false;
    filter->tokens = 0;
    filter->began_in_graph = filter->in_graph;
    return filter->in_graph ? add_brace(filter, '{') : KG_OK;
}

void filter_rewind(TurtleFilter *filter)
{
    lexer_rewind(&filter->lexer);
    filter->depth = filter->in_graph = filter->began_in_graph;
    filter->last = (TurtleToken){filter->lexer.place, '.'};
    filter->parts = filter->given = filter->out.length = 0;
    filter->status = KG_OK;
    filter->ended = false;
    filter->paused = true;
}

bool filter_is_complete(const TurtleFilter *filter)
{
    return between_statements(filter);
}
