/* Reading from filters the limits that they set on a variable's value, language or text. */
#include "engines/sparql/plan/joins/joins.h"
#include "engines/sparql/syntax/algebra.h"
#include "store/term/literal.h"

#include <math.h>
#include <stdio.h>

#define DAY_MICROSECONDS ((int64_t)86400 * 1000000)

static bool is_term(const Expression *expression, Term term)
{
    return expression->op == OP_TERM && expression->term == term;
}

static bool is_call_on(const Expression *expression, Operator op, Term term)
{
    return expression->op == op && is_term(expression->arguments, term);
}

/* The value of an expression without variables, and the text of a string, which lies in the
 * problem's arena. It is of KG_VALUE_OTHER if there is none, or if it is NaN. */
static KgStatus constant_value(JoinProblem *problem, const Expression *expression, KgValue *value,
                               KgSpan *text)
{
    Planner *planner = problem->planner;
    VariableSet variables = {0};
    Cell cell = CELL_UNBOUND;
    KgSpan label;
    KgText buffer = {0};
    *value = (KgValue){.kind = KG_VALUE_OTHER};
    algebra_variables(expression, false, &variables);
    if (set_is_empty(variables))
        TRY(formula_constant(planner->worker->reader, planner->execution->tree, expression, &cell));
    if (cell == CELL_UNBOUND)
        return KG_OK;
    TRY(cell_label(planner->worker->reader, cell, &label));
    KgStatus status = kg_value_of_label(label, value, &buffer);
    if (status != KG_OK || (literal_is_number(value->kind) && isnan(literal_real(*value))))
        value->kind = KG_VALUE_OTHER;
    *text = (KgSpan){arena_copy(&problem->arena, text_span(&buffer)), buffer.length};
    kg_text_free(&buffer);
    return status == KG_NO_MEMORY || !text->data ? KG_NO_MEMORY : KG_OK;
}

/* ---- Values ---- */

/* Which limits a comparison sets on its subject. */
typedef struct {
    bool low, high, strict;
} Sides;

static void tighten(KgValueBound *bound, KgValue value, bool strict, int sign)
{
    if (bound->value.kind == KG_VALUE_NONE || literal_compare(value, bound->value) == sign)
        *bound = (KgValueBound){value, strict};
}

static void limit_value(Limits *limits, Mask test, Sides sides, KgValue low, KgValue high)
{
    KgValueKind kind = literal_is_number(low.kind) ? KG_VALUE_INTEGER : low.kind;
    if (limits->value_tests && limits->kind != kind)
        return;
    if (sides.low)
        tighten(&limits->low, low, sides.strict, 1);
    if (sides.high)
        tighten(&limits->high, high, sides.strict, -1);
    limits->kind = kind;
    limits->value_tests |= test;
}

static KgValue start_of_year(int64_t year)
{
    char text[32];
    snprintf(text, sizeof text, "%04d", (int)year);
    return literal_parse(span_of(text), KG_XSD_G_YEAR);
}

/* A time's year is that of its own zone, so it may lie up to a day outside the year in UTC. */
static void limit_year(Limits *limits, Mask test, Sides sides, KgValue year)
{
    if (year.kind != KG_VALUE_INTEGER || year.integer < 2 || year.integer > 9998)
        return;
    KgValue low = start_of_year(year.integer + sides.strict);
    KgValue high = start_of_year(year.integer + !sides.strict);
    low.integer -= DAY_MICROSECONDS;
    high.integer += DAY_MICROSECONDS;
    limit_value(limits, test, (Sides){sides.low, sides.high, false}, low, high);
}

/* ---- Texts ---- */

static void limit_text(Limits *limits, Mask test, Sides sides, KgSpan text)
{
    if (sides.low && (!limits->least.data || span_compare(text, limits->least) > 0))
        limits->least = text;
    if (sides.high && (!limits->greatest.data || span_compare(text, limits->greatest) < 0))
        limits->greatest = text;
    limits->text_tests |= test;
}

/* What every match of a regular expression without flags starts with: "ab" for "^abc?d". */
static KgSpan regex_prefix(KgSpan pattern)
{
    if (!span_starts(pattern, SPAN("^")) || memchr(pattern.data, '|', pattern.length))
        return SPAN("");
    size_t end = 1 + strspn(pattern.data + 1, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                              "0123456789 -_/:,@");
    /* What follows may be a quantifier, or be something empty that has one after it. */
    return span_cut(pattern, 1, end > 1 && end < pattern.length ? end - 1 : end);
}

static void limit_language(Limits *limits, Mask test, KgSpan language)
{
    for (char *at = (char *)language.data; at < language.data + language.length; at++)
        *at = (char)(*at >= 'A' && *at <= 'Z' ? *at - 'A' + 'a' : *at);
    limits->language = language;
    limits->language_tests = test;
}

/* ---- Tests ---- */

static bool is_subject(const Expression *expression, Term variable)
{
    return is_term(expression, variable) || is_call_on(expression, OP_STR, variable) ||
           is_call_on(expression, OP_LANG, variable) || is_call_on(expression, OP_YEAR, variable);
}

static KgStatus read_test(JoinProblem *problem, const Expression *test, Mask bit, Term variable,
                          Limits *limits)
{
    Operator op = test->op;
    bool matches = op == OP_STRSTARTS || op == OP_REGEX;
    if (!matches && op != OP_EQUAL && (op < OP_LESS || op > OP_AT_LEAST))
        return KG_OK;
    bool turned = !matches && !is_subject(test->arguments, variable);
    const Expression *subject = turned ? test->arguments->next : test->arguments;
    KgValue value;
    KgSpan text;
    if (!is_subject(subject, variable) || test->arguments->next->next)
        return KG_OK;
    TRY(constant_value(problem, turned ? test->arguments : subject->next, &value, &text));
    bool both = matches || op == OP_EQUAL,
         above = (op == OP_GREATER || op == OP_AT_LEAST) != turned;
    Sides sides = {both || above, both || !above, op == OP_LESS || op == OP_GREATER};
    if (value.kind == KG_VALUE_STRING) {
        text = op == OP_REGEX ? regex_prefix(text) : text;
        if (text.length && subject->op == OP_LANG && op == OP_EQUAL)
            limit_language(limits, bit, text);
        else if (text.length && (subject->op == OP_TERM || subject->op == OP_STR))
            limit_text(limits, bit, sides, text);
    } else if (!matches && subject->op == OP_YEAR) {
        limit_year(limits, bit, sides, value);
    } else if (!matches && subject->op == OP_TERM && value.kind >= KG_VALUE_INTEGER &&
               value.kind <= KG_VALUE_TIME) {
        limit_value(limits, bit, sides, value, value);
    }
    return KG_OK;
}

KgStatus find_limits(JoinProblem *problem, Term variable, Limits *limits)
{
    *limits = (Limits){0};
    for (size_t i = 0; i < problem->test_count; i++)
        TRY(read_test(problem, problem->tests[i].condition->calculation.expression, BIT(i),
                      variable, limits));
    return KG_OK;
}
