/* The values of literals, against the C library's calendar and figures worked out by hand. */
#include "store/base/hash.h"
#include "store/term/calendar.h"
#include "store/term/literal.h"
#include "store/term/term.h"
#include "tests/unit/support/support.h"

#include <math.h>
#include <time.h>

#define SECOND ((int64_t)1000000)

static KgValue parse(const char *text, KgSuffix code)
{
    return literal_parse(span_of(text), code);
}

static void datatypes_have_codes(void **state)
{
    (void)state;
    for (KgSuffix code = KG_SUFFIX_NONE; code < KG_FIXED_SUFFIXES; code++)
        assert_int_equal(literal_datatype_code(literal_datatype(code)), code);
    assert_int_equal(literal_datatype_code(SPAN(XSD_NAMESPACE "gYear")), 22);
    assert_int_equal(literal_datatype_code(SPAN(XSD_NAMESPACE "time")), KG_SUFFIX_NONE);
    assert_int_equal(literal_datatype_code(SPAN("http://www.w3.org/2002/XMLSchema#int")), 0);
}

static void texts_have_their_values(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        KgSuffix code;
        KgValueKind kind;
        int64_t integer;
        int detail; /* the scale or the zone */
    } cases[] = {
        {"+007", KG_XSD_INTEGER, KG_VALUE_INTEGER, 7, 0},
        {"-9223372036854775808", KG_XSD_LONG, KG_VALUE_INTEGER, INT64_MIN, 0},
        {"9223372036854775807", KG_XSD_UNSIGNED_LONG, KG_VALUE_INTEGER, INT64_MAX, 0},
        {"-0", KG_XSD_NON_NEGATIVE_INTEGER, KG_VALUE_INTEGER, 0, 0},
        {"-128", KG_XSD_BYTE, KG_VALUE_INTEGER, -128, 0},
        {"12.50", KG_XSD_DECIMAL, KG_VALUE_DECIMAL, 1250, 2},
        {"-.5", KG_XSD_DECIMAL, KG_VALUE_DECIMAL, -5, 1},
        {"3.", KG_XSD_DECIMAL, KG_VALUE_DECIMAL, 3, 0},
        {"0.000000000000000001", KG_XSD_DECIMAL, KG_VALUE_DECIMAL, 1, 18},
        {"1", KG_XSD_BOOLEAN, KG_VALUE_BOOLEAN, 1, 0},
        {"false", KG_XSD_BOOLEAN, KG_VALUE_BOOLEAN, 0, 0},
        {"1970", KG_XSD_G_YEAR, KG_VALUE_TIME, 0, KG_NO_ZONE},
        {"1970-05:00", KG_XSD_G_YEAR, KG_VALUE_TIME, 18000 * SECOND, -300},
        {"1970-02Z", KG_XSD_G_YEAR_MONTH, KG_VALUE_TIME, 2678400 * SECOND, 0},
        {"2000-02-29+14:00", KG_XSD_DATE, KG_VALUE_TIME, 951732000 * SECOND, 840},
        {"1969-12-31T24:00:00", KG_XSD_DATE_TIME, KG_VALUE_TIME, 0, KG_NO_ZONE},
        {"1969-12-31T23:59:59.2500000000Z", KG_XSD_DATE_TIME_STAMP, KG_VALUE_TIME, -750000, 0},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        KgValue value = parse(cases[i].text, cases[i].code);
        assert_int_equal(value.kind, cases[i].kind);
        assert_int_equal(value.suffix, cases[i].code);
        assert_int_equal(value.integer, cases[i].integer);
        assert_int_equal(value.kind == KG_VALUE_TIME ? value.zone : value.scale, cases[i].detail);
    }
    assert_true(parse("0.1", KG_XSD_FLOAT).real == 0.1F);
    assert_true(parse("-1.5E+3", KG_XSD_DOUBLE).real == -1500);
    assert_true(parse("1e999", KG_XSD_DOUBLE).real == INFINITY);
    assert_true(parse("-INF", KG_XSD_FLOAT).real == -INFINITY);
    assert_true(isnan(parse("NaN", KG_XSD_DOUBLE).real));
}

