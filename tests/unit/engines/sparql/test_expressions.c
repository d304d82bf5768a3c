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

#define XSD(type, text) "'" text "'^^xsd:" #type
#define GIVES(type, text) "\"" text "\"^^xsd:" #type
#define DAYS(text) XSD(dayTimeDuration, text)
#define MONTHS(text) XSD(yearMonthDuration, text)

static void times_compare_by_their_starting_instants(void **state)
{
    static AskCase cases[] = {
        {XSD(date, "2001-01-01") " < NOW()", YES},
        {XSD(gYear, "2020") " = " AT("2020-01-01T00:00:00Z"), YES},
        {XSD(gYearMonth, "2020-02") " > " XSD(date, "2020-01-31"), YES},
        {XSD(gYear, "2020+01:00") " < " XSD(dateTimeStamp, "2019-12-31T23:00:01Z"), YES},
        {XSD(date, "2020-01-01Z") " >= " XSD(date, "2020-01-01"), YES},
        {XSD(date, "2020-01-01Z") " = " XSD(date, "2020-01-01"), FAILS},
        {XSD(dateTimeStamp, "2020-01-01T00:00:00") " < NOW()", FAILS},
        {XSD(time, "08:00:00+09:00") " < " XSD(time, "17:00:00-06:00"), YES},
        {XSD(time, "24:00:00") " = " XSD(time, "00:00:00"), YES},
        {XSD(time, "12:00:00") " < NOW()", FAILS},
        {DAYS("PT100M") " > " DAYS("PT1H30M"), YES},
        {MONTHS("P1Y") " = " XSD(duration, "P12M"), YES},
        {XSD(duration, "P1M") " = " XSD(duration, "P30D"), NO},
        {XSD(duration, "P1M") " > " XSD(duration, "P30D"), FAILS},
        {XSD(duration, "P1M") " > " XSD(duration, "P27D"), YES},
        {XSD(duration, "-P1Y") " < " DAYS("-P364D"), YES},
        {DAYS("P1M") " > " DAYS("P1D"), FAILS},
        {DAYS("P1DT") " > " DAYS("PT1S"), FAILS},
        {DAYS("PT1.S") " > " DAYS("PT0S"), FAILS},
        {"YEAR(" XSD(gYear, "-0044") ")", INTEGER("-44")},
        {"DAY(" XSD(gYearMonth, "2020-07") ")", INTEGER("1")},
        {"MINUTES(" XSD(time, "10:20:30") ")", INTEGER("20")},
        {"YEAR(" XSD(time, "10:20:30") ")", FAILS},
        {"TZ(" XSD(gYear, "2020-05:00") ")", "\"-05:00\""},
        {"DAY(" DAYS("-PT49H") ")", INTEGER("-2")},
        {"SECONDS(" DAYS("-PT61.5S") ")", DECIMAL("-1.5")},
    };
    check(*state, cases, COUNT_OF(cases));
}

