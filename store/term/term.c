/* Building, splitting and checking labels in their canonical form. */
#include "store/term/term.h"

#include "store/base/memory.h"
#include "store/base/utf8.h"
#include "store/term/iri.h"

static bool is_letter(uint32_t code)
{
    return (code | 0x20) - 'a' < 26;
}

static bool is_digit(uint32_t code)
{
    return code - '0' < 10;
}

bool term_is_name_start(uint32_t code)
{
    static const uint32_t ranges[][2] = {
        {0xC0, 0xD6},     {0xD8, 0xF6},     {0xF8, 0x2FF},    {0x370, 0x37D},
        {0x37F, 0x1FFF},  {0x200C, 0x200D}, {0x2070, 0x218F}, {0x2C00, 0x2FEF},
        {0x3001, 0xD7FF}, {0xF900, 0xFDCF}, {0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF},
    };
    if (code < 0x80)
        return is_letter(code);
    for (size_t i = 0; i < COUNT_OF(ranges); i++)
        if (code <= ranges[i][1])
            return code >= ranges[i][0];
    return false;
}

bool term_is_name_part(uint32_t code)
{
    return term_is_name_start(code) || is_digit(code) || code == '_' || code == '-' ||
           code == 0xB7 || (code >= 0x300 && code <= 0x36F) || code == 0x203F || code == 0x2040;
}

/* Where the name whose first character ends at `at` ends. Dots count only inside it. */
static size_t name_end(KgSpan text, size_t at)
{
    size_t end = at;
    while (at < text.length) {
        uint32_t code = (uint8_t)text.data[at];
        size_t step = code < 0x80 ? 1 : utf8_decode(text.data + at, text.length - at, &code);
        if (step == 0 || (code != '.' && !term_is_name_part(code)))
            break;
        at += step;
        if (code != '.')
            end = at;
    }
    return end;
}

size_t term_blank_length(KgSpan text)
{
    uint32_t code;
    size_t first = utf8_decode(text.data, text.length, &code);
    if (first == 0 || !(term_is_name_start(code) || is_digit(code) || code == '_'))
        return 0;
    return name_end(text, first);
}

bool term_is_prefix_name(KgSpan name)
{
    uint32_t code;
    size_t first = utf8_decode(name.data, name.length, &code);
    return name.length == 0 ||
           (first && term_is_name_start(code) && name_end(name, first) == name.length);
}

size_t term_language_length(KgSpan text)
{
    size_t end = 0;
    bool first_part = true;
    for (size_t at = 0; at < text.length; at++) {
        uint8_t byte = (uint8_t)text.data[at];
        if (is_letter(byte) || (!first_part && is_digit(byte)))
            end = at + 1;
        else if (byte == '-' && at > 0 && end == at)
            first_part = false;
        else
            break;
    }
    return end;
}

TermParts term_split(KgSpan label)
{
    KgSpan none = SPAN("");
    TermParts parts = {TERM_LITERAL, none, none, none};
    if (label.length < 2)
        return parts;
    if (label.data[0] != '"') {
        parts.kind = label.data[0] == '<' ? TERM_IRI : TERM_BLANK;
        parts.text = parts.kind == TERM_IRI ? span_cut(label, 1, label.length - 1)
                                            : span_cut(label, 2, label.length);
        return parts;
    }
    /* Neither a language tag nor an IRI holds a quote, so the last one closes the text. */
    size_t close = label.length - 1;
    while (close > 1 && label.data[close] != '"')
        close--;
    parts.text = span_cut(label, 1, close);
    KgSpan suffix = span_cut(label, close + 1, label.length);
    if (span_starts(suffix, SPAN("@")))
        parts.language = span_cut(suffix, 1, suffix.length);
    else if (suffix.length >= 4)
        parts.datatype = span_cut(suffix, 3, suffix.length - 1);
    return parts;
}

