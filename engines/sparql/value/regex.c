/* REGEX and REPLACE. XPath's regular expressions are all but a subset of PCRE2's. */
#include "engines/sparql/value/regex.h"

#include <stdlib.h>

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

#define MOST_HEAP_KIB (64 * 1024)

struct Regex {
    const KgWatch *watch;
    const char *name;
    KgError *error;
    KgBudget *budget;
    bool refused;          /* the budget refused the last allocation */
    KgText pattern, flags; /* as given */
    KgText translated;
    bool known, literal;
    uint32_t steps;
    pcre2_code *code; /* NULL if they are malformed */
    pcre2_match_data *match;
    pcre2_compile_context *compiling;
    pcre2_match_context *matching;
};

/* PCRE2 calls this before each step, which lets a long match be cancelled. */
static int poll_watch(pcre2_callout_block *block, void *context)
{
    Regex *regex = context;
    (void)block;
    return ++regex->steps % 65536 || watch_poll(regex->watch) == KG_OK ? 0 : PCRE2_ERROR_CALLOUT;
}

/* PCRE2's memory starts with its size, so that freeing it can give the charge back. */
typedef union {
    size_t bytes;
    max_align_t alignment;
} BlockHeader;

static void *allocate(size_t bytes, void *context)
{
    Regex *regex = context;
    regex->refused = budget_take(regex->budget, bytes) != KG_OK;
    BlockHeader *header = regex->refused ? NULL : malloc(sizeof *header + bytes);
    if (header)
        header->bytes = bytes;
    else if (!regex->refused)
        budget_give(regex->budget, bytes);
    return header ? header + 1 : NULL;
}

static void release(void *block, void *regex)
{
    if (!block)
        return;
    BlockHeader *header = (BlockHeader *)block - 1;
    budget_give(((Regex *)regex)->budget, header->bytes);
    free(header);
}

static KgStatus lack_of_memory(const Regex *regex)
{
    return regex->refused ? KG_LIMIT : KG_NO_MEMORY;
}

KgStatus regex_new(const KgWatch *watch, KgBudget *budget, const char *name, KgError *error,
                   Regex **out)
{
    Regex *regex = malloc(sizeof *regex);
    if (!regex)
        return KG_NO_MEMORY;
    *regex = (Regex){watch, name, error, .budget = budget};
    pcre2_general_context *memory = pcre2_general_context_create(allocate, release, regex);
    regex->compiling = memory ? pcre2_compile_context_create(memory) : NULL;
    regex->matching = regex->compiling ? pcre2_match_context_create(memory) : NULL;
    pcre2_general_context_free(memory);
    if (!regex->matching) {
        KgStatus status = lack_of_memory(regex);
        regex_free(regex);
        return status;
    }
    pcre2_set_newline(regex->compiling, PCRE2_NEWLINE_ANYCRLF);
    pcre2_set_heap_limit(regex->matching, MOST_HEAP_KIB);
    pcre2_set_callout(regex->matching, poll_watch, regex);
    *out = regex;
    return KG_OK;
}

static void forget(Regex *regex)
{
    pcre2_match_data_free(regex->match);
    pcre2_code_free(regex->code);
    regex->match = NULL;
    regex->code = NULL;
    regex->known = false;
}

void regex_free(Regex *regex)
{
    if (!regex)
        return;
    forget(regex);
    pcre2_compile_context_free(regex->compiling);
    pcre2_match_context_free(regex->matching);
    kg_text_free(&regex->pattern);
    kg_text_free(&regex->flags);
    kg_text_free(&regex->translated);
    free(regex);
}

/* Drops the spaces that the flag x says to, and refuses what PCRE2 would read otherwise. */
static KgStatus translate(Regex *regex, KgSpan pattern, bool spaced)
{
    bool in_class = false;
    regex->translated.length = 0;
    for (size_t at = 0; at < pattern.length; at++) {
        KgSpan rest = span_cut(pattern, at, pattern.length);
        char byte = rest.data[0];
        bool escape = byte == '\\' && rest.length > 1;
        if (!regex->literal &&
            ((in_class && span_starts(rest, SPAN("-["))) || span_starts(rest, SPAN("\\p{Is")) ||
             span_starts(rest, SPAN("\\P{Is")) ||
             (escape && ((rest.data[1] | 0x20) == 'i' || (rest.data[1] | 0x20) == 'c'))))
            return FAIL(regex->error, KG_UNSUPPORTED,
                        "%s: class subtraction, \\i, \\c and \\p{Is...} are not supported in a "
                        "regular expression: list the characters",
                        regex->name);
        in_class = byte == '[' || (in_class && byte != ']');
        if (!spaced || in_class || !byte || !strchr(" \t\n\r", byte))
            TRY(text_append(&regex->translated, rest.data, 1 + (size_t)escape));
        at += escape;
    }
    return KG_OK;
}

