/* From XPath's regular expressions to PCRE2's. */
#include "engines/sparql/value/regex_syntax.h"

#include "engines/sparql/value/unicode_blocks.h"
#include "store/base/error.h"
#include "store/base/memory.h"

#define MOST_DEPTH 250 /* PCRE2's own limit */
#define LAST_CODE 0x10FFFFu

typedef struct {
    KgSpan rest;
    KgText *out;
    const char *problem;
    size_t groups; /* that capture, opened so far */
    size_t depth;
    /* By depth, since PCRE2's (?i) and its kin change them. REGEX_SPACED is PCRE2's (?x) here. */
    uint8_t flags[MOST_DEPTH + 1];
} Translation;

static char peek(const Translation *translation, size_t ahead)
{
    return (char)(ahead < translation->rest.length ? translation->rest.data[ahead] : '\0');
}

static bool is_one_of(char byte, const char *bytes)
{
    return byte && strchr(bytes, byte);
}

static bool has_flag(const Translation *translation, unsigned flag)
{
    return translation->flags[translation->depth] & flag;
}

static KgSpan take(Translation *translation, size_t length)
{
    KgSpan rest = translation->rest;
    length = LESSER(length, rest.length);
    translation->rest = span_cut(rest, length, rest.length);
    return span_cut(rest, 0, length);
}

/* Takes all up to and with the first `end`, or all that is left. */
static KgSpan take_through(Translation *translation, KgSpan end)
{
    KgSpan rest = translation->rest;
    const char *found = memmem(rest.data, rest.length, end.data, end.length);
    return take(translation, found ? (size_t)(found - rest.data) + end.length : rest.length);
}

static KgStatus rewrite(Translation *translation, size_t length, const char *text)
{
    take(translation, length);
    return text_append_string(translation->out, text);
}

static KgStatus refuse(Translation *translation, const char *problem)
{
    translation->problem = problem;
    return KG_BAD_INPUT;
}

/* ---- Classes ---- */

/* The members of one pair of brackets, in PCRE2's notation. */
typedef struct {
    KgText cased; /* which the flag i extends to their other cases */
    KgText exact; /* which it must not */
    bool negated;
} CharacterClass;

/* XML's NameStartChar and NameChar. */
static const CodeRange name_starts[] = {
    {':', ':'},       {'A', 'Z'},       {'_', '_'},       {'a', 'z'},
    {0xC0, 0xD6},     {0xD8, 0xF6},     {0xF8, 0x2FF},    {0x370, 0x37D},
    {0x37F, 0x1FFF},  {0x200C, 0x200D}, {0x2070, 0x218F}, {0x2C00, 0x2FEF},
    {0x3001, 0xD7FF}, {0xF900, 0xFDCF}, {0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF}};
static const CodeRange name_parts[] = {
    {'-', '.'},       {'0', ':'},       {'A', 'Z'},        {'_', '_'},       {'a', 'z'},
    {0xB7, 0xB7},     {0xC0, 0xD6},     {0xD8, 0xF6},      {0xF8, 0x37D},    {0x37F, 0x1FFF},
    {0x200C, 0x200D}, {0x203F, 0x2040}, {0x2070, 0x218F},  {0x2C00, 0x2FEF}, {0x3001, 0xD7FF},
    {0xF900, 0xFDCF}, {0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF}};
static const CodeRange spaces[] = {{'\t', '\n'}, {'\r', '\r'}, {' ', ' '}};

/* PCRE2 lets a range span the surrogates, but not end in one. */
static KgStatus append_range(KgText *members, uint32_t first, uint32_t last)
{
    first = first == 0xD800 ? 0xE000 : first;
    last = last == 0xDFFF ? 0xD7FF : last;
    return first > last ? KG_OK : text_printf(members, "\\x{%X}-\\x{%X}", first, last);
}

