/* Naming the tokens that RDF 1.2 and N3 add to Turtle. */
#include "loader/input/turtle/additions.h"

#include "loader/input/unsupported.h"

/* In Turtle a brace opens either TriG's graph or N3's formula. */
static bool opens_formula(const Document *document, KgSpan rest)
{
    rest.length = LESSER(rest.length, 4 * KIB);
    const char *close = memchr(rest.data, '}', rest.length);
    KgSpan after =
        format_skip_space(span_cut(rest, close ? (size_t)(close - rest.data) + 1 : 1, rest.length));
    return word_equal(format_extension(document->name), "n3") || span_starts(after, SPAN("=>")) ||
           span_starts(after, SPAN("<=")) ||
           span_starts(format_skip_space(span_cut(rest, 1, rest.length)), SPAN("?"));
}

/* In ex:a~b or ex:a?b the mark is rather a part of the name, and lacks its backslash. */
static const char *name_addition(const TurtleLexer *lexer)
{
    const Document *document = lexer->parser->document;
    KgSpan rest = lexer->rest;
    switch (*rest.data) {
    case '<':
        return span_starts(rest, SPAN("<<"))    ? RDF_12_TRIPLE_TERM
               : span_starts(rest, SPAN("<= ")) ? N3_RULES
                                                : NULL;
    case '{':
        if (span_starts(rest, SPAN("{|")))
            return RDF_12_ANNOTATION;
        return document->format == FORMAT_TURTLE && opens_formula(document, rest) ? N3_RULES : NULL;
    case '~':
        return lexer->after_name ? NULL : RDF_12_ANNOTATION;
    case '=':
        return span_starts(rest, SPAN("=>")) ? N3_RULES : NULL;
    case '?':
        return lexer->after_name ? NULL : N3_RULES;
    case '@':
        return span_starts(rest, SPAN("@version")) ? RDF_12_VERSION
               : span_starts(rest, SPAN("@forAll")) || span_starts(rest, SPAN("@forSome"))
                   ? N3_RULES
                   : NULL;
    case 'V':
    case 'v':
        return word_starts(rest, "version") && strchr(" \t\"'", rest.data[7]) ? RDF_12_VERSION
                                                                              : NULL;
    default:
        return NULL;
    }
}

KgStatus additions_refuse(const TurtleLexer *lexer)
{
    const char *words = name_addition(lexer);
    if (!words)
        return KG_OK;
    /* TriG has taken the premise of a rule for a graph by now, so skipping would assert it. */
    bool is_late = lexer->parser->document->format == FORMAT_TRIG &&
                   lexer->parser->document->skipped &&
                   (span_starts(lexer->rest, SPAN("=>")) || span_starts(lexer->rest, SPAN("<=")));
    return PARSER_FAULT(lexer->parser, is_late ? KG_UNSUPPORTED : KG_BAD_INPUT, NULL, "%s", words);
}
