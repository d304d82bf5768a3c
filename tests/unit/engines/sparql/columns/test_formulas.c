/* Expressions on columns give what the same expressions give on single values. */
#include "tests/unit/engines/sparql/columns/fixture.h"

#include "engines/sparql/expression/node.h"

#include <stdio.h>

#define MOST_TERMS 80

typedef struct {
    Cell a[MOST_TERMS * MOST_TERMS], b[MOST_TERMS * MOST_TERMS];
    size_t count;
} Pairs;

/* All pairs of the samples and CELL_UNBOUND, or only each of them as `a`. Every other `b` is
 * computed, so one term meets itself in both forms. */
static void make_pairs(Fixture *fixture, bool both, Pairs *pairs)
{
    Cell cells[2][MOST_TERMS];
    assert_true(sample_count < MOST_TERMS);
    for (size_t i = 0; i <= sample_count; i++)
        for (size_t form = 0; form < 2; form++)
            cells[form][i] =
                i < sample_count ? fixture_cell(fixture, sample_terms[i], form) : CELL_UNBOUND;
    pairs->count = 0;
    for (size_t i = 0; i <= sample_count; i++) {
        for (size_t j = 0; j < (both ? sample_count + 1 : 2); j++) {
            pairs->a[pairs->count] = cells[both ? 0 : j][i];
            pairs->b[pairs->count++] = cells[j % 2][j];
        }
    }
}

static Formula *compile(Fixture *fixture, const char *text)
{
    const Expression *expression = NULL;
    Formula *formula;
    assert_done(fixture_parse(fixture, text, &expression), fixture->error);
    assert_ok(formula_new(fixture->reader, &fixture->tree, expression, &formula));
    return formula;
}

/* Runs `text` as it is compiled, or with no kernel and no memo. */
static void run(Fixture *fixture, const char *text, bool by_rows, Pairs *pairs, Cell *results)
{
    Formula *formula = compile(fixture, text);
    Evaluator *evaluator;
    if (by_rows)
        formula->root->method = METHOD_ROWS;
    assert_ok(evaluator_new(formula, fixture->reader, &evaluator));
    for (size_t at = 0; at < pairs->count; at += BATCH_ROWS) {
        Cell *columns[] = {pairs->a + at, pairs->b + at};
        FormulaInput input = {columns, LESSER(BATCH_ROWS, pairs->count - at), 0};
        assert_done(evaluator_compute(evaluator, &input, results + at), fixture->error);
    }
    assert_ok(cells_identify(fixture->reader, results, pairs->count));
    evaluator_free(evaluator);
    formula_free(formula);
}

static void compare_runs(Fixture *fixture, const char *text, const char *plain_text, Pairs *pairs)
{
    static Cell got[MOST_TERMS * MOST_TERMS], expected[MOST_TERMS * MOST_TERMS];
    run(fixture, text, false, pairs, got);
    run(fixture, plain_text, true, pairs, expected);
    for (size_t i = 0; i < pairs->count; i++) {
        if (got[i] == expected[i])
            continue;
        print_error("%s and %s: ", fixture_show(fixture, pairs->a[i]),
                    fixture_show(fixture, pairs->b[i]));
        fail_msg("%s gives %s, not %s", text, fixture_show(fixture, got[i]),
                 fixture_show(fixture, expected[i]));
    }
}

static void in_each_store(void (*check)(Fixture *, Pairs *), bool both)
{
    static Pairs pairs;
    for (size_t step = 0; step < 3; step++) {
        Fixture fixture;
        KgSnapshot *snapshot = sample_store(step);
        assert_ok(fixture_open(&fixture, snapshot, GIB, step == 2));
        make_pairs(&fixture, both, &pairs);
        check(&fixture, &pairs);
        fixture_close(&fixture);
        kg_snapshot_release(snapshot);
    }
}