static KgStatus compile(Regex *regex, KgSpan pattern, KgSpan flags)
{
    static const char letters[] = {'i', 's', 'm', 'x', 'q'};
    static const uint32_t meanings[] = {PCRE2_CASELESS, PCRE2_DOTALL, PCRE2_MULTILINE,
                                        PCRE2_EXTENDED, PCRE2_LITERAL};
    uint32_t options = 0;
    for (size_t at = 0; at < flags.length; at++) {
        const char *letter = memchr(letters, flags.data[at], sizeof letters);
        if (!letter)
            return KG_OK;
        options |= meanings[letter - letters];
    }
    regex->literal = options & PCRE2_LITERAL;
    TRY(translate(regex, pattern, options & PCRE2_EXTENDED && !regex->literal));
    if (regex->literal)
        options &= PCRE2_LITERAL | PCRE2_CASELESS;
    else
        options = (options & ~PCRE2_EXTENDED) | PCRE2_UCP | PCRE2_DOLLAR_ENDONLY |
                  PCRE2_NEVER_BACKSLASH_C;
    int fault;
    PCRE2_SIZE offset;
    pattern = text_span(&regex->translated);
    regex->code =
        pcre2_compile((PCRE2_SPTR)pattern.data, pattern.length,
                      options | PCRE2_UTF | PCRE2_AUTO_CALLOUT, &fault, &offset, regex->compiling);
    if (regex->code)
        regex->match = pcre2_match_data_create_from_pattern(regex->code, NULL);
    else if (fault == PCRE2_ERROR_PATTERN_TOO_LARGE ||
             fault == PCRE2_ERROR_PARENTHESES_NEST_TOO_DEEP)
        return FAIL(regex->error, KG_LIMIT, "%s: a regular expression is too large; split it",
                    regex->name);
    return (regex->code ? !regex->match : fault == PCRE2_ERROR_HEAP_FAILED) ? lack_of_memory(regex)
                                                                            : KG_OK;
}

KgStatus regex_set(Regex *regex, KgSpan pattern, KgSpan flags, bool *valid)
{
    if (!regex->known || !span_equal(pattern, text_span(&regex->pattern)) ||
        !span_equal(flags, text_span(&regex->flags))) {
        forget(regex);
        regex->pattern.length = regex->flags.length = 0;
        TRY(text_append_span(&regex->pattern, pattern));
        TRY(text_append_span(&regex->flags, flags));
        TRY(compile(regex, pattern, flags));
        regex->known = true;
    }
    *valid = regex->code;
    return KG_OK;
}

static KgStatus search(Regex *regex, KgSpan text, size_t from, bool *found)
{
    int result = pcre2_match(regex->code, (PCRE2_SPTR)text.data, text.length, from,
                             from ? PCRE2_NO_UTF_CHECK : 0, regex->match, regex->matching);
    *found = result >= 0;
    if (*found || result == PCRE2_ERROR_NOMATCH)
        return KG_OK;
    if (result == PCRE2_ERROR_CALLOUT || result == PCRE2_ERROR_NOMEMORY)
        return result == PCRE2_ERROR_CALLOUT ? KG_CANCELLED : lack_of_memory(regex);
    return FAIL(regex->error, KG_LIMIT,
                "%s: the regular expression \"%.60s\" backtracks too much; simplify it",
                regex->name, text_span(&regex->pattern).data);
}

KgStatus regex_test(Regex *regex, Value *value)
{
    bool found;
    TRY(search(regex, value->text, 0, &found));
    *value = value_boolean(found);
    return KG_OK;
}

static bool is_digit_at(KgSpan text, size_t at)
{
    return at < text.length && text.data[at] >= '0' && text.data[at] <= '9';
}

/* A backslash must escape itself or $, and a bare $ must number a group. */
static bool is_replacement(KgSpan text)
{
    for (size_t at = 0; at < text.length; at++) {
        if (text.data[at] == '$' && !is_digit_at(text, at + 1))
            return false;
        if (text.data[at] != '\\')
            continue;
        if (++at == text.length || (text.data[at] != '\\' && text.data[at] != '$'))
            return false;
    }
    return true;
}

static KgStatus expand(Regex *regex, KgSpan text, KgSpan replacement, Scratch *scratch)
{
    const PCRE2_SIZE *bounds = pcre2_get_ovector_pointer(regex->match);
    size_t groups = pcre2_get_ovector_count(regex->match);
    for (size_t at = 0; at < replacement.length; at++) {
        if (replacement.data[at] != '$') {
            at += replacement.data[at] == '\\';
            TRY(scratch_append(scratch, span_cut(replacement, at, at + 1)));
            continue;
        }
        size_t group = (size_t)(replacement.data[++at] - '0');
        while (is_digit_at(replacement, at + 1) &&
               group * 10 + (size_t)(replacement.data[at + 1] - '0') < groups)
            group = group * 10 + (size_t)(replacement.data[++at] - '0');
        if (group < groups && bounds[2 * group] < bounds[2 * group + 1])
            TRY(scratch_append(scratch, span_cut(text, bounds[2 * group], bounds[2 * group + 1])));
    }
    return KG_OK;
}

KgStatus regex_replace(Regex *regex, Value *value, KgSpan replacement, Scratch *scratch)
{
    const PCRE2_SIZE *bounds = pcre2_get_ovector_pointer(regex->match);
    KgSpan text = value->text;
    bool found;
    TRY(search(regex, SPAN(""), 0, &found));
    bool failed = found || (!regex->literal && !is_replacement(replacement));
    size_t at = 0;
    while (!failed) {
        TRY(search(regex, text, at, &found));
        if (!found)
            break;
        /* XPath allows no empty match. */
        failed = bounds[0] < at || bounds[1] <= bounds[0];
        if (failed)
            break;
        TRY(scratch_append(scratch, span_cut(text, at, bounds[0])));
        TRY(regex->literal ? scratch_append(scratch, replacement)
                           : expand(regex, text, replacement, scratch));
        at = bounds[1];
    }
    TRY(scratch_append(scratch, span_cut(text, at, text.length)));
    TRY(scratch_finish(scratch, value));
    if (failed)
        *value = value_error();
    return KG_OK;
}