static void ill_formed_and_wide_texts_have_none(void **state)
{
    (void)state;
    static const struct {
        KgSuffix code;
        const char *texts[8];
    } cases[] = {
        {KG_XSD_INTEGER, {"", "+", "1.0", " 1", "1 ", "1e3", "9223372036854775808"}},
        {KG_XSD_BYTE, {"128", "-129"}},
        {KG_XSD_POSITIVE_INTEGER, {"0"}},
        {KG_XSD_DECIMAL, {".", "1.2.3", "0.0000000000000000001", "922337203685477580.80"}},
        {KG_XSD_DOUBLE, {"", "e1", "1e", "0x10", "inf", "nan", "-NaN"}},
        {KG_XSD_BOOLEAN, {"TRUE", "01", ""}},
        {KG_XSD_G_YEAR, {"999", "02000", "100000", "2000-01", "2000+14:01", "2000z"}},
        {KG_XSD_DATE, {"1900-02-29", "2000-13-01", "2000-00-01", "2000-01-01T00:00:00"}},
        {KG_XSD_DATE_TIME,
         {"2000-01-01", "2000-01-01T24:00:01", "2000-01-01T00:00:60", "2000-01-01T00:00:00.",
          "2000-01-01T00:00:00.0000001", "2000-01-01T00:00:00.0000000001"}},
        {KG_XSD_DATE_TIME_STAMP, {"2000-01-01T00:00:00"}},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        for (const char *const *text = cases[i].texts; *text; text++) {
            KgValue value = parse(*text, cases[i].code);
            if (value.kind != KG_VALUE_OTHER || value.suffix != cases[i].code || value.integer)
                fail_msg("\"%s\" has a value", *text);
        }
}

static void numbers_compare_after_promotion(void **state)
{
    (void)state;
    KgValue tenth = parse("0.10", KG_XSD_DECIMAL), single = parse("0.1", KG_XSD_FLOAT);
    assert_int_equal(literal_compare(tenth, single), 0);
    assert_int_equal(literal_compare(tenth, parse("0.1", KG_XSD_DOUBLE)), 0);
    assert_int_equal(literal_compare(single, parse("0.1", KG_XSD_DOUBLE)), 1);
    assert_int_equal(literal_compare(tenth, parse("0.100000000000000001", KG_XSD_DECIMAL)), -1);
    assert_int_equal(literal_compare(tenth, parse("NaN", KG_XSD_FLOAT)), LITERAL_UNORDERED);
    assert_true(literal_real(parse("900719925474099.37", KG_XSD_DECIMAL)) == 900719925474099.37);
}

static void the_calendar_agrees_with_the_c_library(void **state)
{
    (void)state;
    Random random = {1};
    for (unsigned i = 0; i < 20000; i++) {
        time_t seconds = (int64_t)random_next(&random) >> (i % 2 ? 31 : 20);
        int16_t zone = (int16_t)((int)random_below(&random, 1681) - 840);
        struct tm fields;
        assert_non_null(gmtime_r(&(time_t){seconds + zone * 60}, &fields));
        CalendarTime time = calendar_at(seconds, zone);
        assert_true(time.year == fields.tm_year + 1900 && time.month == fields.tm_mon + 1 &&
                    time.day == fields.tm_mday && time.hour == fields.tm_hour &&
                    time.minute == fields.tm_min && time.second == fields.tm_sec);
        assert_int_equal(calendar_seconds(&time), seconds);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(datatypes_have_codes),
        cmocka_unit_test(texts_have_their_values),
        cmocka_unit_test(ill_formed_and_wide_texts_have_none),
        cmocka_unit_test(numbers_compare_after_promotion),
        cmocka_unit_test(the_calendar_agrees_with_the_c_library),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
