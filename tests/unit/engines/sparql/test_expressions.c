/* Values of expressions, mostly at the edges that the W3C's suites leave alone. */
#include "tests/unit/engines/sparql/ask.h"

#include <stdio.h>

#define FAILS ""
#define NINES "9999999999999999999999999999999999999"

/* Each case is an expression and its printed value. */
static void check(KgSnapshot *snapshot, const AskCase *cases, size_t count)
{
    size_t faults = 0;
    for (size_t i = 0; i < count; i++) {
        char query[512];
        char wanted[512];
        snprintf(query, sizeof query, "SELECT (%s AS ?v) {}", cases[i][0]);
        snprintf(wanted, sizeof wanted, "?v\n%s\n", cases[i][1]);
        const char *got = ask_as(snapshot, KG_RESULT_TSV, query);
        if (strcmp(got, wanted) == 0)
            continue;
        print_error("%s gave %s and not %s", cases[i][0], got, wanted);
        faults++;
    }
    assert_int_equal(faults, 0);
}

#define INTEGER(text) "\"" text "\"^^xsd:integer"
#define DECIMAL(text) "\"" text "\"^^xsd:decimal"
#define DOUBLE(text) "\"" text "\"^^xsd:double"
#define YES "\"true\"^^xsd:boolean"
#define NO "\"false\"^^xsd:boolean"

static void integers_and_decimals_are_exact(void **state)
{
    static AskCase cases[] = {
        {"0.1 + 0.2", DECIMAL("0.3")},
        {"9223372036854775807 + 1", INTEGER("9223372036854775808")},
        {"9007199254740993 > 9007199254740992", YES},
        {"123456789012345678 * 1000000000000000001",
         INTEGER("123456789012345678123456789012345678")},
        {NINES " + 1", FAILS},
        {NINES " * " NINES, FAILS},
        {NINES " / 0.1", FAILS},
        {NINES " > 0.5", YES},
        {"-" NINES " < -0.5", YES},
        {"0." NINES " < 1", YES},
        {NINES "9 > 1", FAILS},
        {"IF(" NINES "9, 1, 2)", FAILS},
        {"1 / 3", DECIMAL("0.333333333333333333333333")},
        {"-7 / 2", DECIMAL("-3.5")},
        {"100 / 0.01", DECIMAL("10000.0")},
        {"1 / 0", FAILS},
        {"(1 / 3) * (1 / 3) < 0.1112", YES},
        {"10 - 2 - 3 -1", INTEGER("4")},
        {"2 + 12 / 2 * 3", DECIMAL("20.0")},
        {"ROUND(-2.5)", DECIMAL("-2")},
        {"FLOOR(-0.001)", DECIMAL("-1")},
        {"CEIL(0.001)", DECIMAL("1")},
        {"ABS(-0.05)", DECIMAL("0.05")},
        {"'300'^^xsd:byte + 1", FAILS},
        {"'100'^^xsd:byte * 2", INTEGER("200")},
    };
    check(*state, cases, COUNT_OF(cases));
}

static void doubles_follow_ieee_754(void **state)
{
    static AskCase cases[] = {
        {"0.1e0 + 0.2", DOUBLE("3.0000000000000004E-1")},
        {"1e0 / 0", DOUBLE("INF")},
        {"0e0 / 0 = 0e0 / 0", NO},
        {"0e0 / 0 < 1", NO},
        {"!(0e0 / 0)", YES},
        {"ROUND(0.49999999999999994e0)", DOUBLE("0.0E0")},
        {"xsd:float(0.1) + 0", "\"1.0E-1\"^^xsd:float"},
        {"xsd:decimal(1.25e-3)", DECIMAL("0.00125")},
        {"xsd:integer(-1.9e0)", INTEGER("-1")},
        {"xsd:integer(1e300)", FAILS},
        {"xsd:decimal(1e-300)", DECIMAL("0.0")},
        {"xsd:double('0x10')", FAILS},
        {"xsd:double('inf')", FAILS},
        {"xsd:double(' 1e3 ')", DOUBLE("1.0E3")},
        {"xsd:string(1e6)", "\"1.0E6\""},
        {"xsd:string(12.5e0)", "\"12.5\""},
    };
    check(*state, cases, COUNT_OF(cases));
}

