/* Between labels and their keys. */
#include "store/dictionary/term_key.h"

#include "store/base/memory.h"
#include "store/dictionary/value_column.h"
#include "store/term/term.h"

#define SIGN ((uint64_t)1 << 63)

typedef uint8_t Bytes __attribute__((vector_size(16)));

/* Whether a label may escape the character that starts with `byte`: U+0080 starts with C2. */
#define MAY_ESCAPE(byte)                                                                           \
    (((byte) < 0x20) | ((byte) == '"') | ((byte) == '\\') | ((byte) == 0x7F) | ((byte) == 0xC2))

static inline bool may_escape_any(const char *at)
{
    Bytes bytes;
    uint64_t found[2];
    memcpy(&bytes, at, sizeof bytes);
    bytes = (Bytes)MAY_ESCAPE(bytes);
    memcpy(found, &bytes, sizeof found);
    return found[0] | found[1];
}

/* The length of a start of `text` that a label holds as it is. */
static size_t unescaped_length(KgSpan text)
{
    size_t at = 0;
    while (at + sizeof(Bytes) <= text.length && !may_escape_any(text.data + at))
        at += sizeof(Bytes);
    if (at > 0 && at + sizeof(Bytes) > text.length &&
        !may_escape_any(text.data + text.length - sizeof(Bytes)))
        return text.length;
    while (at < text.length && !MAY_ESCAPE((uint8_t)text.data[at]))
        at++;
    return at;
}

/* As term_escape, but quicker, and it takes any bytes. */
static KgStatus append_escaped(KgSpan text, KgText *label)
{
    for (;;) {
        size_t at = unescaped_length(text);
        TRY(text_append(label, text.data, at));
        if (at == text.length)
            return KG_OK;
        bool lead = text.data[at] == '\xC2';
        bool pair = lead && at + 1 < text.length && (text.data[at + 1] & 0xC0) == 0x80;
        KgSpan character = span_cut(text, at, at + 1 + pair);
        TRY(lead && !pair ? text_append_span(label, character) : term_escape(character, label));
        text = span_cut(text, at + character.length, text.length);
    }
}

/* Appends what `escaped` stands for. KG_NOT_FOUND unless that is how a label writes it. */
static KgStatus append_unescaped(KgSpan escaped, KgText *key)
{
    if (unescaped_length(escaped) == escaped.length)
        return text_append_span(key, escaped);
    size_t start = key->length;
    KgText again = {0};
    KgStatus status = term_unescape(escaped, key);
    if (status == KG_OK)
        status = append_escaped(span_cut(text_span(key), start, key->length), &again);
    if (status == KG_OK && !span_equal(text_span(&again), escaped))
        status = KG_NOT_FOUND;
    kg_text_free(&again);
    return status;
}

/* The family; a whole part and a fraction, each high byte first; and the datatype. */
KgStatus term_key_append_head(KgValue value, KgText *key)
{
    ValueFamily family = value_family(value);
    uint64_t parts[2] = {0, 0};
    if (family == FAMILY_FLOAT || family == FAMILY_DOUBLE) {
        uint64_t bits = value.real == 0 ? 0 : (uint64_t)value.integer;
        parts[0] = bits & SIGN ? ~bits : bits | SIGN;
    } else if (family != FAMILY_NAN) {
        int64_t unit = (int64_t)text_powers_of_ten[value.scale], rest = value.integer % unit;
        parts[0] = (uint64_t)(value.integer / unit - (rest < 0)) ^ SIGN;
        parts[1] = (uint64_t)(rest < 0 ? rest + unit : rest) *
                   text_powers_of_ten[KG_MOST_SCALE - value.scale];
    }
    uint8_t head[VALUE_KEY_HEAD] = {(uint8_t)family, [VALUE_KEY_HEAD - 1] = (uint8_t)value.suffix};
    for (size_t i = 0; i < 16; i++)
        head[1 + i] = (uint8_t)(parts[i / 8] >> (56 - i % 8 * 8));
    return text_append(key, head, sizeof head);
}

static KgStatus make_literal_key(KgSpan label, KgText *buffer, KgSpan *key)
{
    size_t close = (size_t)((const char *)memrchr(label.data, '"', label.length) - label.data);
    if (close == 0)
        return KG_NOT_FOUND;
    KgSpan text = span_cut(label, 1, close), suffix = span_cut(label, close + 1, label.length);
    *key = span_cut(label, 0, close);
    if (suffix.length == 0 && unescaped_length(text) == text.length)
        return KG_OK;
    KgValue value = {.kind = KG_VALUE_OTHER};
    if (span_starts(suffix, SPAN("^^<")) && span_ends(suffix, SPAN(">")))
        value = literal_parse(text, literal_datatype_code(span_cut(suffix, 3, suffix.length - 1)));
    else if (suffix.length > 0 && suffix.data[0] != '@')
        return KG_NOT_FOUND;
    buffer->length = 0;
    TRY(text_reserve(buffer, label.length));
    if (value.kind < KG_VALUE_STRING) {
        TRY(term_key_append_head(value, buffer));
        TRY(text_append_span(buffer, text));
    } else {
        TRY(text_append_span(buffer, suffix));
        TRY(text_append_char(buffer, '"'));
        TRY(append_unescaped(text, buffer));
    }
    *key = text_span(buffer);
    return KG_OK;
}