/* Appends `ranges`, which are in order, or the gaps between them. */
static KgStatus append_ranges(KgText *members, const CodeRange *ranges, size_t count, bool gaps)
{
    uint32_t next = 0;
    for (size_t i = 0; i < count; next = ranges[i++].last + 1)
        if (!gaps || ranges[i].first > next)
            TRY(gaps ? append_range(members, next, ranges[i].first - 1)
                     : append_range(members, ranges[i].first, ranges[i].last));
    return gaps ? append_range(members, next, LAST_CODE) : KG_OK;
}

/* Whether an escape that stands for many characters starts `ahead`. */
static bool at_set(const Translation *translation, size_t ahead)
{
    return peek(translation, ahead) == '\\' &&
           is_one_of(peek(translation, ahead + 1), "dDsSwWiIcCpP");
}

static KgStatus add_property(Translation *translation, CharacterClass *members)
{
    KgSpan escape =
        peek(translation, 2) == '{' ? take_through(translation, SPAN("}")) : take(translation, 3);
    if (!span_starts(span_cut(escape, 2, escape.length), SPAN("{Is")) ||
        !span_ends(escape, SPAN("}")))
        return text_append_span(&members->exact, escape);
    CodeRange block;
    if (!unicode_block_find(span_cut(escape, 5, escape.length - 1), &block))
        return refuse(translation, "\\p{Is...} names no block of Unicode");
    return append_ranges(&members->exact, &block, 1, escape.data[1] == 'P');
}

static KgStatus add_set(Translation *translation, CharacterClass *members)
{
    char letter = peek(translation, 1);
    bool opposite = letter <= 'Z';
    if (is_one_of(letter, "pP"))
        return add_property(translation, members);
    KgSpan escape = take(translation, 2);
    switch (letter | 0x20) {
    case 'i':
        return append_ranges(&members->exact, name_starts, COUNT_OF(name_starts), opposite);
    case 'c':
        return append_ranges(&members->exact, name_parts, COUNT_OF(name_parts), opposite);
    case 's':
        return append_ranges(opposite ? &members->exact : &members->cased, spaces, COUNT_OF(spaces),
                             opposite);
    case 'w':
        return text_append_string(&members->cased,
                                  opposite ? "\\p{P}\\p{Z}\\p{C}" : "\\p{L}\\p{M}\\p{N}\\p{S}");
    default:
        return text_append_span(&members->cased, escape);
    }
}

/* The length of the POSIX class, such as [:alpha:], that starts here; or 0. */
static size_t posix_length(const Translation *translation)
{
    if (!span_starts(translation->rest, SPAN("[:")))
        return 0;
    size_t at = 2 + (peek(translation, 2) == '^');
    while (peek(translation, at) >= 'a' && peek(translation, at) <= 'z')
        at++;
    return peek(translation, at) == ':' && peek(translation, at + 1) == ']' ? at + 2 : 0;
}

static KgStatus add_character(Translation *translation, CharacterClass *members, bool may_join)
{
    char byte = peek(translation, 0);
    if (span_starts(translation->rest, SPAN("\\Q")))
        return text_append_span(&members->cased, take_through(translation, SPAN("\\E")));
    if (posix_length(translation))
        return text_append_span(&members->cased, take(translation, posix_length(translation)));
    /* PCRE2 would take [.a.], [:a:] and [=a=] for POSIX's notation. */
    bool joins = may_join && peek(translation, 1) != ']' && !at_set(translation, 1);
    if (is_one_of(byte, ".:=[]^") || (byte == '-' && !joins))
        TRY(text_append_char(&members->cased, '\\'));
    return text_append_span(&members->cased, take(translation, byte == '\\' ? 2 : 1));
}

/* Reads up to the closing bracket, or to the hyphen of a subtraction. */
static KgStatus read_members(Translation *translation, CharacterClass *members)
{
    members->negated = peek(translation, 1) == '^';
    take(translation, 1 + (size_t)members->negated);
    for (bool first = true, after_character = false;; first = false) {
        if (!translation->rest.length)
            return refuse(translation, "a '[' has no ']'");
        if (!first && (peek(translation, 0) == ']' || span_starts(translation->rest, SPAN("-["))))
            return KG_OK;
        bool set = at_set(translation, 0);
        TRY(set ? add_set(translation, members)
                : add_character(translation, members, after_character));
        after_character = !set;
    }
}

