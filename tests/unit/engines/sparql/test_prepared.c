/* Prepared queries: their columns, bound variables, and rows pulled in batches. */
#include "tests/unit/engines/sparql/ask.h"

#include "store/base/budget.h"

#define ADA "<http://example.org/ada>"
#define BOB "<http://example.org/bob>"
#define FOUR_EDGES "?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . "

static KgQuery *prepare(KgSnapshot *snapshot, const char *text)
{
    KgQuery *query = NULL;
    KgError error;
    assert_done(kg_query_prepare(snapshot, span_of(text), "q", NULL, NULL, &query, &error), error);
    return query;
}

static void assert_answer(KgQuery *query, KgResultFormat format, const char *wanted)
{
    KgText text = {0};
    KgError error;
    assert_done(
        kg_query_write(query, format, &(KgSink){ask_append, &text}, NULL, NULL, NULL, &error),
        error);
    assert_string_equal(text_span(&text).data, wanted);
    kg_text_free(&text);
}

static void assert_names(const char *const *names, const size_t *count, const char *wanted)
{
    KgText text = {0};
    for (size_t i = 0; i < *count; i++)
        assert_ok(text_printf(&text, "%s ", names[i]));
    assert_string_equal(text_span(&text).data, wanted);
    kg_text_free(&text);
}

static void form_and_names_are_known_beforehand(void **state)
{
    static const struct {
        const char *text;
        KgQueryForm form;
        const char *columns, *variables;
    } cases[] = {
        {"SELECT ?s (COUNT(?o) AS ?n) { ?s :knows [ :age ?o ] } GROUP BY ?s", KG_SELECT, "s n ",
         "s o "},
        {"SELECT * { ?s ?p ?o BIND (1 AS ?one) }", KG_SELECT, "s p o one ", "s p o "},
        {"ASK { ?s ?p 9 }", KG_ASK, "", "s p "},
        {"CONSTRUCT WHERE { ?s :age 9 }", KG_CONSTRUCT, "source relation destination ", "s "},
        {"DESCRIBE :ada", KG_DESCRIBE, "source relation destination ", ""},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        KgQuery *query = prepare(*state, cases[i].text);
        size_t count;
        assert_int_equal(kg_query_form(query), cases[i].form);
        assert_names(kg_query_columns(query, &count), &count, cases[i].columns);
        assert_names(kg_query_variables(query, &count), &count, cases[i].variables);
        kg_query_free(query);
    }
}