size_t term_read_escape(KgSpan text, uint32_t *code)
{
    static const char letters[] = "tbnrf\"'\\", meanings[] = "\t\b\n\r\f\"'\\";
    *code = 0;
    if (text.length < 2 || text.data[0] != '\\')
        return 0;
    const char *letter = memchr(letters, text.data[1], sizeof letters - 1);
    if (letter) {
        *code = (uint8_t)meanings[letter - letters];
        return 2;
    }
    size_t length = text.data[1] == 'u' ? 6 : 10;
    if ((text.data[1] | 0x20) != 'u' || text.length < length)
        return 0;
    for (size_t i = 2; i < length; i++) {
        uint32_t byte = (uint8_t)text.data[i];
        if (!is_digit(byte) && (byte | 0x20) - 'a' >= 6)
            return 0;
        *code = *code << 4 | (is_digit(byte) ? byte - '0' : (byte | 0x20) - 'a' + 10);
    }
    char unused[4];
    return utf8_encode(*code, unused) ? length : 0;
}

KgStatus term_unescape(KgSpan escaped, KgText *text)
{
    TRY(text_reserve(text, escaped.length));
    while (escaped.length) {
        const char *slash = memchr(escaped.data, '\\', escaped.length);
        size_t at = slash ? (size_t)(slash - escaped.data) : escaped.length;
        TRY(text_append(text, escaped.data, at));
        if (!slash)
            break;
        uint32_t code;
        char bytes[4];
        size_t step = term_read_escape(span_cut(escaped, at, escaped.length), &code);
        TRY(text_append(text, bytes, utf8_encode(step ? code : '\\', bytes)));
        escaped = span_cut(escaped, at + GREATER(step, 1), escaped.length);
    }
    return KG_OK;
}

/* The length of the longest start of `text` that a literal holds as it is. */
static size_t verbatim_length(KgSpan text)
{
    size_t at = 0;
    while (at < text.length) {
        uint32_t code = (uint8_t)text.data[at];
        size_t step = code < 0x80 ? 1 : utf8_decode(text.data + at, text.length - at, &code);
        if (step == 0 || utf8_is_control(code) || code == '"' || code == '\\')
            break;
        at += step;
    }
    return at;
}

/* The canonical escape of a quote, a backslash or a control character. */
static KgSpan spell_escape(uint32_t code, char room[6])
{
    static const char meanings[] = "\t\n\r\"\\", letters[] = "tnr\"\\", hex[] = "0123456789ABCDEF";
    const char *meaning = memchr(meanings, (int)code, sizeof meanings - 1);
    room[0] = '\\';
    if (meaning) {
        room[1] = letters[meaning - meanings];
        return (KgSpan){room, 2};
    }
    room[1] = 'u';
    room[2] = room[3] = '0';
    room[4] = hex[code >> 4 & 15];
    room[5] = hex[code & 15];
    return (KgSpan){room, 6};
}

KgStatus term_escape(KgSpan text, KgText *escaped)
{
    while (text.length) {
        size_t at = verbatim_length(text);
        TRY(text_append(escaped, text.data, at));
        if (at == text.length)
            break;
        uint32_t code;
        char room[6];
        size_t step = utf8_decode(text.data + at, text.length - at, &code);
        if (step == 0)
            return KG_BAD_INPUT;
        TRY(text_append_span(escaped, spell_escape(code, room)));
        text = span_cut(text, at + step, text.length);
    }
    return KG_OK;
}

static bool is_iri(KgSpan iri)
{
    return iri_is_absolute(iri) && iri_is_clean(iri);
}

static KgStatus append_between(KgText *label, KgSpan before, KgSpan middle, KgSpan after)
{
    TRY(text_reserve(label, before.length + middle.length + after.length));
    TRY(text_append_span(label, before));
    TRY(text_append_span(label, middle));
    return text_append_span(label, after);
}

KgStatus term_append_iri(KgText *label, KgSpan iri)
{
    return is_iri(iri) ? append_between(label, SPAN("<"), iri, SPAN(">")) : KG_BAD_INPUT;
}

KgStatus term_append_blank(KgText *label, KgSpan name)
{
    if (name.length == 0 || term_blank_length(name) != name.length)
        return KG_BAD_INPUT;
    return append_between(label, SPAN("_:"), name, SPAN(""));
}