/* Writes one item that matches one character. */
static KgStatus write_class(Translation *translation, const CharacterClass *members)
{
    KgText *out = translation->out;
    KgSpan cased = text_span(&members->cased);
    KgSpan exact = text_span(&members->exact);
    bool apart = exact.length && has_flag(translation, REGEX_CASELESS);
    if (apart) {
        TRY(text_append_string(out, members->negated ? "(?:(?!(?-i:[" : "(?>(?-i:["));
        TRY(text_append_span(out, exact));
        TRY(text_append_string(out, cased.length ? "])|[" : "])"));
    } else {
        TRY(text_append_string(out, members->negated ? "[^" : "["));
        TRY(text_append_span(out, exact));
    }
    TRY(text_append_span(out, cased));
    TRY(text_append(out, "]", cased.length || !apart));
    return text_append_string(out, !apart ? "" : members->negated ? ")(?s:.))" : ")");
}

static KgStatus translate_class(Translation *translation, size_t depth);

/* [A-[B]] is a character of A, where none of B stands. */
static KgStatus write_difference(Translation *translation, const CharacterClass *members,
                                 size_t depth)
{
    TRY(rewrite(translation, 1, "(?:(?!"));
    TRY(translate_class(translation, depth + 1));
    if (peek(translation, 0) != ']')
        return refuse(translation, "a subtraction must end its class, as in [a-z-[aeiou]]");
    TRY(text_append_char(translation->out, ')'));
    TRY(write_class(translation, members));
    return text_append_char(translation->out, ')');
}

/* A class in brackets, or an escape that stands for one. */
static KgStatus translate_class(Translation *translation, size_t depth)
{
    if (depth > MOST_DEPTH)
        return KG_LIMIT;
    CharacterClass members = {0};
    bool bracketed = peek(translation, 0) == '[';
    KgStatus status =
        bracketed ? read_members(translation, &members) : add_set(translation, &members);
    if (status == KG_OK)
        status = bracketed && peek(translation, 0) == '-'
                     ? write_difference(translation, &members, depth)
                     : write_class(translation, &members);
    take(translation, bracketed);
    kg_text_free(&members.cased);
    kg_text_free(&members.exact);
    return status;
}

/* ---- The rest ---- */

static bool is_digit(char byte)
{
    return byte >= '0' && byte <= '9';
}

/* A back-reference takes as many digits as number a group before it. */
static KgStatus translate_escape(Translation *translation)
{
    char letter = peek(translation, 1);
    if (at_set(translation, 0))
        return translate_class(translation, 0);
    if (letter == 'Q')
        return text_append_span(translation->out, take_through(translation, SPAN("\\E")));
    size_t group = is_digit(letter) ? (size_t)(letter - '0') : 0;
    if (group == 0 || group > translation->groups)
        return text_append_span(translation->out, take(translation, 2));
    take(translation, 2);
    while (is_digit(peek(translation, 0)) &&
           group * 10 + (size_t)(peek(translation, 0) - '0') <= translation->groups)
        group = group * 10 + (size_t)(take(translation, 1).data[0] - '0');
    return text_printf(translation->out, "\\g{%zu}", group);
}

/* Applies the letters of (?i-s) or (?i-s: to `*flags`, and returns its length; 0 if it is neither.
 */
static size_t read_options(const Translation *translation, uint8_t *flags)
{
    static const char letters[] = REGEX_LETTERS;
    unsigned changed = *flags;
    bool off = false;
    size_t at = 2;
    if (peek(translation, 1) != '?')
        return 0;
    for (char byte; is_one_of(byte = peek(translation, at), "ismxnJU^-"); at++) {
        unsigned flag = is_one_of(byte, letters) ? 1u << (strchr(letters, byte) - letters) : 0;
        off |= byte == '-';
        changed = byte == '^' ? 0 : off ? changed & ~flag : changed | flag;
    }
    if (!is_one_of(peek(translation, at), ":)"))
        return 0;
    *flags = (uint8_t)changed;
    return at + 1;
}