static void check_binary(Fixture *fixture, Pairs *pairs)
{
    static const char *const texts[] = {"?a = ?b",
                                        "?a < ?b",
                                        "?a >= ?b",
                                        "?a + ?b",
                                        "?a - ?b",
                                        "?a * ?b",
                                        "?a / ?b",
                                        "?a && ?b",
                                        "?a || !?b",
                                        "sameTerm(?a, ?b)",
                                        "IF(?a, ?b, -?b)",
                                        "COALESCE(?a + 1, ?b)",
                                        "math:pow(?a, ?b)",
                                        "?a / 3 * ?b <= ?a",
                                        "?a - ?b > 'PT1H'^^xsd:dayTimeDuration",
                                        "?a IN (?b, 7, <urn:a>)",
                                        "sameTerm(?a / 7, ?b / 7)",
                                        "LANG(?a) = ?b",
                                        "DATATYPE(?a) = DATATYPE(?b)",
                                        "CONCAT(STRLANG(?a, 'en'), STRLANG(?b, 'en'))",
                                        "STRLEN(?a) + ABS(?b / 7)"};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        compare_runs(fixture, texts[i], texts[i], pairs);
}

static void operators_agree_with_single_values(void **state)
{
    (void)state;
    in_each_store(check_binary, true);
}

static void check_unary(Fixture *fixture, Pairs *pairs)
{
    static const char *const names[] = {
        "-",         "+",          "!",           "ABS",      "CEIL",         "FLOOR",
        "ROUND",     "YEAR",       "MONTH",       "DAY",      "HOURS",        "MINUTES",
        "SECONDS",   "TZ",         "STR",         "LANG",     "DATATYPE",     "isIRI",
        "isLiteral", "isNumeric",  "UCASE",       "BOUND",    "xsd:integer",  "xsd:decimal",
        "xsd:float", "xsd:double", "xsd:boolean", "xsd:date", "xsd:dateTime", "xsd:string",
        "math:sqrt"};
    char text[256], plain[256];
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        snprintf(text, sizeof text, "%s(?a)", names[i]);
        compare_runs(fixture, text, text, pairs);
    }
    for (size_t i = 0; i < sample_count; i++) {
        /* IF(BOUND(?a)...) keeps a constant from being one, and so from joining a set. */
        const char *term = sample_terms[i];
        snprintf(text, sizeof text, "%s = ?a", term);
        snprintf(plain, sizeof plain, "?a = IF(BOUND(?a), %s, 0)", term);
        compare_runs(fixture, text, plain, pairs);
        snprintf(text, sizeof text, "?a < %s", term);
        compare_runs(fixture, text, text, pairs);
    }
}

static void functions_and_constants_agree_with_single_values(void **state)
{
    (void)state;
    in_each_store(check_unary, false);
}

static void check_sets(Fixture *fixture, Pairs *pairs)
{
    Random random = {1};
    for (size_t round = 0; round < 100; round++) {
        KgText set = {0}, list = {0};
        assert_ok(text_append_string(&set, "?a IN ("));
        assert_ok(text_append_string(&list, "false"));
        for (size_t i = 0, count = 1 + random_below(&random, 10); i < count; i++) {
            const char *term = sample_terms[random_below(&random, sample_count)];
            assert_ok(text_printf(&set, "%s%s", i ? ", " : "", term));
            assert_ok(text_printf(&list, " || ?a = IF(BOUND(?a), %s, 0)", term));
        }
        assert_ok(text_append_string(&set, ")"));
        compare_runs(fixture, set.data, list.data, pairs);
        kg_text_free(&set);
        kg_text_free(&list);
    }
}

static void in_is_a_list_of_comparisons(void **state)
{
    (void)state;
    in_each_store(check_sets, false);
}

