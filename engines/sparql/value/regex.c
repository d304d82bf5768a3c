/* REGEX and REPLACE. A pattern is compiled twice: as it is, for short work, and if need be with
 * a callout at each step, so that a long match can be cancelled. */
#include "engines/sparql/value/regex.h"

#include "engines/sparql/value/regex_syntax.h"

#include <stdlib.h>

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

#define MOST_HEAP_KIB (64 * 1024)
#define MOST_STEPS 10000000 /* of backtracking */
#define MOST_QUICK_STEPS 10000
#define MOST_QUICK_BYTES 4096
#define SEARCHES_BEFORE_JIT 32

struct Regex {
    const KgWatch *watch;
    const char *name;
    KgError *error;
    KgBudget *budget;
    bool refused;          /* the budget refused the last allocation */
    KgText pattern, flags; /* as given */
    KgText translated;
    unsigned flag_bits;
    bool known;
    bool substring; /* the pattern matches just its own text */
    uint32_t steps;
    uint64_t searches;
    const char *problem;
    char message[128];
    pcre2_code *quick; /* NULL if they are malformed */
    pcre2_code *watched;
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
    pcre2_set_newline(regex->compiling, PCRE2_NEWLINE_LF);
    pcre2_set_heap_limit(regex->matching, MOST_HEAP_KIB);
    pcre2_set_callout(regex->matching, poll_watch, regex);
    *out = regex;
    return KG_OK;
}