#define AT(text) "'" text "'^^xsd:dateTime"

static void times_know_the_calendar(void **state)
{
    static AskCase cases[] = {
        {AT("2000-02-29T23:30:00-01:00") " = " AT("2000-03-01T00:30:00Z"), YES},
        {"YEAR(" AT("1900-02-29T00:00:00Z") ")", FAILS},
        {"YEAR(" AT("1999-12-31T24:00:00") ")", INTEGER("2000")},
        {"YEAR(" AT("-13798000000-01-01T00:00:00Z") ")", INTEGER("-13798000000")},
        {AT("-0001-12-31T23:59:59Z") " < " AT("0000-01-01T00:00:00Z"), YES},
        {"SECONDS(" AT("2020-01-01T00:00:07.250Z") ")", DECIMAL("7.25")},
        {"TIMEZONE(" AT("2020-01-01T00:00:00-00:30") ")", "\"-PT30M\"^^xsd:dayTimeDuration"},
        {"xsd:date(" AT("2020-01-02T03:04:05+01:00") ")", "\"2020-01-02+01:00\"^^xsd:date"},
        {"xsd:dateTime('2020-01-02'^^xsd:date)", "\"2020-01-02T00:00:00\"^^xsd:dateTime"},
        {"MONTH('2020-07-02'^^xsd:date)", INTEGER("7")},
        {"NOW() = NOW() && YEAR(NOW()) > 2000", YES},
    };
    check(*state, cases, COUNT_OF(cases));
}

static void strings_are_characters(void **state)
{
    static AskCase cases[] = {
        {"STRLEN('a\\u0000\\U0001F600')", INTEGER("3")},
        {"SUBSTR('h\\u00E9llo'@fr, 0, 3)", "\"h\xC3\xA9\"@fr"},
        {"SUBSTR('hello', 4, -1)", "\"\""},
        {"UCASE('stra\\u00DFe \\u00E9')", "\"STRASSE \xC3\x89\""},
        {"CONCAT('a\\t'@en, '\"'@en)", "\"a\\t\\\"\"@en"},
        {"STRLANG('a', 'not a tag')", FAILS},
        {"IRI('no scheme')", FAILS},
        {"MD5('')", "\"d41d8cd98f00b204e9800998ecf8427e\""},
        {"REGEX('\\u00C9', '^\\u00E9$', 'i')", YES},
        {"REGEX('a\\n', 'a$')", NO},
        {"REGEX('a#b', 'a # b', 'x')", YES},
        {"REGEX('a', '(')", FAILS},
        {"REGEX('a', 'a', 'z')", FAILS},
        {"REPLACE('abab', '(a)(x)?', '$2\\\\$$10')", "\"$a0b$a0b\""},
        {"REPLACE('ab', 'x*', '-')", FAILS},
        {"REPLACE('ab', 'a', '$')", FAILS},
        {"REPLACE('a.b', '.', '$', 'q')", "\"a$b\""},
    };
    check(*state, cases, COUNT_OF(cases));
}

static void errors_give_way_only_where_the_standard_says(void **state)
{
    static AskCase cases[] = {
        {"?none || true", YES},
        {"?none && false", NO},
        {"?none || false", FAILS},
        {"1 IN (?none, 1.0)", YES},
        {"1 NOT IN (?none, 2)", FAILS},
        {"?none IN ()", NO},
        {"COALESCE(1 / 0, ?none, :ada)", ":ada"},
        {"IF(true, 1, 1 / 0)", INTEGER("1")},
        {":ada = 'Ada'", NO},
        {"'a'^^:odd = 'b'^^:odd", FAILS},
        {"sameTerm(30 + 6, 36) && !sameTerm(036, 36)", YES},
        {"BNODE('a') = BNODE('a') && BNODE() != BNODE()", YES},
    };
    check(*state, cases, COUNT_OF(cases));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(integers_and_decimals_are_exact),
        cmocka_unit_test(doubles_follow_ieee_754),
        cmocka_unit_test(times_know_the_calendar),
        cmocka_unit_test(strings_are_characters),
        cmocka_unit_test(errors_give_way_only_where_the_standard_says),
    };
    return cmocka_run_group_tests(tests, people_open, people_close);
}
