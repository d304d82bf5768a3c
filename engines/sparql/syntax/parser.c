/* The parser's entry, and its handling of tokens, errors and limits. */
#include "engines/sparql/syntax/parser.h"

#include "engines/common/charge.h"
#include "store/base/utf8.h"
#include "store/term/iri.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void parser_advance(SparqlParser *parser)
{
    KgSpan all = parser->request->text;
    size_t end = (size_t)(parser->token.text.data - all.data) + parser->token.text.length;
    parser->token = lexer_token(span_cut(all, end, all.length));
}

bool parser_at(const SparqlParser *parser, const char *text)
{
    const Token *token = &parser->token;
    if (token->kind != TOKEN_WORD && token->kind != TOKEN_SYMBOL)
        return false;
    for (size_t i = 0; i < token->text.length; i++) {
        char byte = token->text.data[i];
        if (!text[i] || text[i] != (byte >= 'a' && byte <= 'z' ? byte - 'a' + 'A' : byte))
            return false;
    }
    return !text[token->text.length];
}

bool parser_accept(SparqlParser *parser, const char *text)
{
    bool found = parser_at(parser, text);
    if (found)
        parser_advance(parser);
    return found;
}

KgStatus parser_expect(SparqlParser *parser, const char *text)
{
    if (parser_accept(parser, text))
        return KG_OK;
    char quoted[16];
    snprintf(quoted, sizeof quoted, "'%s'", text);
    return PARSER_EXPECTED(parser, quoted);
}