static void forget(Regex *regex)
{
    pcre2_match_data_free(regex->match);
    pcre2_code_free(regex->quick);
    pcre2_code_free(regex->watched);
    regex->match = NULL;
    regex->quick = regex->watched = NULL;
    regex->problem = NULL;
    regex->searches = 0;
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

static uint32_t options_of(unsigned flags)
{
    uint32_t options = PCRE2_UTF | (flags & REGEX_CASELESS ? PCRE2_CASELESS : 0);
    if (flags & REGEX_LITERAL)
        return options | PCRE2_LITERAL;
    return options | (flags & REGEX_DOT_ALL ? PCRE2_DOTALL : 0) |
           (flags & REGEX_MULTILINE ? PCRE2_MULTILINE : 0) | PCRE2_UCP | PCRE2_DOLLAR_ENDONLY |
           PCRE2_MATCH_UNSET_BACKREF | PCRE2_NEVER_BACKSLASH_C;
}

static KgStatus too_large(Regex *regex)
{
    return FAIL(regex->error, KG_LIMIT, "%s: a regular expression is too large; split it",
                regex->name);
}

/* Leaves `*code` NULL, and notes the problem, if the pattern is malformed. */
static KgStatus compile(Regex *regex, uint32_t more_options, pcre2_code **code)
{
    int fault;
    PCRE2_SIZE offset;
    KgSpan pattern = text_span(&regex->translated);
    *code = pcre2_compile((PCRE2_SPTR)pattern.data, pattern.length,
                          options_of(regex->flag_bits) | more_options, &fault, &offset,
                          regex->compiling);
    if (*code)
        return KG_OK;
    if (fault == PCRE2_ERROR_PATTERN_TOO_LARGE || fault == PCRE2_ERROR_PARENTHESES_NEST_TOO_DEEP)
        return too_large(regex);
    pcre2_get_error_message(fault, (PCRE2_UCHAR *)regex->message, sizeof regex->message);
    regex->problem = regex->message;
    return fault == PCRE2_ERROR_HEAP_FAILED ? lack_of_memory(regex) : KG_OK;
}

static bool read_flags(KgSpan flags, unsigned *bits)
{
    static const char letters[] = REGEX_LETTERS;
    *bits = 0;
    for (size_t at = 0; at < flags.length; at++) {
        const char *letter = memchr(letters, flags.data[at], sizeof letters - 1);
        if (!letter)
            return false;
        *bits |= 1u << (letter - letters);
    }
    return true;
}

static KgStatus prepare(Regex *regex, KgSpan pattern, KgSpan flags)
{
    if (!read_flags(flags, &regex->flag_bits)) {
        regex->problem = "its flags may only be i, s, m, x and q";
        return KG_OK;
    }
    bool literal = regex->flag_bits & REGEX_LITERAL;
    regex->translated.length = 0;
    KgStatus status =
        literal ? text_append_span(&regex->translated, pattern)
                : regex_translate(pattern, regex->flag_bits, &regex->translated, &regex->problem);
    if (status != KG_OK)
        return status == KG_BAD_INPUT ? KG_OK : status == KG_LIMIT ? too_large(regex) : status;
    KgSpan translated = text_span(&regex->translated);
    regex->substring = !(regex->flag_bits & REGEX_CASELESS) &&
                       (literal || strcspn(translated.data, "\\^$.[]|()?*+{") == translated.length);
    TRY(compile(regex, 0, &regex->quick));
    if (regex->quick)
        regex->match = pcre2_match_data_create_from_pattern(regex->quick, NULL);
    return regex->quick && !regex->match ? lack_of_memory(regex) : KG_OK;
}

KgStatus regex_set(Regex *regex, KgSpan pattern, KgSpan flags, bool *valid)
{
    if (!regex->known || !span_equal(pattern, text_span(&regex->pattern)) ||
        !span_equal(flags, text_span(&regex->flags))) {
        forget(regex);
        regex->pattern.length = regex->flags.length = 0;
        TRY(text_append_span(&regex->pattern, pattern));
        TRY(text_append_span(&regex->flags, flags));
        TRY(prepare(regex, pattern, flags));
        regex->known = true;
    }
    *valid = regex->quick;
    return KG_OK;
}

const char *regex_problem(const Regex *regex)
{
    return regex->problem;
}

static int match(Regex *regex, const pcre2_code *code, uint32_t most_steps, KgSpan text,
                 size_t from)
{
    pcre2_set_match_limit(regex->matching, most_steps);
    return pcre2_match(code, (PCRE2_SPTR)text.data, text.length, from,
                       from ? PCRE2_NO_UTF_CHECK : 0, regex->match, regex->matching);
}

static KgStatus search(Regex *regex, KgSpan text, size_t from, bool *found)
{
    /* Where the compiler is missing or fails, PCRE2 goes on interpreting. */
    if (++regex->searches == SEARCHES_BEFORE_JIT)
        (void)pcre2_jit_compile(regex->quick, PCRE2_JIT_COMPLETE);
    int result = PCRE2_ERROR_MATCHLIMIT;
    if (text.length - from <= MOST_QUICK_BYTES)
        result = match(regex, regex->quick, MOST_QUICK_STEPS, text, from);
    if (result == PCRE2_ERROR_MATCHLIMIT || result == PCRE2_ERROR_JIT_STACKLIMIT) {
        if (!regex->watched)
            TRY(compile(regex, PCRE2_AUTO_CALLOUT, &regex->watched));
        if (!regex->watched)
            return too_large(regex);
        result = match(regex, regex->watched, MOST_STEPS, text, from);
    }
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
    KgSpan pattern = text_span(&regex->translated);
    if (regex->substring)
        found = !pattern.length ||
                memmem(value->text.data, value->text.length, pattern.data, pattern.length);
    else
        TRY(search(regex, value->text, 0, &found));
    value_set_boolean(value, found);
    return KG_OK;
}

static bool is_literal(const Regex *regex)
{
    return regex->flag_bits & REGEX_LITERAL;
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
    bool failed = found || (!is_literal(regex) && !is_replacement(replacement));
    regex->problem = !failed ? NULL
                     : found ? "it matches the empty string, which REPLACE does not allow"
                             : "in the replacement, $ must start a group's number, and \\ must "
                               "stand before $ or \\";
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
        TRY(is_literal(regex) ? scratch_append(scratch, replacement)
                              : expand(regex, text, replacement, scratch));
        at = bounds[1];
    }
    TRY(scratch_append(scratch, span_cut(text, at, text.length)));
    TRY(scratch_finish(scratch, value));
    if (failed)
        *value = value_error();
    return KG_OK;
}
