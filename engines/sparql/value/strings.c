/* SPARQL's functions on strings. Positions and lengths count characters. */
#include "engines/sparql/value/strings.h"

#include "store/base/utf8.h"

#include <math.h>
#include <md5.h>
#include <sha1.h>
#include <sha2.h>
#include <strings.h>
#include <wctype.h>

#define EACH_BYTE 0x0101010101010101U

static bool starts_character(char byte)
{
    return (byte & 0xC0) != 0x80;
}

size_t strings_length(KgSpan text)
{
    size_t length = 0, at = 0;
    for (uint64_t word; at + sizeof word <= text.length; at += sizeof word) {
        memcpy(&word, text.data + at, sizeof word);
        uint64_t continuing = (word & ~(word << 1)) >> 7 & EACH_BYTE;
        length += sizeof word - (continuing * EACH_BYTE >> 56);
    }
    for (; at < text.length; at++)
        length += starts_character(text.data[at]);
    return length;
}

/* The offset of the character at `position`, from 1, within the text's bounds. */
static size_t offset_of(KgSpan text, double position)
{
    size_t count = 0;
    for (size_t at = 0; at < text.length; at++)
        if (starts_character(text.data[at]) && (double)++count >= position)
            return at;
    return text.length;
}

static double rounded(const Value *value)
{
    return number_real(number_round(value->number, ROUND_NEAREST));
}

void strings_substring(Value *value, const Value *start, const Value *length)
{
    if (start->kind != VALUE_NUMBER || (length && length->kind != VALUE_NUMBER)) {
        *value = value_error();
        return;
    }
    double first = rounded(start);
    double end = length ? first + rounded(length) : INFINITY;
    KgSpan text = value->text;
    value->term = KG_ANY;
    value->text =
        first < end ? span_cut(text, offset_of(text, first), offset_of(text, end)) : SPAN("");
}

typedef uint8_t Bytes __attribute__((vector_size(16)));

/* As memmem, which first builds a table that takes longer than a short text does. This tries
 * sixteen places at once by the part's first and last bytes, and leaves a text to memmem where
 * those often match in vain. */
static const char *find_text(KgSpan text, KgSpan part)
{
    size_t at = 0;
    for (size_t tries = 0;
         part.length > 1 && tries < 32 && at + part.length - 1 + sizeof(Bytes) <= text.length;
         at += sizeof(Bytes)) {
        Bytes firsts, lasts;
        uint64_t halves[2];
        memcpy(&firsts, text.data + at, sizeof firsts);
        memcpy(&lasts, text.data + at + part.length - 1, sizeof lasts);
        Bytes both = (Bytes)((firsts == (uint8_t)part.data[0]) &
                             (lasts == (uint8_t)part.data[part.length - 1]));
        memcpy(halves, &both, sizeof both);
        for (size_t i = 0; (halves[0] | halves[1]) && i < sizeof both; i++) {
            tries += both[i] & 1;
            if (both[i] && memcmp(text.data + at + i, part.data, part.length) == 0)
                return text.data + at + i;
        }
    }
    if (part.length < 2 || at + part.length + sizeof(Bytes) < text.length)
        return memmem(text.data + at, text.length - at, part.data, part.length);
    for (; at + part.length <= text.length; at++)
        if (text.data[at] == part.data[0] && text.data[at + 1] == part.data[1] &&
            memcmp(text.data + at, part.data, part.length) == 0)
            return text.data + at;
    return NULL;
}

void strings_search(Operator op, Value *value, const Value *part)
{
    KgSpan text = value->text;
    if (part->kind != VALUE_STRING &&
        (part->kind != VALUE_TAGGED || !span_equal(part->tag, value->tag))) {
        *value = value_error();
        return;
    }
    if (op == OP_STRSTARTS || op == OP_STRENDS) {
        value_set_boolean(value, op == OP_STRSTARTS ? span_starts(text, part->text)
                                                    : span_ends(text, part->text));
        return;
    }
    const char *found = find_text(text, part->text);
    if (op == OP_CONTAINS) {
        value_set_boolean(value, found);
        return;
    }
    if (!found) {
        value_set(value, VALUE_STRING, SPAN(""));
        return;
    }
    size_t at = (size_t)(found - text.data);
    value->term = KG_ANY;
    value->text = op == OP_STRBEFORE ? span_cut(text, 0, at)
                                     : span_cut(text, at + part->text.length, text.length);
}

