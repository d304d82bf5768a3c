/* The tokens of Turtle and TriG, with their places, from a stream. */
#include "loader/input/turtle/lexer.h"

#include "loader/input/unsupported.h"
#include "store/base/utf8.h"

#include <assert.h>
#include <ctype.h>

static void pass(TurtleLexer *lexer, size_t count)
{
    assert(count > 0 && count <= lexer->rest.length);
    lexer->after_return = lexer->rest.data[count - 1] == '\r';
    lexer->after_name = false;
    lexer->rest = span_cut(lexer->rest, count, lexer->rest.length);
    lexer->whole -= LESSER(lexer->whole, count);
    if (lexer->keeps)
        lexer->kept += count;
    else
        stream_skip(lexer->parser->document->stream, count);
}

void lexer_start_keeping(TurtleLexer *lexer)
{
    assert(lexer->kept == 0);
    lexer->keeps = true;
    lexer->kept_place = lexer->place;
}

void lexer_stop_keeping(TurtleLexer *lexer)
{
    stream_skip(lexer->parser->document->stream, lexer->kept);
    lexer->keeps = false;
    lexer->kept = 0;
}

void lexer_rewind(TurtleLexer *lexer)
{
    assert(lexer->keeps);
    lexer->rest = (KgSpan){lexer->rest.data - lexer->kept, lexer->rest.length + lexer->kept};
    lexer->whole += lexer->kept;
    lexer->place = lexer->kept_place;
    lexer->after_return = lexer->keeps = false;
    lexer->kept = 0;
}

void lexer_advance(TurtleLexer *lexer, size_t count)
{
    if (count == 0)
        return;
    bool counted = lexer->after_return && *lexer->rest.data == '\n';
    place_advance(&lexer->place, span_cut(lexer->rest, counted, count));
    pass(lexer, count);
}

void lexer_advance_line(TurtleLexer *lexer, size_t count)
{
    lexer->place = (Place){lexer->place.line + 1, 1};
    pass(lexer, count);
}

bool lexer_has_all(const TurtleLexer *lexer)
{
    const ByteStream *stream = lexer->parser->document->stream;
    return stream->ended &&
           lexer->kept + lexer->rest.length == stream->window.length - stream->skipped;
}

KgStatus lexer_extend(TurtleLexer *lexer)
{
    Parser *parser = lexer->parser;
    size_t length = lexer->rest.length;
    if (length > INPUT_LINE_LIMIT)
        return PARSER_FAULT(parser, KG_LIMIT, NULL, TERM_TOO_LONG);
    if (lexer->kept > INPUT_LINE_LIMIT)
        return PARSER_FAULT(parser, KG_LIMIT, NULL, STATEMENT_TOO_LONG);
    /* Labels in the batch may lie in the window. */
    TRY(parser_flush(parser));
    TRY(stream_peek(parser->document->stream,
                    lexer->kept + LESSER(2 * length, INPUT_LINE_LIMIT) + 1, &lexer->rest,
                    &parser->error));
    lexer->rest = span_cut(lexer->rest, lexer->kept, lexer->rest.length);
    lexer->whole = lexer->rest.length;
    while (!lexer_has_all(lexer) && lexer->whole &&
           !strchr(" \t\r\n<>\"[]{}", lexer->rest.data[--lexer->whole]))
        continue;
    return KG_OK;
}

static KgStatus pass_comment(TurtleLexer *lexer)
{
    for (;;) {
        size_t length = 0;
        KgSpan rest = lexer->rest;
        while (length < rest.length && rest.data[length] != '\n' && rest.data[length] != '\r')
            length++;
        if (length < rest.length || lexer_has_all(lexer)) {
            lexer_advance(lexer, length);
            return KG_OK;
        }
        TRY(lexer_extend(lexer));
    }
}

KgStatus lexer_next(TurtleLexer *lexer)
{
    for (;;) {
        lexer_advance(lexer, lexer->rest.length - format_skip_space(lexer->rest).length);
        if (lexer->whole == 0 && !lexer_has_all(lexer))
            TRY(lexer_extend(lexer));
        else if (span_starts(lexer->rest, SPAN("#")))
            TRY(pass_comment(lexer));
        else if (lexer->place.column == 1 && span_starts(lexer->rest, SPAN("\xEF\xBB\xBF")))
            lexer_advance(lexer, 3); /* files that were joined keep their byte-order marks */
        else
            return KG_OK;
    }
}

KgStatus lexer_refuse(TurtleLexer *lexer, ScanFault kind, const char *expected)
{
    TermScan scan = {.text = lexer->rest, .fault = kind};
    return parser_scan_fault(lexer->parser, &scan, expected);
}

