/* Reading tokens, and turning constants into terms. */
#include "engines/datalog/reader.h"

#include "store/base/utf8.h"
#include "store/term/iri.h"
#include "store/term/prefix.h"
#include "store/term/term.h"

#include <stdlib.h>

/* ---- Tokens ---- */

static KgSpan skip_space(KgSpan text)
{
    size_t at = 0;
    for (bool comment = false; at < text.length; at++) {
        char byte = text.data[at];
        if (byte == '\n' || byte == '\r' || byte == '%' || byte == '#')
            comment = byte == '%' || byte == '#';
        else if (!comment && byte != ' ' && byte != '\t')
            break;
    }
    return span_cut(text, at, text.length);
}

static Token leading(TokenKind kind, KgSpan text, size_t length)
{
    return (Token){kind, span_cut(text, 0, length), span_cut(text, 0, length)};
}

static Token next_token(const DatalogReader *reader)
{
    KgSpan all = reader->program->text;
    KgSpan rest =
        skip_space(span_cut(all, datalog_offset(reader) + reader->token.text.length, all.length));
    if (span_starts(rest, SPAN(":-")))
        return leading(TOKEN_SYMBOL, rest, 2);
    Token token = lexer_token(rest);
    size_t length = token.text.length;
    /* In "done:-", SPARQL sees a prefix. */
    if (token.kind == TOKEN_PREFIXED && memchr(rest.data, ':', length) == rest.data + length - 1 &&
        span_starts(span_cut(rest, length, rest.length), SPAN("-")))
        return leading(TOKEN_WORD, rest, length - 1);
    return token;
}

void datalog_advance(DatalogReader *reader)
{
    reader->token = next_token(reader);
}

bool datalog_at(const DatalogReader *reader, const char *text)
{
    return span_equal(reader->token.text, span_of(text));
}

bool datalog_before(const DatalogReader *reader, const char *text)
{
    return span_equal(next_token(reader).text, span_of(text));
}

bool datalog_accept(DatalogReader *reader, const char *text)
{
    bool found = datalog_at(reader, text);
    if (found)
        datalog_advance(reader);
    return found;
}

#define REFUSE_TOKEN(reader, ...)                                                                  \
    DATALOG_REFUSE(reader, datalog_offset(reader), KG_BAD_INPUT, __VA_ARGS__)

KgStatus datalog_expected(DatalogReader *reader, const char *wanted)
{
    char found[48];
    error_escape(found, sizeof found, reader->token.text);
    if (reader->token.kind == TOKEN_BAD)
        return REFUSE_TOKEN(reader, "%s", reader->token.value.data);
    if (reader->token.kind == TOKEN_END)
        return REFUSE_TOKEN(reader, "expected %s, but the text ends", wanted);
    return REFUSE_TOKEN(reader, "expected %s, found '%s'", wanted, found);
}

KgStatus datalog_reader_start(DatalogReader *reader)
{
    const DatalogProgram *program = reader->program;
    if (program->text.length > KG_RULES_MOST_BYTES)
        return FAIL(reader->error, KG_LIMIT, "%s: longer than the limit of %zu MiB; split it",
                    program->name, KG_RULES_MOST_BYTES / MIB);
    size_t valid = utf8_valid_length(program->text);
    if (valid < program->text.length)
        return DATALOG_REFUSE(reader, valid, KG_BAD_INPUT,
                              "this is not UTF-8; rules are plain, uncompressed text");
    bool marked = span_starts(program->text, SPAN("\xEF\xBB\xBF"));
    reader->token.text = span_cut(program->text, 0, marked ? 3 : 0);
    datalog_advance(reader);
    return KG_OK;
}

void datalog_reader_free(DatalogReader *reader)
{
    intern_free(&reader->prefixes);
    free(reader->namespaces);
    kg_text_free(&reader->text);
    kg_text_free(&reader->iri);
    kg_text_free(&reader->label);
}

/* ---- IRIs ---- */

static bool is_plain(const DatalogReader *reader)
{
    return kg_info(reader->program->snapshot)->settings->terms == KG_TERMS_PLAIN;
}

/* NULL data if there is none. Among plain labels only the file's own prefixes count. */
static KgSpan namespace_of(const DatalogReader *reader, KgSpan prefix)
{
    size_t number = intern_find(&reader->prefixes, prefix);
    if (number != INTERN_ABSENT)
        return reader->namespaces[number];
    KgSpan iri;
    bool known =
        !is_plain(reader) && prefix_find_undeclared(reader->program->snapshot, prefix, &iri);
    return known ? iri : (KgSpan){0};
}

static KgStatus expand_name(DatalogReader *reader)
{
    KgSpan name = reader->token.text;
    size_t colon = (size_t)((const char *)memchr(name.data, ':', name.length) - name.data);
    KgSpan start = namespace_of(reader, span_cut(name, 0, colon));
    if (!start.data && !is_plain(reader))
        return REFUSE_TOKEN(reader, "the prefix '%.*s' is unknown; declare it with @prefix",
                            SPAN_ARGS(span_cut(name, 0, colon + 1)));
    TRY(text_append_span(&reader->iri, start.data ? start : span_cut(name, 0, colon + 1)));
    for (const char *byte = name.data + colon + 1; byte < name.data + name.length; byte++)
        if (*byte != '\\')
            TRY(text_append_char(&reader->iri, *byte));
    return KG_OK;
}