static KgStatus open_group(Translation *translation)
{
    KgSpan rest = translation->rest;
    if (span_starts(rest, SPAN("(?#")))
        return text_append_span(translation->out, take_through(translation, SPAN(")")));
    uint8_t flags = translation->flags[translation->depth];
    size_t length = read_options(translation, &flags);
    bool named = span_starts(rest, SPAN("(?P<")) || span_starts(rest, SPAN("(?'")) ||
                 (span_starts(rest, SPAN("(?<")) && !is_one_of(peek(translation, 3), "=!*"));
    translation->groups += named || !is_one_of(peek(translation, 1), "?*");
    if ((!length || rest.data[length - 1] == ':') && ++translation->depth > MOST_DEPTH)
        return KG_LIMIT;
    translation->flags[translation->depth] = flags;
    return text_append_span(translation->out, take(translation, GREATER(length, 1)));
}

/* With the flag m, no line starts or ends after a last line feed. XPath lets anchors repeat. */
static KgStatus translate_anchor(Translation *translation)
{
    bool start = peek(translation, 0) == '^';
    if (!start && has_flag(translation, REGEX_MULTILINE))
        return rewrite(translation, 1, "(?:(?=\\n)|(?<!\\n)\\z)");
    if (is_one_of(peek(translation, 1), "?*+{"))
        return rewrite(translation, 1, start ? "(?:^)" : "(?:$)");
    return rewrite(translation, 1, start ? "^" : "$");
}

static KgStatus translate_item(Translation *translation)
{
    char byte = peek(translation, 0);
    if (byte == '\\')
        return translate_escape(translation);
    if (byte == '[')
        return translate_class(translation, 0);
    if (byte == '(')
        return open_group(translation);
    if (byte == '^' || byte == '$')
        return translate_anchor(translation);
    if (byte == '.' && !has_flag(translation, REGEX_DOT_ALL))
        return rewrite(translation, 1, "[^\\n\\r]");
    if (byte == '#' && has_flag(translation, REGEX_SPACED))
        return text_append_span(translation->out, take_through(translation, SPAN("\n")));
    translation->depth -= byte == ')' && translation->depth > 0;
    return text_append_span(translation->out, take(translation, 1));
}

/* XPath's flag x takes the spaces out before the pattern is read, but for those in classes. */
static KgStatus drop_spaces(KgSpan pattern, KgText *out)
{
    size_t classes = 0;
    bool escaped = false;
    char last = '\0';
    for (size_t at = 0; at < pattern.length; at++) {
        char byte = pattern.data[at];
        if (!classes && is_one_of(byte, " \t\n\r"))
            continue;
        classes += !escaped && byte == '[' && (!classes || last == '-');
        classes -= !escaped && byte == ']' && classes;
        escaped = !escaped && byte == '\\';
        last = byte;
        TRY(text_append_char(out, byte));
    }
    return KG_OK;
}

static KgStatus translate_all(Translation *translation)
{
    /* If a leading .* fails somewhere, it fails in the rest of that line too. PCRE2 knows that of
     * its own dot, but not of the class that takes its place. */
    if (span_starts(translation->rest, SPAN(".*")) && !has_flag(translation, REGEX_DOT_ALL))
        TRY(text_append_string(translation->out, "(?>\\G|(?<=[\\n\\r]))"));
    while (translation->rest.length)
        TRY(translate_item(translation));
    return KG_OK;
}

KgStatus regex_translate(KgSpan pattern, unsigned flags, KgText *out, const char **problem)
{
    KgText compact = {0};
    KgStatus status = flags & REGEX_SPACED ? drop_spaces(pattern, &compact) : KG_OK;
    Translation translation = {flags & REGEX_SPACED ? text_span(&compact) : pattern, out,
                               .flags = {(uint8_t)(flags & ~(unsigned)REGEX_SPACED)}};
    if (status == KG_OK)
        status = translate_all(&translation);
    *problem = translation.problem;
    kg_text_free(&compact);
    return status;
}