static void a_bound_variable_stands_for_its_term_everywhere(void **state)
{
    static const char *const cases[][3] = {
        {"SELECT * { ?x :age ?a }", BOB, "?x\t?a\n:bob\t9\n"},
        {"SELECT ?s { ?s :age ?a FILTER (?a < ?x) }",
         "\"10\"^^<http://www.w3.org/2001/XMLSchema#integer>", "?s\n:bob\n"},
        {"SELECT ?n { { SELECT (COUNT(*) AS ?n) { ?x :knows [] } } }", ADA, "?n\n2\n"},
        {"SELECT ?x (COUNT(*) AS ?n) { ?x :knows [] } GROUP BY ?x", ADA, "?x\t?n\n:ada\t2\n"},
        {"SELECT ?x ?o { ?x :knows ?o MINUS { ?x :age 9 } }", BOB, "?x\t?o\n"},
        {"SELECT ?x ?o { ?x :knows ?o MINUS { ?x :age 36 } }", BOB, "?x\t?o\n:bob\t:eli\n"},
        {"SELECT ?x ?h { OPTIONAL { ?x :home ?h } FILTER BOUND(?x) }", BOB, "?x\t?h\n:bob\t\n"},
        {"SELECT ?n { VALUES (?x ?n) { (:ada 1) (:bob 2) (UNDEF 3) } }", BOB, "?n\n2\n3\n"},
        {"SELECT ?s { ?s :age [] FILTER EXISTS { ?s :knows ?x } }", BOB, "?s\n:ada\n"},
        {"SELECT ?o { ?x :knows+ ?o } ORDER BY ?o", BOB, "?o\n:ada\n:bob\n:eli\n"},
        {"SELECT ?o { :bob ?x ?o }", "<http://example.org/age>", "?o\n9\n"},
        {"SELECT ?x { FILTER NOT EXISTS { [] :name ?x } }", "\"\\\" } #\"", "?x\n\" } #\n"},
        {"CONSTRUCT { ?x :is ?a } { ?x :age ?a }", BOB, ":bob\t:is\t9\n"},
        {"CONSTRUCT { :a ?x :b } {}", "\"no relation\"", ""},
        {"DESCRIBE ?x", "<http://example.org/knows>", ":knows\t:name\tknows\n"},
        {"ASK { ?x :age [] }", "<http://example.org/nobody>", "false\n"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        KgQuery *query = prepare(*state, cases[i][0]);
        KgSpan label = span_of(cases[i][1]);
        assert_ok(kg_query_bind(query, "x", &label, NULL));
        assert_answer(query, KG_RESULT_TXT, cases[i][2]);
        assert_answer(query, KG_RESULT_TXT, cases[i][2]);
        kg_query_free(query);
    }
}

static void bindings_can_be_changed_and_are_checked(void **state)
{
    KgQuery *query = prepare(*state, "SELECT (COUNT(*) AS ?n) { ?x :knows ?y }");
    KgError error;
    assert_ok(kg_query_bind(query, "x", &SPAN(ADA), NULL));
    assert_answer(query, KG_RESULT_TXT, "?n\n2\n");
    assert_ok(kg_query_bind(query, "y", &SPAN(BOB), NULL));
    assert_int_equal(kg_query_bind(query, "y", &SPAN(":bob . ?s ?p ?o"), &error), KG_BAD_INPUT);
    assert_int_equal(kg_query_bind(query, "n", &SPAN(BOB), &error), KG_BAD_USAGE);
    assert_contains(error.message, "q: cannot bind 'n'");
    assert_answer(query, KG_RESULT_TXT, "?n\n1\n");
    assert_ok(kg_query_bind(query, "x", NULL, NULL));
    assert_ok(kg_query_bind(query, "y", NULL, NULL));
    assert_answer(query, KG_RESULT_TXT, "?n\n4\n");
    kg_query_free(query);
}

static void the_w3c_tsv_has_whole_terms_and_csv_no_empty_string_as_a_blank_line(void **state)
{
    KgQuery *query = prepare(*state, "SELECT ?v { VALUES ?v { :ada '' 'a\\tb'@en UNDEF } }");
    assert_answer(query, KG_RESULT_RAW_TSV, "?v\n" ADA "\n\"\"\n\"a\\tb\"@en\n\n");
    assert_answer(query, KG_RESULT_RAW_CSV, "v\r\nhttp://example.org/ada\r\n\"\"\r\na\tb\r\n\r\n");
    kg_query_free(query);
    assert_string_equal(ask_as(*state, KG_RESULT_CSV, "SELECT ('' AS ?a) ('' AS ?b) {}"),
                        "a,b\r\n,\r\n");
    assert_null(kg_result_name(KG_RESULT_ANALYSIS + 1));
}

typedef struct {
    KgSnapshot *snapshot;
    const char *text;
    KgText lines; /* of labels */
} Pull;

static KgStatus append_batch(KgRows *rows, size_t count, size_t width, KgText *lines)
{
    for (size_t row = 0; row < count; row++) {
        for (size_t column = 0; column < width; column++) {
            KgId cell = kg_rows_column(rows, column)[row];
            TRY(text_append(lines, "\t", column > 0));
            if (cell != KG_UNBOUND)
                TRY(kg_rows_label(rows, cell, lines));
        }
        TRY(text_append_char(lines, '\n'));
    }
    return KG_OK;
}

static KgStatus pull_all(void *context)
{
    Pull *pull = context;
    KgQuery *query;
    KgRows *rows = NULL;
    size_t width;
    pull->lines.length = 0;
    TRY(kg_query_prepare(pull->snapshot, span_of(pull->text), "q", NULL, NULL, &query, NULL));
    kg_query_columns(query, &width);
    KgStatus status = kg_rows_open(query, NULL, NULL, &rows, NULL);
    kg_query_free(query);
    for (size_t count = 1; status == KG_OK && count > 0;)
        if ((status = kg_rows_next(rows, &count, NULL)) == KG_OK)
            status = append_batch(rows, count, width, &pull->lines);
    kg_rows_close(rows);
    return status;
}

static void pulled_rows_are_those_that_are_written(void **state)
{
    static const char *const texts[] = {
        "SELECT * {" FOUR_EDGES "}",
        "SELECT ?a ?none (STRLEN(STR(?f)) AS ?n) {" FOUR_EDGES "} ORDER BY ?n LIMIT 64",
        "SELECT * { ?s :lacks ?o }",
        "SELECT * {}",
    };
    KgSnapshot *separate = store_open(people_load("ids=separate"));
    for (size_t i = 0; i < 2 * COUNT_OF(texts); i++) {
        Pull pull = {i % 2 ? separate : *state, .text = texts[i / 2]};
        KgText written = {0};
        assert_ok(pull_all(&pull));
        assert_ok(ask_into(pull.snapshot, (Question){.text = span_of(pull.text)}, KG_RESULT_RAW_TSV,
                           &written, NULL));
        assert_string_equal(text_span(&pull.lines).data, strchr(written.data, '\n') + 1);
        kg_text_free(&written);
        kg_text_free(&pull.lines);
    }
    kg_snapshot_release(separate);
}

static void other_forms_are_rows_too(void **state)
{
    static const char *const cases[][2] = {
        {"ASK { :ada :knows [] }", "\n"},
        {"ASK { :ada :knows :ada }", ""},
        {"CONSTRUCT { ?s <a:b> 'c' } { ?s :age 9 }", BOB "\t<a:b>\t\"c\"\n"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Pull pull = {*state, .text = cases[i][0]};
        with_failing_allocations(pull_all, &pull);
        assert_int_equal(pull.lines.length, strlen(cases[i][1]));
        assert_true(span_equal(text_span(&pull.lines), span_of(cases[i][1])));
        kg_text_free(&pull.lines);
    }
}

static void a_cursor_gives_ids_and_may_be_closed_early(void **state)
{
    KgBudget budget = {.memory = GIB, .threads = 1};
    KgQuery *query = prepare(*state, "SELECT ?s { ?s :age 9 . " FOUR_EDGES "}");
    KgId bob;
    assert_ok(kg_id(*state, KG_NODES, SPAN(BOB), &bob));
    for (size_t batches = 0; batches < 3; batches++) {
        KgRows *rows = NULL;
        assert_ok(kg_rows_open(query, NULL, &budget, &rows, NULL));
        for (size_t i = 0, count; i < batches; i++) {
            assert_ok(kg_rows_next(rows, &count, NULL));
            assert_int_equal(kg_rows_column(rows, 0)[count - 1], bob);
        }
        assert_int_not_equal(kg_budget_used(&budget), 0);
        kg_rows_close(rows);
        assert_int_equal(kg_budget_used(&budget), 0);
    }
    kg_query_free(query);
}

static void a_failed_cursor_stays_failed(void **state)
{
    KgBudget budget = {.memory = MIB, .threads = 1};
    KgQuery *query =
        prepare(*state, "SELECT * { { SELECT * {" FOUR_EDGES "} } { SELECT * {" FOUR_EDGES "} } }");
    KgRows *rows = NULL;
    assert_ok(kg_rows_open(query, NULL, &budget, &rows, NULL));
    kg_query_free(query);
    for (size_t i = 0, count = 1; i < 2; i++) {
        KgError error;
        assert_int_equal(kg_rows_next(rows, &count, &error), KG_LIMIT);
        assert_int_equal(count, 0);
        assert_contains(error.message, "q: the query needs more than its 1 MiB");
    }
    kg_rows_close(rows);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(form_and_names_are_known_beforehand),
        cmocka_unit_test(a_bound_variable_stands_for_its_term_everywhere),
        cmocka_unit_test(bindings_can_be_changed_and_are_checked),
        cmocka_unit_test(the_w3c_tsv_has_whole_terms_and_csv_no_empty_string_as_a_blank_line),
        cmocka_unit_test(pulled_rows_are_those_that_are_written),
        cmocka_unit_test(other_forms_are_rows_too),
        cmocka_unit_test(a_cursor_gives_ids_and_may_be_closed_early),
        cmocka_unit_test(a_failed_cursor_stays_failed),
    };
    return cmocka_run_group_tests(tests, people_open, people_close);
}