/* Leaves the token's IRI, or its plain label, in `reader->iri`. */
static KgStatus read_iri(DatalogReader *reader)
{
    TokenKind kind = reader->token.kind;
    if (kind != TOKEN_IRI && kind != TOKEN_PREFIXED)
        return datalog_expected(reader, "an IRI");
    reader->iri.length = 0;
    TRY(kind == TOKEN_IRI ? term_unescape(reader->token.value, &reader->iri) : expand_name(reader));
    KgSpan iri = text_span(&reader->iri);
    bool relative = iri.length && kg_info(reader->program->snapshot)->settings->relative_iris;
    if (!is_plain(reader) && !relative && !iri_is_absolute(iri))
        return REFUSE_TOKEN(reader, "this IRI is relative; write it in full");
    if (!is_plain(reader) && !iri_is_clean(iri))
        return REFUSE_TOKEN(reader, "this IRI holds a character that none may; percent-encode it");
    return KG_OK;
}

KgStatus datalog_read_prefix(DatalogReader *reader)
{
    KgSpan name = reader->token.text;
    if (!span_ends(name, SPAN(":")) || !term_is_prefix_name(span_cut(name, 0, name.length - 1)))
        return datalog_expected(reader, "a prefix that ends in ':'");
    datalog_advance(reader);
    if (reader->token.kind != TOKEN_IRI)
        return datalog_expected(reader, "an IRI in angle brackets");
    TRY(read_iri(reader));
    datalog_advance(reader);
    KgSpan iri = {arena_copy(&reader->program->arena, text_span(&reader->iri)), reader->iri.length};
    if (!iri.data)
        return KG_NO_MEMORY;
    size_t number;
    TRY(ARRAY_RESERVE(reader->namespaces, reader->namespace_capacity, reader->prefixes.count + 1));
    TRY(intern_add(&reader->prefixes, span_cut(name, 0, name.length - 1), &number));
    reader->namespaces[number] = iri;
    return KG_OK;
}

/* ---- Constants. Each read_ function fills `reader->label`, and stops at its last token. ---- */

static KgStatus read_string(DatalogReader *reader)
{
    KgSpan language = SPAN("");
    reader->text.length = reader->iri.length = 0;
    TRY(term_unescape(reader->token.value, &reader->text));
    if (next_token(reader).kind == TOKEN_LANGUAGE) {
        datalog_advance(reader);
        language = reader->token.value;
    } else if (datalog_before(reader, "^^")) {
        datalog_advance(reader);
        datalog_advance(reader);
        TRY(read_iri(reader));
    }
    KgStatus status = term_append_literal(&reader->label, text_span(&reader->text), language,
                                          text_span(&reader->iri));
    if (status == KG_BAD_INPUT)
        return REFUSE_TOKEN(reader, "no literal may have this datatype");
    return status;
}

static KgStatus read_bare(DatalogReader *reader, const char *datatype)
{
    return term_append_literal(&reader->label, reader->token.text, SPAN(""), span_of(datatype));
}

static KgStatus read_rdf(DatalogReader *reader)
{
    switch (reader->token.kind) {
    case TOKEN_STRING:
        return read_string(reader);
    case TOKEN_BLANK:
        return text_append_span(&reader->label, reader->token.text);
    case TOKEN_INTEGER:
        return read_bare(reader, XSD_NAMESPACE "integer");
    case TOKEN_DECIMAL:
        return read_bare(reader, XSD_NAMESPACE "decimal");
    case TOKEN_DOUBLE:
        return read_bare(reader, XSD_NAMESPACE "double");
    case TOKEN_WORD:
        if (datalog_at(reader, "true") || datalog_at(reader, "false"))
            return read_bare(reader, XSD_NAMESPACE "boolean");
        return datalog_expected(reader, "?variable, prefix:name, <IRI> or \"text\"");
    default:
        TRY(read_iri(reader));
        return text_printf(&reader->label, "<%s>", text_span(&reader->iri).data);
    }
}

static KgStatus read_plain(DatalogReader *reader)
{
    TokenKind kind = reader->token.kind;
    if (kind == TOKEN_IRI || kind == TOKEN_PREFIXED) {
        TRY(read_iri(reader));
        TRY(text_append_span(&reader->label, text_span(&reader->iri)));
    } else if (kind == TOKEN_STRING) {
        TRY(term_unescape(reader->token.value, &reader->label));
    } else {
        TRY(text_append_span(&reader->label, reader->token.text));
    }
    if (!term_is_valid(KG_TERMS_PLAIN, KG_SOURCE, text_span(&reader->label)))
        return REFUSE_TOKEN(reader, "a label may not be empty, nor hold control characters");
    return KG_OK;
}

KgStatus datalog_read_constant(DatalogReader *reader, KgId *term)
{
    TokenKind kind = reader->token.kind;
    if (kind == TOKEN_END || kind == TOKEN_BAD || kind == TOKEN_SYMBOL || kind == TOKEN_LANGUAGE)
        return datalog_expected(reader, "a variable or a constant");
    reader->label.length = 0;
    TRY(is_plain(reader) ? read_plain(reader) : read_rdf(reader));
    datalog_advance(reader);
    KgStatus status = join_term_find(reader->program->snapshot, text_span(&reader->label), term);
    if (status != KG_NOT_FOUND)
        return status;
    size_t number;
    TRY(intern_add(&reader->program->foreign, text_span(&reader->label), &number));
    *term = JOIN_FOREIGN + number;
    return KG_OK;
}