void sparql_set_error(const ParseRequest *request, const char *at, KgError *error, KgStatus status,
                      const char *format, ...)
{
    size_t line = 1;
    size_t column = 1;
    for (const char *byte = request->text.data; byte < at; byte++) {
        line += *byte == '\n';
        column = *byte == '\n' ? 1 : column + ((*byte & 0xC0) != 0x80);
    }
    char cause[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    error_set(error, status, "%s:%zu:%zu: %s", request->name, line, column, cause);
}

void parser_word_unexpected(SparqlParser *parser, const char *expected)
{
    const Token *token = &parser->token;
    char found[48];
    error_escape(found, sizeof found, token->text);
    if (token->kind == TOKEN_BAD)
        (void)PARSER_FAIL(parser, token, KG_BAD_INPUT, "%s", token->value.data);
    else if (token->kind == TOKEN_END)
        (void)PARSER_FAIL(parser, token, KG_BAD_INPUT, "expected %s, but the text ends", expected);
    else
        (void)PARSER_FAIL(parser, token, KG_BAD_INPUT, "expected %s, found '%s'", expected, found);
}

void parser_refuse(SparqlParser *parser, Token token, const char *advice)
{
    if (parser->advice)
        return;
    parser->unsupported = token;
    parser->advice = advice;
}

KgStatus parser_open(SparqlParser *parser, const char *open)
{
    if (++parser->depth > SPARQL_MOST_NESTING)
        return PARSER_FAIL(parser, &parser->token, KG_LIMIT,
                           "brackets nest more than %d deep; write it flatter",
                           SPARQL_MOST_NESTING);
    return parser_expect(parser, open);
}

KgStatus parser_close(SparqlParser *parser, const char *close)
{
    parser->depth--;
    return parser_expect(parser, close);
}

KgStatus parser_check_memory(SparqlParser *parser)
{
    size_t bytes = sparql_tree_bytes(parser->tree) + intern_bytes(&parser->blanks);
    if (charge_set(parser->budget, &parser->tree->charged, bytes) == KG_OK)
        return KG_OK;
    return request_explain_memory(parser->request, parser->budget, parser->error);
}

KgStatus parser_count_patterns(SparqlParser *parser, size_t count)
{
    parser->patterns += count;
    parser->tree->depth = GREATER(parser->tree->depth, parser->patterns);
    if (parser->patterns <= SPARQL_MOST_PATTERNS)
        return KG_OK;
    return PARSER_FAIL(parser, &parser->token, KG_LIMIT,
                       "there are more than %d patterns; use VALUES for long lists",
                       SPARQL_MOST_PATTERNS);
}

KgStatus parser_add_pattern(SparqlParser *parser, PatternKind kind, Pattern ***end, Pattern **out)
{
    TRY(parser_count_patterns(parser, 1));
    TRY(PARSER_NEW(parser, *out));
    (*out)->kind = kind;
    if (end) {
        **end = *out;
        *end = &(*out)->next;
    }
    return KG_OK;
}

KgStatus parser_add_variable(SparqlParser *parser, VariableList *list, uint32_t variable)
{
    if (list->count == SPARQL_MOST_VARIABLES)
        return PARSER_FAIL(parser, &parser->token, KG_LIMIT, "this list has more than %d entries",
                           SPARQL_MOST_VARIABLES);
    /* It is full when its length is a power of two. */
    if ((list->count & (list->count - 1)) == 0) {
        uint32_t *at = arena_alloc(&parser->tree->arena, 2 * list->count * sizeof *at);
        if (!at)
            return KG_NO_MEMORY;
        if (list->count)
            memcpy(at, list->at, list->count * sizeof *at);
        list->at = at;
    }
    list->at[list->count++] = variable;
    return KG_OK;
}

static KgStatus take_base(SparqlParser *parser)
{
    KgSpan base = parser->request->options.base;
    if (!base.length)
        return KG_OK;
    if (utf8_valid_length(base) < base.length || !iri_is_absolute(base) || !iri_is_clean(base))
        return FAIL(parser->error, KG_BAD_INPUT,
                    "%s: the base must be an absolute IRI, without angle brackets",
                    parser->request->name);
    parser->base = (KgSpan){arena_copy(&parser->tree->arena, base), base.length};
    return parser->base.data ? KG_OK : KG_NO_MEMORY;
}

static KgStatus parse_request(SparqlParser *parser)
{
    bool update = parser->request->update;
    KgSpan text = parser->request->text;
    size_t most = update ? KG_UPDATE_MOST_BYTES : KG_QUERY_MOST_BYTES;
    if (text.length > most)
        return FAIL(parser->error, KG_LIMIT, "%s: longer than the limit of %zu MiB; split it",
                    parser->request->name, most / MIB);
    size_t valid = utf8_valid_length(text);
    if (valid < text.length) {
        Token at = {.text = span_cut(text, valid, valid)};
        return PARSER_FAIL(parser, &at, KG_BAD_INPUT, "this is not UTF-8; convert it with iconv");
    }
    TRY(take_base(parser));
    parser->token.text = span_cut(text, 0, span_starts(text, SPAN("\xEF\xBB\xBF")) ? 3 : 0);
    parser_advance(parser);
    TRY(update ? parse_update(parser) : parse_query(parser));
    if (parser->token.kind != TOKEN_END)
        return PARSER_EXPECTED(parser, update ? "';' or the end" : "the end of the query");
    if (parser->advice)
        return PARSER_FAIL(parser, &parser->unsupported, KG_UNSUPPORTED,
                           "%.*s is not supported: %s", SPAN_ARGS(parser->unsupported.text),
                           parser->advice);
    return parser_lower_tags(parser);
}

KgStatus sparql_parse(const ParseRequest *request, KgBudget *budget, SyntaxTree *tree,
                      KgError *error)
{
    const KgSnapshot *snapshot = request->snapshot;
    SparqlParser parser = {.snapshot = snapshot,
                           .request = request,
                           .budget = budget,
                           .tree = tree,
                           .error = error,
                           .plain = kg_info(snapshot)->settings->terms == KG_TERMS_PLAIN};
    KgStatus status = parse_request(&parser);
    intern_free(&parser.prefixes);
    intern_free(&parser.blanks);
    free(parser.namespaces);
    free(parser.blank_scopes);
    kg_text_free(&parser.raw);
    kg_text_free(&parser.iri);
    kg_text_free(&parser.label);
    return status;
}

size_t sparql_tree_bytes(const SyntaxTree *tree)
{
    return tree->arena.bytes + intern_bytes(&tree->labels) + intern_bytes(&tree->variables);
}

void sparql_tree_free(SyntaxTree *tree)
{
    arena_free(&tree->arena);
    intern_free(&tree->labels);
    intern_free(&tree->variables);
    *tree = (SyntaxTree){0};
}
