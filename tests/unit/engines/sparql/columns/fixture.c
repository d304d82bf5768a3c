/* Cells for tests that call expressions and blocking operators directly. */
#include "tests/unit/engines/sparql/columns/fixture.h"

#include "engines/sparql/expression/formula.h"

#include <stdio.h>

/* clang-format off */
const char *const sample_terms[] = {
    "<urn:a>", "<urn:a1>", "<urn:a10>",
    "'NaN'^^xsd:double", " 'NaN'^^xsd:float", "'-INF'^^xsd:double",
    "-9999999999999999999999999999999999999", "-4503599627370497", "-2.5", "-1",
    "0", " -0.0e0", " '0.0'^^xsd:float", "1e-300", "0.0000000000000000000000000000000000001",
    "0.099999999999999999999999", "0.1", " 1.0E-1", "0.100000000000000000000001",
    "'0.1'^^xsd:float", "1", " 01", " 1.0", " '1'^^xsd:decimal", " 1.0E0", " '1'^^xsd:byte",
    "2.50", "7", "16777217", "4503599627370495", "9007199254740992", " 9007199254740992e0",
    "9007199254740993", "9223372036854775807", "9999999999999999999999999999999999999", "1e300",
    "false", "true", " '1'^^xsd:boolean",
    "'-99999999-01-01T00:00:00Z'^^xsd:dateTime", "'1969-12-31T23:59:59.999999Z'^^xsd:dateTime",
    "'2020-01-01'^^xsd:date", " '2020-01-01Z'^^xsd:date", " '2020'^^xsd:gYear",
    " '2020-01-01T00:00:00Z'^^xsd:dateTime", " '2020-01-01T00:00:00.000+00:00'^^xsd:dateTime",
    " '2019-12-31T18:30:00-05:30'^^xsd:dateTime", " '2020-01-01T00:07:00+00:07'^^xsd:dateTimeStamp",
    "'2020-01-01T00:00:00.000000001'^^xsd:dateTime", "'2020-02-29+14:00'^^xsd:date",
    "'12:00:00'^^xsd:time",
    "'-PT0.5S'^^xsd:dayTimeDuration", "'P1D'^^xsd:dayTimeDuration", " 'PT24H'^^xsd:duration",
    "'P1M'^^xsd:yearMonthDuration",
    "''", "'1'", "'PT-br'", "'a'", "'a'@en", "'a'@pt-br", "'a\\u0000'", "'a b'", "'\\u00E9\\n'",
    "'99999999999999999999999999999999999999'^^xsd:integer", "'x'^^xsd:integer", "'x'^^<urn:type>"};
/* clang-format on */

const size_t sample_count = COUNT_OF(sample_terms);

KgSnapshot *sample_store(size_t step)
{
    KgText text = {0};
    assert_ok(text_printf(&text, "@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .\n"
                                 "<urn:s> <urn:p> [] .\n"));
    for (size_t i = 0; step && i < sample_count; i += step)
        assert_ok(text_printf(&text, "<urn:s> <urn:p> %s .\n", sample_terms[i]));
    KgSnapshot *snapshot = store_open(store_load("samples.ttl", text.data, NULL));
    kg_text_free(&text);
    return snapshot;
}

int samples_open(void **state)
{
    *state = sample_store(1);
    return 0;
}

int samples_close(void **state)
{
    kg_snapshot_release(*state);
    return 0;
}

static void keep_notice(void *fixture, const char *message)
{
    (void)text_printf(&((Fixture *)fixture)->notices, "%s\n", message); /* may be made to fail */
}

KgStatus fixture_open(Fixture *fixture, KgSnapshot *snapshot, size_t memory, bool strict)
{
    *fixture = (Fixture){.watch = {.notice = keep_notice, .context = fixture}};
    budget_init(&fixture->budget, NULL, memory, 4);
    CellContext context = {snapshot, &fixture->budget, &fixture->watch, "q", strict};
    TRY(cell_table_new(&context, &fixture->table));
    return cell_reader_new(fixture->table, &fixture->error, &fixture->reader);
}

static void free_tree(Fixture *fixture)
{
    budget_give(&fixture->budget, fixture->tree.charged);
    sparql_tree_free(&fixture->tree);
}

void fixture_close(Fixture *fixture)
{
    free_tree(fixture);
    cell_reader_free(fixture->reader);
    cell_table_free(fixture->table);
    kg_text_free(&fixture->notices);
    assert_int_equal(kg_budget_used(&fixture->budget), 0);
}

KgStatus fixture_parse(Fixture *fixture, const char *text, const Expression **expression)
{
    char query[1024];
    snprintf(query, sizeof query,
             "PREFIX math: <http://www.w3.org/2005/xpath-functions/math#> "
             "SELECT ?a ?b { BIND (%s AS ?result) }",
             text);
    free_tree(fixture);
    ParseRequest request = {fixture->reader->context->snapshot, span_of(query), .name = "q"};
    TRY(sparql_parse(&request, &fixture->budget, &fixture->tree, &fixture->error));
    const Pattern *bind = fixture->tree.select->where;
    while (bind->kind != PATTERN_BIND)
        bind = bind->children;
    *expression = bind->expression;
    return KG_OK;
}

Cell fixture_cell(Fixture *fixture, const char *term, bool computed)
{
    const Expression *expression = NULL;
    Cell cell;
    Value value;
    assert_done(fixture_parse(fixture, term, &expression), fixture->error);
    assert_ok(formula_constant(fixture->reader, &fixture->tree, expression, &cell));
    if (computed) {
        assert_ok(cell_value(fixture->reader, cell, reader_scratch(fixture->reader), &value));
        value.term = KG_ANY;
        assert_ok(cell_of_value(fixture->reader, &value, &cell));
    }
    return cell;
}

const char *fixture_show(Fixture *fixture, Cell cell)
{
    static char shown[2][256];
    static size_t turn;
    KgSpan label = SPAN("");
    KgText text = {0};
    if (cell != CELL_UNBOUND)
        assert_ok(cell_label(fixture->reader, cell, &label));
    assert_ok(kg_print_label(fixture->reader->context->snapshot, KG_FORM_SHORT, label, &text));
    snprintf(shown[++turn % 2], sizeof *shown, "%.*s", SPAN_ARGS(text_span(&text)));
    kg_text_free(&text);
    return shown[turn % 2];
}