static void check_identity(Fixture *fixture, Pairs *pairs)
{
    static Cell equal[MOST_TERMS * MOST_TERMS], keys[2][MOST_TERMS * MOST_TERMS];
    run(fixture, "?a = ?b", true, pairs, equal);
    for (size_t i = 0; i < pairs->count; i++) {
        assert_ok(cells_equality_keys(fixture->reader, &pairs->a[i], 1, &keys[0][i]));
        assert_ok(cells_equality_keys(fixture->reader, &pairs->b[i], 1, &keys[1][i]));
        assert_true(equal[i] != CELL_TRUE || keys[0][i] == keys[1][i]);
        assert_int_equal(keys[0][i] == CELL_UNBOUND, pairs->a[i] == CELL_UNBOUND);
        assert_int_equal(cell_table_knows(fixture->table, pairs->b[i]),
                         cell_is_computed(pairs->b[i]));
        assert_ok(cells_identify(fixture->reader, &pairs->b[i], 1));
        assert_int_equal(pairs->a[i] == pairs->b[i],
                         i / (sample_count + 1) == i % (sample_count + 1));
    }
    for (size_t i = 0; i < sample_count; i++) { /* a stored value is what its text says */
        Value value, parsed;
        Scratch *scratch = reader_scratch(fixture->reader);
        assert_ok(cell_value(fixture->reader, pairs->b[i], scratch, &value));
        parsed = value.kind >= VALUE_NUMBER && !value_is_text(&value) && value.text.data
                     ? value_typed(value.text, value.tag)
                     : value;
        assert_int_equal(value.kind, parsed.kind);
        if (value.kind == VALUE_NUMBER)
            assert_true(value.number.type == parsed.number.type &&
                        value.number.scale == parsed.number.scale &&
                        (value.number.type > NUMBER_DECIMAL ||
                         value.number.digits == parsed.number.digits));
        if (value_is_time(&value))
            assert_memory_equal(&value.date_time, &parsed.date_time, offsetof(DateTime, type) + 1);
    }
    static const char *const same[][2] = {
        {"3 + 4", "7"},
        {"CONCAT(STRLANG('a', 'en'), STRLANG('', 'en'))", "'a'@en"},
        {"STRDT('7', xsd:integer) = STRDT('1', xsd:byte) || STRLANG('a', 'en') = STRLANG('b', "
         "'en')",
         "false"},
        {"0.5 * 2", "1.0"},
        {"ROUND(0.9)", "'1'^^xsd:decimal"},
        {"1 / 1e1", "1.0E-1"},
        {"0e0 / 0", "'NaN'^^xsd:double"},
        {"1 < 2", "true"},
        {"STRDT('01', xsd:integer)", "01"},
        {"9007199254740992 + 1", "9007199254740993"},
        {"STRLANG('a', 'EN')", "'a'@en"},
        {"xsd:date('2020-01-01T10:00:00'^^xsd:dateTime)", "'2020-01-01'^^xsd:date"}};
    for (size_t i = 0; i < COUNT_OF(same); i++)
        assert_int_equal(fixture_cell(fixture, same[i][0], false),
                         fixture_cell(fixture, same[i][1], false));
}

static void a_term_has_one_identity_however_it_came(void **state)
{
    (void)state;
    in_each_store(check_identity, true);
}

/* Enough strings, tagged strings and IRIs that their runs are cut, and searched sixteen bytes at a
 * time. Each is a number in base 3, in which the last digit is not ASCII. */
