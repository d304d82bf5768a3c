/* Parsing the prologue, IRIs, literals and variables. */
#include "engines/sparql/syntax/parser.h"

#include "store/term/iri.h"
#include "store/term/prefix.h"
#include "store/term/term.h"

#include <stdio.h>

KgStatus parser_label(SparqlParser *parser, KgSpan label, Term *term)
{
    size_t number;
    TRY(intern_add(&parser->tree->labels, label, &number));
    *term = number;
    return parser_check_memory(parser);
}

static bool find_namespace(const SparqlParser *parser, KgSpan prefix, KgSpan *iri)
{
    size_t number = intern_find(&parser->prefixes, prefix);
    if (number != INTERN_ABSENT) {
        *iri = parser->namespaces[number];
        return true;
    }
    if (prefix_find_undeclared(parser->snapshot, prefix, iri))
        return true;
    bool math = span_equal(prefix, SPAN("math"));
    *iri = math ? SPAN(MATH_NAMESPACE) : SPAN(KGFS_NAMESPACE);
    return math || span_equal(prefix, SPAN("kgfs"));
}

static KgStatus expand_prefixed(SparqlParser *parser)
{
    KgSpan name = parser->token.value;
    size_t colon = 0;
    while (name.data[colon] != ':')
        colon++;
    KgSpan prefix = span_cut(name, 0, colon);
    KgSpan iri;
    if (!find_namespace(parser, prefix, &iri))
        return PARSER_FAIL(parser, &parser->token, KG_BAD_INPUT,
                           "the prefix '%.*s:' is unknown; declare it with PREFIX",
                           SPAN_ARGS(prefix));
    TRY(text_append_span(&parser->iri, iri));
    TRY(text_reserve(&parser->iri, name.length));
    for (size_t at = colon + 1; at < name.length; at++)
        if (name.data[at] != '\\')
            parser->iri.data[parser->iri.length++] = name.data[at];
    return KG_OK;
}

static KgStatus resolve_reference(SparqlParser *parser)
{
    parser->raw.length = 0;
    TRY(term_unescape(parser->token.value, &parser->raw));
    KgSpan reference = text_span(&parser->raw);
    if (parser->base.length)
        return iri_resolve(parser->base, reference, &parser->iri);
    bool relative = parser->plain || kg_info(parser->snapshot)->settings->relative_iris;
    if (!relative && !iri_is_absolute(reference))
        return PARSER_FAIL(parser, &parser->token, KG_BAD_INPUT,
                           "%.*s is a relative IRI; write it in full, or declare a BASE",
                           SPAN_ARGS(parser->token.text));
    return text_append_span(&parser->iri, reference);
}

/* Leaves the IRI in `parser->iri`. */
static KgStatus read_iri(SparqlParser *parser)
{
    if (!parser_at_iri(parser))
        return PARSER_EXPECTED(parser, "an IRI");
    parser->iri.length = 0;
    TRY(parser->token.kind == TOKEN_IRI ? resolve_reference(parser) : expand_prefixed(parser));
    KgSpan iri = text_span(&parser->iri);
    if (parser->plain ? iri.length && !term_is_valid(KG_TERMS_PLAIN, KG_SOURCE, iri)
                      : !iri_is_clean(iri))
        return PARSER_FAIL(parser, &parser->token, KG_BAD_INPUT,
                           "this holds a character that no IRI may; percent-encode it");
    parser_advance(parser);
    return KG_OK;
}

static KgStatus keep_text(SparqlParser *parser, const KgText *text, KgSpan *copy)
{
    *copy = (KgSpan){arena_copy(&parser->tree->arena, text_span(text)), text->length};
    return copy->data ? parser_check_memory(parser) : KG_NO_MEMORY;
}

static KgStatus parse_declared_iri(SparqlParser *parser, KgSpan *iri)
{
    if (parser->token.kind != TOKEN_IRI)
        return PARSER_EXPECTED(parser, "an IRI in angle brackets");
    TRY(read_iri(parser));
    return keep_text(parser, &parser->iri, iri);
}

static KgStatus parse_prefix(SparqlParser *parser)
{
    KgSpan name = parser->token.value;
    if (parser->token.kind != TOKEN_PREFIXED ||
        memchr(name.data, ':', name.length) != name.data + name.length - 1)
        return PARSER_EXPECTED(parser, "a prefix that ends in ':'");
    parser_advance(parser);
    KgSpan iri;
    size_t number;
    TRY(parse_declared_iri(parser, &iri));
    TRY(ARRAY_RESERVE(parser->namespaces, parser->namespace_capacity, parser->prefixes.count + 1));
    TRY(intern_add(&parser->prefixes, span_cut(name, 0, name.length - 1), &number));
    parser->namespaces[number] = iri;
    return KG_OK;
}

KgStatus parse_prologue(SparqlParser *parser)
{
    for (;;) {
        if (parser_accept(parser, "PREFIX")) {
            TRY(parse_prefix(parser));
        } else if (parser_accept(parser, "BASE")) {
            Token at = parser->token;
            TRY(parse_declared_iri(parser, &parser->base));
            if (!iri_is_absolute(parser->base))
                return PARSER_FAIL(parser, &at, KG_BAD_INPUT, "a BASE must be an absolute IRI");
        } else {
            return KG_OK;
        }
    }
}