/* Most are examples from XPath's Functions and Operators. */
static void times_and_durations_have_arithmetic(void **state)
{
    static AskCase cases[] = {
        {AT("2000-10-30T06:12:00-05:00") " - " AT("1999-11-28T09:00:00Z"),
         GIVES(dayTimeDuration, "P337DT2H12M")},
        {XSD(date, "2000-10-15-05:00") " - " XSD(date, "2000-10-10+02:00"),
         GIVES(dayTimeDuration, "P5DT7H")},
        {XSD(time, "24:00:00") " - " XSD(time, "23:59:59"), GIVES(dayTimeDuration, "-PT23H59M59S")},
        {XSD(gYear, "2001") " - " AT("2000-12-31T23:59:59.75"), GIVES(dayTimeDuration, "PT0.25S")},
        {AT("2000-10-30T11:12:00") " + " MONTHS("P1Y2M"), GIVES(dateTime, "2001-12-30T11:12:00")},
        {AT("2000-10-30T11:12:00") " - " DAYS("P3DT1H15M"), GIVES(dateTime, "2000-10-27T09:57:00")},
        {XSD(date, "2000-02-29Z") " - " MONTHS("P1Y"), GIVES(date, "1999-02-28Z")},
        {XSD(date, "2000-10-30") " - " DAYS("P3DT1H15M"), GIVES(date, "2000-10-26")},
        {DAYS("P1D") " + " XSD(date, "-0001-12-31"), GIVES(date, "0000-01-01")},
        {XSD(time, "23:12:00+03:00") " + " DAYS("P1DT3H15M"), GIVES(time, "02:27:00+03:00")},
        {XSD(time, "23:12:00") " + " MONTHS("P1Y"), FAILS},
        {XSD(gYearMonth, "2000-01") " - " MONTHS("P3M"), GIVES(gYearMonth, "1999-10")},
        {XSD(date, "99999999999-12-31") " + " DAYS("P1D"), FAILS},
        {XSD(date, "2000-01-01") " + " XSD(date, "2000-01-01"), FAILS},
        {XSD(date, "2000-01-01") " + 1", FAILS},
        {MONTHS("P2Y11M") " - " MONTHS("P3Y3M"), GIVES(yearMonthDuration, "-P4M")},
        {MONTHS("P1M") " + " DAYS("PT36H"), GIVES(duration, "P1M1DT12H")},
        {MONTHS("P1M") " - " DAYS("P1D"), FAILS},
        {MONTHS("P2Y11M") " * 2.3e0", GIVES(yearMonthDuration, "P6Y9M")},
        {"2.1 * " DAYS("PT2H10M"), GIVES(dayTimeDuration, "PT4H33M")},
        {DAYS("P1DT2H30M10.5S") " / 1.5", GIVES(dayTimeDuration, "PT17H40M7S")},
        {DAYS("P1D") " / 0", FAILS},
        {DAYS("P1D") " * 1e30", FAILS},
        {MONTHS("P3Y4M") " / " MONTHS("-P1Y4M"), DECIMAL("-2.5")},
        {"-" DAYS("PT90S"), GIVES(dayTimeDuration, "-PT1M30S")},
        {"ADJUST(" AT("2002-03-07T10:00:00-07:00") ", " DAYS("PT10H") ")",
         GIVES(dateTime, "2002-03-08T03:00:00+10:00")},
        {"ADJUST(" AT("2002-03-07T10:00:00") ", " DAYS("PT0S") ")",
         GIVES(dateTime, "2002-03-07T10:00:00Z")},
        {"ADJUST(" XSD(date, "2002-03-07-07:00") ", " DAYS("-PT10H") ")",
         GIVES(date, "2002-03-06-10:00")},
        {"ADJUST(" XSD(time, "10:00:00-07:00") ", '')", GIVES(time, "10:00:00")},
        {"ADJUST(" XSD(gYear, "2020Z") ", " DAYS("-PT5H") ")", GIVES(gYear, "2020-05:00")},
        {"ADJUST(NOW(), " DAYS("PT14H1M") ")", FAILS},
        {"xsd:gYear(" AT("2020-05-02T03:04:05Z") ")", GIVES(gYear, "2020Z")},
        {"xsd:time(" AT("2020-05-02T03:04:05.50") ")", GIVES(time, "03:04:05.5")},
        {"xsd:dateTimeStamp(" AT("2020-05-02T03:04:05") ")", FAILS},
        {"xsd:yearMonthDuration(xsd:duration(' P13M2D '))", GIVES(yearMonthDuration, "P1Y1M")},
    };
    check(*state, cases, COUNT_OF(cases));
}

static void math_functions_give_doubles(void **state)
{
    static AskCase cases[] = {
        {"math:pi()", DOUBLE("3.141592653589793E0")},
        {"math:pow(2, -3)", DOUBLE("1.25E-1")},
        {"math:exp10(2) + math:log10(1000) + math:exp(0) + math:log(1)", DOUBLE("1.04E2")},
        {"math:sqrt(-1)", DOUBLE("NaN")},
        {"math:atan2(1, 0) = math:asin(1) && math:acos(-1) = 4 * math:atan(1)", YES},
        {"math:sin(0) + math:cos(0.0) + math:tan(0e0)", DOUBLE("1.0E0")},
        {"math:sqrt('4')", FAILS},
    };
    check(*state, cases, COUNT_OF(cases));
}

#define MATCH(text, pattern, flags) "REGEX('" text "', '" pattern "', '" flags "')"
#define ESCAPE "\\\\"