static void tests_of_texts_agree_with_the_c_library(void **state)
{
    enum { TEXTS = 400 };
    static const char *const digits[] = {"a", "bbbbbbZ", "\xC3\xA9"};
    static const char *const forms[] = {"'urn:%s'", "'urn:%s'@en", "<urn:%s>"};
    static const char *const tests[] = {"STRSTARTS(STR(?a), 'urn:aa')",
                                        "STR(?a) = 'urn:aa'",
                                        "'urn:aa' < STR(?a)",
                                        "STR(?a) < 'urn:aa'",
                                        "CONTAINS(STR(?a), 'Za\xC3\xA9')",
                                        "CONTAINS(LCASE(STR(?a)), 'zab')",
                                        "STRLEN(STR(?a)) = 21"};
    static char texts[TEXTS][64];
    static Pairs pairs;
    static Cell results[3 * TEXTS];
    char term[80];
    KgText data = {0};
    Fixture fixture;
    (void)state;
    for (size_t i = 0; i < 3 * TEXTS; i++) {
        for (size_t rest = i + 1, at = 0; i < TEXTS && rest; rest = (rest - 1) / 3)
            at += (size_t)snprintf(texts[i] + at, sizeof *texts - at, "%s", digits[(rest - 1) % 3]);
        snprintf(term, sizeof term, forms[i / TEXTS], texts[i % TEXTS]);
        assert_ok(text_printf(&data, "<urn:s> <urn:p> %s .\n", term));
    }
    KgSnapshot *snapshot = store_open(store_load("texts.ttl", data.data, NULL));
    assert_ok(fixture_open(&fixture, snapshot, GIB, false));
    for (pairs.count = 0; pairs.count < 3 * TEXTS; pairs.count++) {
        snprintf(term, sizeof term, forms[pairs.count % 3], texts[pairs.count / 3]);
        pairs.a[pairs.count] = fixture_cell(&fixture, term, false);
    }
    compare_runs(&fixture, "STRSTARTS(?a, 'urn:a')", "STRSTARTS(?a, 'urn:a')", &pairs);
    compare_runs(&fixture, "?a >= 'urn:ab'", "?a >= 'urn:ab'", &pairs);
    for (size_t test = 0; test < COUNT_OF(tests); test++) {
        run(&fixture, tests[test], false, &pairs, results);
        for (size_t i = 0; i < pairs.count; i++) {
            const char *text = texts[i / 3];
            size_t length = strlen("urn:");
            for (const char *at = text; *at; at++)
                length += *at != '\xC3';
            bool expected[] = {!strncmp(text, "aa", 2),
                               !strcmp(text, "aa"),
                               strcmp(text, "aa") > 0,
                               strcmp(text, "aa") < 0,
                               strstr(text, "Za\xC3\xA9"),
                               strstr(text, "Zab"),
                               length == 21};
            assert_int_equal(results[i], cell_of_boolean(expected[test]));
        }
    }
    fixture_close(&fixture);
    kg_snapshot_release(snapshot);
    kg_text_free(&data);
}

/* Filters rows in which ?a is each of `terms`, and gives how many pass. */
static size_t filter(Fixture *fixture, const char *text, const char *const *terms, size_t count)
{
    Cell cells[4];
    RowNumber kept[4];
    Evaluator *evaluator;
    for (size_t i = 0; i < count; i++)
        cells[i] = fixture_cell(fixture, terms[i], false);
    Formula *formula = compile(fixture, text);
    assert_ok(evaluator_new(formula, fixture->reader, &evaluator));
    assert_ok(evaluator_filter(evaluator, &(FormulaInput){(Cell *[]){cells, NULL}, count, 0}, kept,
                               &count));
    evaluator_free(evaluator);
    fixture->notices.length = 0;
    formula_report(formula, "FILTER");
    formula_free(formula);
    return count;
}

static void languages_compare_without_case(void **state)
{
    static const char *const terms[] = {"'a'@pt-BR", "'a'@en", "'a'"};
    Fixture fixture;
    assert_ok(fixture_open(&fixture, *state, GIB, false));
    assert_int_equal(filter(&fixture, "LANG(?a) = 'pt-BR'", terms, 3), 1);
    assert_int_equal(filter(&fixture, "'PT-br' != STR(LANG(?a))", terms, 3), 2);
    assert_int_equal(filter(&fixture, "LANG(?a) IN ('EN', UCASE('pt-br'))", terms, 3), 2);
    assert_int_equal(filter(&fixture, "LANG(?a) = UCASE(LANG(?a))", terms, 3), 3);
    assert_int_equal(filter(&fixture, "STR(?a) = 'A'", terms, 3), 0);
    fixture_close(&fixture);
}