KgStatus term_key_make(KeyStyle style, KgSpan label, KeyBuffer *buffer, KgSpan *key)
{
    if (label.length == 0 || (uint8_t)label.data[0] < ' ')
        return KG_NOT_FOUND;
    *key = style == KEYS_PLAIN ? sort_key_of(label, buffer->room) : label;
    if (style != KEYS_ORDERED)
        return KG_OK;
    if (label.data[0] == '"')
        return make_literal_key(label, &buffer->text, key);
    if (label.data[0] == '<')
        return label.data[--key->length] == '>' ? KG_OK : KG_NOT_FOUND;
    return label.data[0] == '@' || label.data[0] == '^' ? KG_NOT_FOUND : KG_OK;
}

ListKind term_key_list(KeyStyle style, KgSpan key)
{
    if (style == KEYS_PLAIN || key.length == 0)
        return LIST_NAMES;
    uint8_t first = (uint8_t)key.data[0];
    if (style == KEYS_ORDERED && first < FAMILIES && key.length > VALUE_KEY_HEAD)
        return LIST_VALUES;
    if (style == KEYS_ORDERED)
        return first == '"' || first == '@' || first == '^' ? LIST_LITERALS : LIST_NAMES;
    if (first != '"')
        return LIST_NAMES;
    return key.length >= LONG_LITERAL_LEAST && key.length < LONG_LITERAL_LIMIT ? LIST_LONG_LITERALS
                                                                               : LIST_LITERALS;
}

/* A damaged list may hold any key, so the code is brought into range. */
static KgSuffix suffix_in_head(KgSpan key)
{
    return (KgSuffix)((uint8_t)key.data[VALUE_KEY_HEAD - 1] % KG_FIXED_SUFFIXES);
}

KgValue term_key_value(KgSpan key)
{
    return literal_parse(span_cut(key, VALUE_KEY_HEAD, key.length), suffix_in_head(key));
}

KgStatus term_key_end_value(KgSuffix suffix, KgText *label)
{
    TRY(text_append_span(label, SPAN("\"^^<")));
    TRY(text_append_span(label, literal_datatype(suffix)));
    return text_append_char(label, '>');
}

KgStatus term_key_append_suffix(KgSpan language, KgSpan datatype, KgText *key)
{
    if (language.length > 0) {
        TRY(text_append_char(key, '@'));
        TRY(text_append_span(key, language));
    } else if (datatype.length > 0) {
        TRY(text_append_span(key, SPAN("^^<")));
        TRY(text_append_span(key, datatype));
        TRY(text_append_char(key, '>'));
    }
    return text_append_char(key, '"');
}

/* Escapes what `text` has from `start` on. */
static KgStatus escape_end(KgText *text, size_t start)
{
    start += unescaped_length(span_cut(text_span(text), start, text->length));
    if (start == text->length)
        return KG_OK;
    KgText escaped = {0};
    KgStatus status = append_escaped(span_cut(text_span(text), start, text->length), &escaped);
    text->length = start;
    if (status == KG_OK)
        status = text_append_span(text, text_span(&escaped));
    kg_text_free(&escaped);
    return status;
}

static void drop_bytes(KgText *text, size_t start, size_t count)
{
    memmove(text->data + start, text->data + start + count, text->length - start - count);
    text_truncate(text, text->length - count);
}

static KgStatus literal_to_label(KgText *text, size_t start)
{
    size_t suffix = term_key_text_start(span_cut(text_span(text), start, text->length)) - 1;
    TRY(escape_end(text, start + suffix + 1));
    TRY(text_append_char(text, '"'));
    if (suffix == 0)
        return KG_OK;
    TRY(text_reserve(text, suffix));
    memcpy(text->data + text->length, text->data + start, suffix);
    text->length += suffix;
    drop_bytes(text, start, suffix);
    return KG_OK;
}

static KgStatus plain_to_label(KgText *text, size_t start)
{
    char room[SORT_KEY_ROOM];
    KgSpan label = sort_key_label(span_cut(text_span(text), start, text->length), room);
    if (label.data != room)
        return KG_OK;
    text->length = start;
    return text_append_span(text, label);
}

KgStatus term_key_to_label(KeyStyle style, KgText *text, size_t start)
{
    if (style != KEYS_ORDERED)
        return style == KEYS_PLAIN ? plain_to_label(text, start) : KG_OK;
    KgSpan key = span_cut(text_span(text), start, text->length);
    if (key.length > 0 && key.data[0] == '<')
        return text_append_char(text, '>');
    ListKind kind = term_key_list(style, key);
    if (kind != LIST_VALUES)
        return kind == LIST_LITERALS ? literal_to_label(text, start) : KG_OK;
    KgSuffix suffix = suffix_in_head(key);
    drop_bytes(text, start, VALUE_KEY_HEAD - 1);
    text->data[start] = '"';
    return term_key_end_value(suffix, text);
}

KgStatus term_key_label(KeyStyle style, KgSpan key, KgText *text, KgSpan *label)
{
    *label = key;
    if (style == KEYS_LABELS)
        return KG_OK;
    text->length = 0;
    TRY(text_append_span(text, key));
    TRY(term_key_to_label(style, text, 0));
    *label = text_span(text);
    return KG_OK;
}