static void patterns_mean_what_xpath_says(void **state)
{
    static AskCase cases[] = {
        {MATCH("e\\u0301+", "^" ESCAPE "w+$", ""), YES},
        {MATCH("_", "[" ESCAPE "w]", ""), NO},
        {MATCH("_", "^[^" ESCAPE "W]", ""), NO},
        {MATCH("\\u00A0\\f", ESCAPE "s", ""), NO},
        {MATCH("\\u00A0", "[" ESCAPE "S]", "i"), YES},
        {MATCH("a-", "^[" ESCAPE "w-.]+$", ""), YES},
        {MATCH("a\\rb", "a.b", ""), NO},
        {MATCH("a\\rb", "a.b", "s"), YES},
        {MATCH("a\\rb", "a$|^b", "m"), NO},
        {MATCH("a\\nb", "a$" ESCAPE "n^b", "m"), YES},
        {MATCH("a\\n", ESCAPE "n$", "m"), NO},
        {MATCH("a\\r\\n", ".*" ESCAPE "n", ""), YES},
        {MATCH("b", "^(a)?b" ESCAPE "1$", ""), YES},
        {MATCH("aa0", "^(a)" ESCAPE "10$", ""), YES},
        {MATCH(",", "[.,.]", ""), YES},
        {MATCH(":", "[:a:]", ""), YES},
        {MATCH("e", "[a-z-[aeiou]]", ""), NO},
        {MATCH("bu", "^[a-z-[aeiou-[u]]]{2}$", ""), YES},
        {MATCH("O", "[A-Z-[IO]]", "i"), NO},
        {MATCH("1", "[^a-z-[0-9]]", ""), NO},
        {MATCH("x:y-1", "^" ESCAPE "i" ESCAPE "c*$", ""), YES},
        {MATCH("1 ", "^" ESCAPE "I" ESCAPE "C$", ""), YES},
        {MATCH("\\u03B1", ESCAPE "p{IsGreek}", ""), YES},
        {MATCH("ks", ESCAPE "P{IsBasicLatin}", "i"), NO},
        {MATCH("Q", "[^q" ESCAPE "p{IsCyrillic}]", "i"), NO},
        {MATCH("a", ESCAPE "p{IsNowhere}", ""), FAILS},
        {MATCH("a b", "a" ESCAPE " s b", "x"), YES},
        {MATCH("a", "^*a$?", ""), YES},
        /* What only PCRE2 has. */
        {MATCH("A\\nb", "(?is)a.(?-s)b", ""), YES},
        {MATCH("\\n\\n", "(?s:.).", ""), NO},
        {MATCH("a.1", "^[[:alpha:]]" ESCAPE "Q." ESCAPE "E" ESCAPE "b(?=1)", ""), YES},
        {MATCH("ab", "(?x) a # [ \\n b", ""), YES},
        {"REPLACE('a#b\\nc#d', '.*#', '')", "\"b\\nd\""},
    };
    check(*state, cases, COUNT_OF(cases));
}

static void a_variable_that_holds_a_tag_compares_without_case(void **state)
{
    static AskCase cases[] = {
        {"SELECT ?l { BIND (LANG('a'@pt-BR) AS ?l) FILTER (?l = 'pt-BR' && 'PT-br' = STR(?l)) }",
         "pt-br\n"},
        {"SELECT ?l { VALUES ?x { 'a'@en-GB 'b'@fr } } GROUP BY (LANG(?x) AS ?l) HAVING (?l IN (1, "
         "'en-GB'))",
         "en-gb\n"},
        {"SELECT ?l { { BIND (LANG('a'@fr) AS ?l) } UNION { BIND ('EN' AS ?l) } FILTER (?l = 'EN') "
         "}",
         "EN\n"},
    };
    ask_each(*state, cases, COUNT_OF(cases));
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
        cmocka_unit_test(times_compare_by_their_starting_instants),
        cmocka_unit_test(times_and_durations_have_arithmetic),
        cmocka_unit_test(math_functions_give_doubles),
        cmocka_unit_test(patterns_mean_what_xpath_says),
        cmocka_unit_test(a_variable_that_holds_a_tag_compares_without_case),
        cmocka_unit_test(strings_are_characters),
        cmocka_unit_test(errors_give_way_only_where_the_standard_says),
    };
    return cmocka_run_group_tests(tests, people_open, people_close);
}