bool strings_language_matches(KgSpan tag, KgSpan range)
{
    if (span_equal(range, SPAN("*")))
        return tag.length > 0;
    return tag.length >= range.length && strncasecmp(tag.data, range.data, range.length) == 0 &&
           (tag.length == range.length || tag.data[range.length] == '-');
}

/* Appends the ASCII that `*rest` starts with, in the other case, and cuts it off. */
static KgStatus change_ascii(KgSpan *rest, bool upper, Scratch *scratch)
{
    uint64_t word;
    size_t length = 0;
    for (; length + sizeof word <= rest->length; length += sizeof word) {
        memcpy(&word, rest->data + length, sizeof word);
        if (word & 0x80 * EACH_BYTE)
            break;
    }
    while (length < rest->length && !(rest->data[length] & 0x80))
        length++;
    TRY(scratch_append(scratch, span_cut(*rest, 0, length)));
    *rest = span_cut(*rest, length, rest->length);
    char *end = scratch->buffer.data + scratch->buffer.length;
    char *at = end - length;
    uint8_t first = upper ? 'a' : 'A';
    for (; end - at >= (ptrdiff_t)sizeof word; at += sizeof word) {
        /* The top bit of each byte tells whether it is at least the first letter, and past the
         * last. */
        memcpy(&word, at, sizeof word);
        uint64_t from = word + (0x80U - first) * EACH_BYTE,
                 past = word + (0x80U - first - 26) * EACH_BYTE;
        word ^= (from & ~past & 0x80 * EACH_BYTE) >> 2;
        memcpy(at, &word, sizeof word);
    }
    for (; at < end; at++)
        *at = (char)((uint8_t)(*at - first) < 26 ? *at ^ 0x20 : *at);
    return KG_OK;
}

KgStatus strings_change_case(Value *value, bool upper, locale_t unicode, Scratch *scratch)
{
    KgSpan rest = value->text;
    TRY(change_ascii(&rest, upper, scratch));
    while (rest.length) {
        uint32_t code;
        char bytes[4];
        size_t step = utf8_decode(rest.data, rest.length, &code);
        if (step == 0)
            return KG_CORRUPT;
        rest = span_cut(rest, step, rest.length);
        code = upper ? towupper_l(code, unicode) : towlower_l(code, unicode);
        KgSpan changed = {bytes, utf8_encode(code, bytes)};
        TRY(scratch_append(scratch, upper && code == 0xDF ? SPAN("SS") : changed));
        TRY(change_ascii(&rest, upper, scratch));
    }
    return scratch_finish(scratch, value);
}

KgStatus strings_encode_for_uri(Value *value, Scratch *scratch)
{
    static const char hex[] = "0123456789ABCDEF";
    for (size_t at = 0; at < value->text.length; at++) {
        uint8_t byte = (uint8_t)value->text.data[at];
        bool plain = ((byte | 0x20) >= 'a' && (byte | 0x20) <= 'z') ||
                     (byte >= '0' && byte <= '9') || (byte && strchr("-_.~", byte));
        char encoded[] = {'%', hex[byte / 16], hex[byte % 16]};
        TRY(scratch_append(scratch,
                           plain ? span_cut(value->text, at, at + 1) : (KgSpan){encoded, 3}));
    }
    *value = value_of(VALUE_STRING, SPAN(""));
    return scratch_finish(scratch, value);
}

KgStatus strings_digest(Operator op, Value *value, Scratch *scratch)
{
    static char *(*const digests[])(const uint8_t *, size_t, char *) = {
        MD5Data, SHA1Data, SHA256Data, SHA384Data, SHA512Data};
    char hex[SHA512_DIGEST_STRING_LENGTH];
    digests[op - OP_MD5]((const uint8_t *)value->text.data, value->text.length, hex);
    *value = value_of(VALUE_STRING, SPAN(""));
    return scratch_keep(scratch, span_of(hex), &value->text);
}