KgStatus term_append_suffix(KgText *label, KgSpan language, KgSpan datatype)
{
    if (language.length) {
        if (term_language_length(language) != language.length)
            return KG_BAD_INPUT;
        TRY(append_between(label, SPAN("@"), language, SPAN("")));
        /* The bit that makes a letter lower case is set already in digits and the hyphen. */
        for (size_t i = label->length - language.length; i < label->length; i++)
            label->data[i] |= 0x20;
        return KG_OK;
    }
    if (datatype.length == 0 || span_equal(datatype, SPAN(XSD_NAMESPACE "string")))
        return KG_OK;
    return is_iri(datatype) ? append_between(label, SPAN("^^<"), datatype, SPAN(">"))
                            : KG_BAD_INPUT;
}

static KgStatus append_quoted(KgText *label, KgSpan text)
{
    TRY(text_append_char(label, '"'));
    TRY(term_escape(text, label));
    return text_append_char(label, '"');
}

KgStatus term_append_literal(KgText *label, KgSpan text, KgSpan language, KgSpan datatype)
{
    size_t start = label->length;
    KgStatus status = append_quoted(label, text);
    if (status == KG_OK)
        status = term_append_suffix(label, language, datatype);
    if (status != KG_OK)
        text_truncate(label, start);
    return status;
}

static bool is_plain_label(KgSpan label)
{
    for (size_t at = 0, step; at < label.length; at += step) {
        uint32_t code;
        step = utf8_decode(label.data + at, label.length - at, &code);
        if (step == 0 || utf8_is_control(code))
            return false;
    }
    return label.length > 0;
}

static bool is_canonical_suffix(KgSpan suffix)
{
    if (span_starts(suffix, SPAN("@"))) {
        KgSpan language = span_cut(suffix, 1, suffix.length);
        for (size_t i = 0; i < language.length; i++)
            if (!(language.data[i] & 0x20))
                return false;
        return language.length && term_language_length(language) == language.length;
    }
    if (!span_starts(suffix, SPAN("^^<")) || !span_ends(suffix, SPAN(">")))
        return suffix.length == 0;
    KgSpan datatype = span_cut(suffix, 3, suffix.length - 1);
    return is_iri(datatype) && !span_equal(datatype, SPAN(XSD_NAMESPACE "string"));
}

/* `rest` follows the opening quote. */
static bool is_canonical_literal(KgSpan rest)
{
    for (;;) {
        rest = span_cut(rest, verbatim_length(rest), rest.length);
        if (span_starts(rest, SPAN("\"")))
            return is_canonical_suffix(span_cut(rest, 1, rest.length));
        uint32_t code;
        char room[6];
        size_t step = term_read_escape(rest, &code);
        if (step == 0 || !(utf8_is_control(code) || code == '"' || code == '\\') ||
            !span_equal(span_cut(rest, 0, step), spell_escape(code, room)))
            return false;
        rest = span_cut(rest, step, rest.length);
    }
}

bool term_is_valid(KgTerms terms, KgField field, KgSpan label)
{
    if (terms == KG_TERMS_PLAIN)
        return is_plain_label(label);
    if (label.length < 2)
        return false;
    if (label.data[0] == '<')
        return span_ends(label, SPAN(">")) && is_iri(span_cut(label, 1, label.length - 1));
    if (label.data[0] == '"')
        return field == KG_DESTINATION && is_canonical_literal(span_cut(label, 1, label.length));
    return field != KG_RELATION && label.length > 2 && span_starts(label, SPAN("_:")) &&
           term_blank_length(span_cut(label, 2, label.length)) == label.length - 2;
}

bool term_is_relative(KgSpan label)
{
    if (label.length < 3 || label.data[0] != '<' || !span_ends(label, SPAN(">")))
        return false;
    KgSpan iri = span_cut(label, 1, label.length - 1);
    return !iri_is_absolute(iri) && iri_is_clean(iri);
}
