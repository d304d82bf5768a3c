/* The terminals of SPARQL 1.1. Escapes such as \u00E9 are read in strings and IRIs. */
#include "engines/common/lexer.h"

#include "store/base/utf8.h"
#include "store/term/term.h"

/* The byte at `at`, or NUL past the end. */
static char peek(KgSpan text, size_t at)
{
    if (at >= text.length)
        return '\0';
    return text.data[at];
}

static bool is_among(char byte, const char *bytes)
{
    return byte && strchr(bytes, byte);
}

static bool is_digit(char byte)
{
    return byte >= '0' && byte <= '9';
}

static size_t read_code(KgSpan text, size_t at, uint32_t *code)
{
    *code = (uint8_t)peek(text, at);
    return *code < 0x80 ? 1 : utf8_decode(text.data + at, text.length - at, code);
}

static Token token_of(TokenKind kind, KgSpan text, size_t length, size_t before, size_t after)
{
    return (Token){kind, span_cut(text, 0, length), span_cut(text, before, length - after)};
}

static Token bad_token(KgSpan text, size_t at, const char *why)
{
    return (Token){TOKEN_BAD, span_cut(text, at, at), span_of(why)};
}

static Token read_symbol(KgSpan text)
{
    static const char pairs[][3] = {"<=", ">=", "!=", "&&", "||", "^^"};
    for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++)
        if (text.data[0] == pairs[i][0] && peek(text, 1) == pairs[i][1])
            return token_of(TOKEN_SYMBOL, text, 2, 0, 0);
    uint32_t code;
    return token_of(TOKEN_SYMBOL, text, read_code(text, 0, &code), 0, 0);
}

static Token read_iri(KgSpan text)
{
    for (size_t at = 1; at < text.length; at++) {
        uint32_t code = (uint8_t)text.data[at];
        if (code == '>')
            return token_of(TOKEN_IRI, text, at + 1, 1, 1);
        if (code == '\\') {
            size_t length = term_read_escape(span_cut(text, at, text.length), &code);
            if (length < 6)
                break;
            at += length - 1;
        } else if (code <= ' ' || code == '<' || code == '"' || code == '^' || code == '`' ||
                   (code >= '{' && code <= '}')) {
            break;
        }
    }
    return read_symbol(text);
}

static Token read_string(KgSpan text)
{
    char quote = text.data[0];
    size_t quotes = peek(text, 1) == quote && peek(text, 2) == quote ? 3 : 1;
    for (size_t at = quotes; at < text.length;) {
        char byte = text.data[at];
        if (span_starts(span_cut(text, at, text.length), span_cut(text, 0, quotes)))
            return token_of(TOKEN_STRING, text, at + quotes, quotes, quotes);
        if (quotes == 1 && (byte == '\n' || byte == '\r'))
            break;
        uint32_t code;
        size_t step = byte == '\\' ? term_read_escape(span_cut(text, at, text.length), &code) : 1;
        if (step == 0)
            return bad_token(text, at, "this is no escape; write a backslash as \\\\");
        at += step;
    }
    return bad_token(text, 0, "this string has no closing quote");
}

static size_t skip_digits(KgSpan text, size_t at)
{
    while (is_digit(peek(text, at)))
        at++;
    return at;
}

/* Where the exponent at `at` ends; `at` itself if there is none. */
static size_t skip_exponent(KgSpan text, size_t at)
{
    if (!is_among(peek(text, at), "eE"))
        return at;
    size_t digits = at + 1 + is_among(peek(text, at + 1), "+-");
    return is_digit(peek(text, digits)) ? skip_digits(text, digits) : at;
}

static Token read_number(KgSpan text)
{
    size_t start = is_among(text.data[0], "+-");
    size_t end = skip_digits(text, start);
    TokenKind kind = TOKEN_INTEGER;
    if (peek(text, end) == '.' && (is_digit(peek(text, end + 1)) ||
                                   (end > start && skip_exponent(text, end + 1) > end + 1))) {
        end = skip_digits(text, end + 1);
        kind = TOKEN_DECIMAL;
    }
    if (end == start)
        return read_symbol(text);
    size_t whole = skip_exponent(text, end);
    return token_of(whole > end ? TOKEN_DOUBLE : kind, text, whole, 0, 0);
}

static bool starts_local(uint32_t code)
{
    return term_is_name_start(code) || code == '_' || (code >= '0' && code <= '9');
}

static Token read_variable(KgSpan text)
{
    size_t at = 1;
    for (;;) {
        uint32_t code;
        size_t step = read_code(text, at, &code);
        if (at == 1 ? !starts_local(code) : !term_is_name_part(code) || code == '-')
            break;
        at += step;
    }
    return at > 1 ? token_of(TOKEN_VARIABLE, text, at, 1, 0) : read_symbol(text);
}

/* Where the local part of a prefixed name, which starts at `start`, ends. */
static size_t skip_local(KgSpan text, size_t start)
{
    static const char hex[] = "0123456789abcdefABCDEF";
    size_t end = start;
    for (size_t at = start;;) {
        uint32_t code;
        size_t step = read_code(text, at, &code);
        if (code == '%' && is_among(peek(text, at + 1), hex) && is_among(peek(text, at + 2), hex))
            step = 3;
        else if (code == '\\' && is_among(peek(text, at + 1), "_~.-!$&'()*+,;=/?#@%"))
            step = 2;
        else if (code != ':' &&
                 (at == start ? !starts_local(code) : !term_is_name_part(code) && code != '.'))
            return end;
        at += step;
        end = code == '.' ? end : at;
    }
}

static Token read_name(KgSpan text)
{
    uint32_t code;
    read_code(text, 0, &code);
    if (code != ':' && !term_is_name_start(code))
        return read_symbol(text);
    size_t end = term_blank_length(text);
    if (peek(text, end) == ':')
        return token_of(TOKEN_PREFIXED, text, skip_local(text, end + 1), 0, 0);
    size_t word = 1;
    while (word < end && text.data[word] != '.' && text.data[word] != '-')
        word++;
    return token_of(TOKEN_WORD, text, word, 0, 0);
}

static size_t skip_space(KgSpan text)
{
    bool comment = false;
    for (size_t at = 0; at < text.length; at++) {
        char byte = text.data[at];
        if (byte == '\n' || byte == '\r' || byte == '#')
            comment = byte == '#';
        else if (!comment && byte != ' ' && byte != '\t')
            return at;
    }
    return text.length;
}

Token lexer_token(KgSpan text)
{
    text = span_cut(text, skip_space(text), text.length);
    if (text.length == 0)
        return token_of(TOKEN_END, text, 0, 0, 0);
    char first = text.data[0];
    if (first == '<')
        return read_iri(text);
    if (first == '"' || first == '\'')
        return read_string(text);
    if (first == '?' || first == '$')
        return read_variable(text);
    if (is_digit(first) || first == '+' || first == '-' || first == '.')
        return read_number(text);
    if (first == '@') {
        size_t length = term_language_length(span_cut(text, 1, text.length));
        return length ? token_of(TOKEN_LANGUAGE, text, 1 + length, 1, 0) : read_symbol(text);
    }
    if (first == '_' && peek(text, 1) == ':') {
        size_t length = term_blank_length(span_cut(text, 2, text.length));
        return length ? token_of(TOKEN_BLANK, text, 2 + length, 0, 0)
                      : bad_token(text, 0, "this blank node has no name");
    }
    return read_name(text);
}