static void a_formula_that_always_fails_says_why(void **state)
{
    static const char *const terms[] = {"'a'", "<urn:a>", "7"};
    static const struct {
        const char *text;
        size_t rows;
        const char *notice;
    } cases[] = {
        {"?a > 9", 2,
         "q: FILTER failed on every row that it saw; on one, > cannot take \"a\" and "
         "\"9\"^^xsd:integer\n"},
        {"?a > 9", 3, ""},
        {"?a > 9", 0, ""},
        {"?b = 1", 1, "q: FILTER failed on every row that it saw; on one, ?b is unbound\n"},
        {"IRI(CONCAT('urn:', ?a))", 1,
         "q: FILTER failed on every row that it saw; on one, <urn:a> is neither true nor false\n"},
        {"?a = 1 / 0", 1,
         "q: FILTER failed on every row that it saw; on one, / cannot take \"1\"^^xsd:integer and "
         "\"0\"^^xsd:integer\n"},
        {"xsd:integer(?a)", 1,
         "q: FILTER failed on every row that it saw; on one, xsd:integer cannot take \"a\"\n"},
    };
    Fixture fixture;
    assert_ok(fixture_open(&fixture, *state, GIB, false));
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_int_equal(filter(&fixture, cases[i].text, terms, cases[i].rows), 0);
        assert_string_equal(fixture.notices.length ? fixture.notices.data : "", cases[i].notice);
    }
    assert_int_equal(filter(&fixture, "isIRI(?a) || REGEX(?a, '(')", terms, 3), 1);
    assert_contains(fixture.notices.data, "q: REGEX cannot use the pattern \"(\": ");
    fixture_close(&fixture);
}

static KgStatus evaluate_samples(void *snapshot)
{
    Fixture fixture;
    const Expression *expression = NULL;
    Formula *formula = NULL;
    Evaluator *evaluator = NULL;
    Cell cells[MOST_TERMS], results[MOST_TERMS];
    for (size_t i = 0; i < sample_count; i++)
        cells[i] = i;
    KgStatus status = fixture_open(&fixture, snapshot, GIB, false);
    if (status == KG_OK)
        status = fixture_parse(&fixture,
                               "IF(?a IN (<urn:a>, 'a', 1) || REGEX(?a, 'b') || LANG(?a) = 'EN', "
                               "CONCAT(STR(?a), STR(BNODE() = ?b)), COALESCE(?a / 7 + ?b, ?a))",
                               &expression);
    if (status == KG_OK)
        status = formula_new(fixture.reader, &fixture.tree, expression, &formula);
    if (status == KG_OK)
        status = evaluator_new(formula, fixture.reader, &evaluator);
    if (status == KG_OK)
        status = evaluator_compute(
            evaluator, &(FormulaInput){(Cell *[]){cells, cells}, sample_count, 0}, results);
    if (status == KG_OK)
        status = cells_identify(fixture.reader, results, sample_count);
    evaluator_free(evaluator);
    formula_free(formula);
    fixture_close(&fixture);
    return status;
}

static void any_allocation_may_fail(void **state)
{
    with_failing_allocations(evaluate_samples, *state);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(operators_agree_with_single_values),
        cmocka_unit_test(functions_and_constants_agree_with_single_values),
        cmocka_unit_test(in_is_a_list_of_comparisons),
        cmocka_unit_test(a_term_has_one_identity_however_it_came),
        cmocka_unit_test(tests_of_texts_agree_with_the_c_library),
        cmocka_unit_test(languages_compare_without_case),
        cmocka_unit_test(a_formula_that_always_fails_says_why),
        cmocka_unit_test(any_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, samples_open, samples_close);
}