bool parser_at_iri(const SparqlParser *parser)
{
    return parser->token.kind == TOKEN_IRI || parser->token.kind == TOKEN_PREFIXED;
}

bool parser_at_constant(const SparqlParser *parser)
{
    TokenKind kind = parser->token.kind;
    return parser_at_iri(parser) || kind == TOKEN_STRING ||
           (kind >= TOKEN_INTEGER && kind <= TOKEN_DOUBLE) || parser_at(parser, "TRUE") ||
           parser_at(parser, "FALSE");
}

KgStatus parser_iri_label(SparqlParser *parser, KgSpan iri, Term *term)
{
    parser->label.length = 0;
    TRY(text_append_char(&parser->label, '<'));
    TRY(text_append_span(&parser->label, iri));
    TRY(text_append_char(&parser->label, '>'));
    return parser_label(parser, text_span(&parser->label), term);
}

KgStatus parse_iri(SparqlParser *parser, Term *term)
{
    TRY(read_iri(parser));
    return parser_iri_label(parser, text_span(&parser->iri), term);
}

KgStatus parse_string(SparqlParser *parser, KgSpan *text)
{
    if (parser->token.kind != TOKEN_STRING)
        return PARSER_EXPECTED(parser, "a string");
    parser->raw.length = 0;
    TRY(term_unescape(parser->token.value, &parser->raw));
    parser_advance(parser);
    return keep_text(parser, &parser->raw, text);
}

static KgStatus parse_literal(SparqlParser *parser, KgSpan *text, KgSpan *language,
                              KgSpan *datatype)
{
    static const char *const numbers[] = {XSD_NAMESPACE "integer", XSD_NAMESPACE "decimal",
                                          XSD_NAMESPACE "double"};
    Token token = parser->token;
    *language = *datatype = SPAN("");
    if (token.kind == TOKEN_WORD) {
        *text = parser_at(parser, "TRUE") ? SPAN("true") : SPAN("false");
        *datatype = SPAN(XSD_NAMESPACE "boolean");
    } else if (token.kind != TOKEN_STRING) {
        *text = token.text;
        *datatype = span_of(numbers[token.kind - TOKEN_INTEGER]);
    } else {
        TRY(parse_string(parser, text));
        if (parser_accept(parser, "^^")) {
            TRY(read_iri(parser));
            *datatype = text_span(&parser->iri);
            return KG_OK;
        }
        if (parser->token.kind != TOKEN_LANGUAGE)
            return KG_OK;
        *language = parser->token.value;
    }
    parser_advance(parser);
    return KG_OK;
}

static KgStatus parse_any_constant(SparqlParser *parser, bool as_label, Term *term)
{
    if (parser_at_iri(parser))
        return parse_iri(parser, term);
    if (!parser_at_constant(parser))
        return PARSER_EXPECTED(parser, "an IRI or a literal");
    Token at = parser->token;
    KgSpan text;
    KgSpan language;
    KgSpan datatype;
    TRY(parse_literal(parser, &text, &language, &datatype));
    if (as_label && term_is_valid(KG_TERMS_PLAIN, KG_SOURCE, text))
        return parser_iri_label(parser, text, term);
    parser->label.length = 0;
    KgStatus status = term_append_literal(&parser->label, text, language, datatype);
    if (status == KG_BAD_INPUT)
        return PARSER_FAIL(parser, &at, KG_BAD_INPUT, "this literal's datatype is not allowed");
    TRY(status);
    return parser_label(parser, text_span(&parser->label), term);
}

KgStatus parse_constant(SparqlParser *parser, Term *term)
{
    return parse_any_constant(parser, false, term);
}

KgStatus parse_node_constant(SparqlParser *parser, Term *term)
{
    return parse_any_constant(parser, parser->plain, term);
}

KgStatus parser_name_variable(SparqlParser *parser, KgSpan name, uint32_t *variable)
{
    size_t number;
    TRY(intern_add(&parser->tree->variables, name, &number));
    *variable = (uint32_t)number;
    if (number < SPARQL_MOST_VARIABLES)
        return KG_OK;
    return PARSER_FAIL(parser, &parser->token, KG_LIMIT,
                       "there are more than %d variables, blank nodes and aggregates",
                       SPARQL_MOST_VARIABLES);
}

KgStatus parser_new_variable(SparqlParser *parser, uint32_t *variable)
{
    char name[32];
    snprintf(name, sizeof name, "_:#%zu", ++parser->unnamed);
    return parser_name_variable(parser, span_of(name), variable);
}

KgStatus parse_variable(SparqlParser *parser, uint32_t *variable)
{
    if (parser->token.kind != TOKEN_VARIABLE)
        return PARSER_EXPECTED(parser, "a variable");
    TRY(parser_name_variable(parser, parser->token.value, variable));
    parser_advance(parser);
    return KG_OK;
}