KgStatus lexer_take_iri(TurtleLexer *lexer, bool is_term, KgText *label)
{
    Parser *parser = lexer->parser;
    for (;;) {
        /* The file's own IRI is used only where it must be, so that the user can be told. */
        TermScan scan = {.text = lexer->rest,
                         .base = lexer->base_is_file ? SPAN("") : text_span(&lexer->base),
                         .keeps_relative = is_term && parser->document->keeps_relative};
        KgStatus status = term_scan(&scan, label);
        if (status == KG_BAD_INPUT && scan.fault == SCAN_RELATIVE_IRI && lexer->base_is_file) {
            document_remark(parser->remarks, REMARK_FILE_BASE, lexer->place.line);
            lexer->base_is_file = false;
            TRY(document_first_base(parser->document, &lexer->base));
        } else if (status == KG_BAD_INPUT && scan.at + 16 > lexer->rest.length &&
                   !lexer_has_all(lexer)) {
            TRY(lexer_extend(lexer));
        } else {
            lexer_advance(lexer, scan.at);
            if (status != KG_BAD_INPUT)
                return status;
            if (scan.fault == SCAN_RELATIVE_IRI && (!is_term || scan.keeps_relative))
                return PARSER_FAULT(parser, KG_BAD_INPUT, NULL, NEEDS_BASE);
            bool open = scan.fault == SCAN_IRI_CHARACTER && strchr("\r\n", *lexer->rest.data);
            return lexer_refuse(lexer, open ? SCAN_OPEN_IRI : scan.fault, "");
        }
    }
}

size_t lexer_count_quotes(KgSpan text)
{
    return text.length >= 3 && text.data[1] == *text.data && text.data[2] == *text.data ? 3 : 1;
}

size_t lexer_find_close(KgSpan text, size_t quotes)
{
    KgSpan close = span_cut(text, 0, quotes);
    for (size_t at = quotes; at < text.length; at++) {
        char byte = text.data[at];
        if (byte == '\\')
            at++;
        else if (byte == *close.data ? span_starts(span_cut(text, at, text.length), close)
                                     : quotes == 1 && (byte == '\n' || byte == '\r'))
            return at;
    }
    return 0;
}

/* Takes `length` bytes of a string's content. */
static KgStatus take_content(TurtleLexer *lexer, size_t length, KgText *label)
{
    while (length) {
        KgSpan rest = span_cut(lexer->rest, 0, length);
        const char *slash = memchr(rest.data, '\\', length);
        size_t step = slash ? (size_t)(slash - rest.data) : length;
        KgSpan text = span_cut(rest, 0, step);
        char bytes[4];
        if (step == 0) {
            uint32_t code;
            step = term_read_escape(rest, &code);
            if (step == 0)
                return lexer_refuse(lexer, SCAN_ESCAPE, "");
            text = (KgSpan){bytes, utf8_encode(code, bytes)};
        }
        KgStatus status = term_escape(text, label);
        if (status == KG_BAD_INPUT) {
            lexer_advance(lexer, utf8_valid_length(text));
            return lexer_refuse(lexer, SCAN_NOT_UTF8, "");
        }
        TRY(status);
        lexer_advance(lexer, step);
        length -= step;
    }
    return KG_OK;
}

KgStatus lexer_take_string(TurtleLexer *lexer, KgText *label)
{
    size_t quotes, close;
    for (;;) {
        KgSpan rest = lexer->rest;
        quotes = lexer_count_quotes(rest);
        close = lexer_find_close(rest, quotes);
        if ((close && rest.length >= 3) || lexer_has_all(lexer))
            break;
        TRY(lexer_extend(lexer));
    }
    if (close == 0 || lexer->rest.data[close] != *lexer->rest.data) {
        /* The rest of a file that is still being written may close it. */
        if (close == 0 && lexer->parser->document->partial)
            lexer_advance(lexer, lexer->rest.length);
        return lexer_refuse(lexer, SCAN_OPEN_LITERAL, "");
    }
    lexer_advance(lexer, quotes);
    TRY(text_append_char(label, '"'));
    TRY(take_content(lexer, close - quotes, label));
    lexer_advance(lexer, quotes);
    return text_append_char(label, '"');
}

/* The length of the character of a local name at the start of `text`, or 0. */
static size_t local_step(KgSpan text, bool first)
{
    static const char escapable[] = "_~.-!$&'()*+,;=/?#@%";
    uint32_t code = (uint8_t)*text.data;
    if (code == '\\')
        return text.length > 1 && memchr(escapable, text.data[1], sizeof escapable - 1) ? 2 : 0;
    if (code == '%')
        return text.length > 2 && isxdigit((uint8_t)text.data[1]) && isxdigit((uint8_t)text.data[2])
                   ? 3
                   : 0;
    size_t step = code < 0x80 ? 1 : utf8_decode(text.data, text.length, &code);
    if (first)
        return code == ':' || term_blank_length(span_cut(text, 0, step)) ? step : 0;
    return code == ':' || code == '.' || term_is_name_part(code) ? step : 0;
}

KgStatus lexer_take_local(TurtleLexer *lexer, KgText *local)
{
    KgSpan rest = lexer->rest;
    size_t end = 0, kept = 0;
    for (size_t at = 0, step; at < rest.length; at += step) {
        step = local_step(span_cut(rest, at, rest.length), at == 0);
        if (step == 0)
            break;
        if (rest.data[at] == '\\') {
            TRY(text_append_span(local, span_cut(rest, kept, at)));
            kept = at + 1;
        }
        if (rest.data[at] != '.')
            end = at + step;
    }
    lexer_advance(lexer, end);
    lexer->after_name = true;
    return text_append_span(local, span_cut(rest, kept, end));
}

KgSpan lexer_word(const TurtleLexer *lexer)
{
    uint32_t code;
    bool starts =
        utf8_decode(lexer->rest.data, lexer->rest.length, &code) && term_is_name_start(code);
    return span_cut(lexer->rest, 0, starts ? term_blank_length(lexer->rest) : 0);
}
