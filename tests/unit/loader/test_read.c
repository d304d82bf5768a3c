/* kg_read, kg_read_update and the check of an update. */
#include "tests/unit/support/support.h"

typedef struct {
    KgText lines;
    size_t calls, failing_call;
} Heard;

static KgStatus on_terms(void *context, KgTerms terms, KgError *error)
{
    (void)error;
    return text_printf(&((Heard *)context)->lines, "%s\n", terms == KG_TERMS_RDF ? "rdf" : "plain");
}

static KgStatus on_prefix(void *context, KgSpan name, KgSpan iri, KgError *error)
{
    (void)error;
    return text_printf(&((Heard *)context)->lines, "%.*s=%.*s\n", SPAN_ARGS(name), SPAN_ARGS(iri));
}

static KgStatus on_statements(void *context, const KgStatement *batch, size_t count, KgError *error)
{
    Heard *heard = context;
    if (++heard->calls == heard->failing_call)
        return FAIL(error, KG_NO_SPACE, "the sink is full");
    for (size_t i = 0; i < count; i++)
        TRY(text_printf(&heard->lines, "%s%.*s %.*s %.*s\n", batch[i].remove ? "-" : "",
                        SPAN_ARGS(batch[i].labels[0]), SPAN_ARGS(batch[i].labels[1]),
                        SPAN_ARGS(batch[i].labels[2])));
    return KG_OK;
}

static KgStatementSink sink_for(Heard *heard, bool in_order)
{
    return (KgStatementSink){on_terms, on_prefix, on_statements, heard, in_order};
}

static void a_reading_gives_terms_prefixes_and_statements(void **state)
{
    (void)state;
    const char *path = scratch_write("a.ttl", SPAN("@prefix e: <e:> . e:a e:p 1, _:b ."));
    Heard heard = {0};
    KgStatementSink sink = sink_for(&heard, true), deaf = {0};
    KgError error;
    assert_done(kg_read(&path, 1, NULL, &sink, NULL, NULL, &error), error);
    assert_string_equal(heard.lines.data,
                        "rdf\ne=e:\n<e:a> <e:p> \"1\"^^<http://www.w3.org/2001/XMLSchema#integer>\n"
                        "<e:a> <e:p> _:b\n");
    assert_done(kg_read(&path, 1, NULL, &deaf, NULL, NULL, &error), error);
    kg_text_free(&heard.lines);
}

static void order_is_kept_and_a_failed_sink_is_left_alone(void **state)
{
    (void)state;
    KgText rows = {0};
    for (unsigned i = 0; i < 100000; i++)
        assert_ok(text_printf(&rows, "n%u p n%u\n", i, i + 1));
    const char *path = scratch_write("long.txt", text_span(&rows));
    KgBudget *budget;
    KgError error;
    assert_ok(kg_budget_new(NULL, 64 * MIB, 4, &budget));
    Heard heard = {0};
    KgStatementSink sink = sink_for(&heard, true);
    assert_done(kg_read(&path, 1, NULL, &sink, budget, NULL, &error), error);
    assert_true(strcmp(heard.lines.data + strlen("plain\n"), rows.data) == 0);

    heard.calls = 0;
    heard.failing_call = 100;
    sink.in_order = false;
    assert_int_equal(kg_read(&path, 1, NULL, &sink, budget, NULL, &error), KG_NO_SPACE);
    assert_string_equal(error.message, "the sink is full");
    assert_int_equal(heard.calls, 100);
    assert_int_equal(kg_budget_used(budget), 0);
    kg_budget_free(budget);
    kg_text_free(&heard.lines);
    kg_text_free(&rows);
}

static KgText read_update(KgSnapshot *store, KgAction action, const char *words,
                          const char *content)
{
    const char *path = scratch_write("update", span_of(content));
    KgOptions *options = options_of(words);
    Heard heard = {0};
    KgStatementSink sink = sink_for(&heard, true);
    KgError error;
    assert_done(
        kg_read_update(store, action, &path, 1, "u.ttl", options, &sink, NULL, NULL, &error),
        error);
    kg_options_free(options);
    return heard.lines;
}

static void an_update_follows_its_store(void **state)
{
    (void)state;
    KgSnapshot *store =
        store_open(store_load("s.ttl", "@prefix e: <e:> . @prefix f: <f:> . e:a f:p e:b .", NULL));
    KgText removed = read_update(store, KG_REMOVE, "prefix=f=g:", "e:a f:p _:b .");
    assert_string_equal(removed.data, "rdf\n-<e:a> <g:p> _:b\n");
    KgText first = read_update(store, KG_ADD, NULL, "e:a f:p _:b .");
    KgText second = read_update(store, KG_ADD, NULL, "e:a f:p _:b .");
    assert_contains(first.data, "<e:a> <f:p> _:u2x");
    assert_string_not_equal(first.data, second.data);

    KgUpdateCheck *check;
    KgError error;
    assert_ok(kg_update_check_new(store, KG_ADD, "u", NULL, &check));
    assert_ok(kg_update_check_feed(check, SPAN("e:a\tf:p\te:c\ne:a\tx:p"), &error));
    assert_int_equal(kg_update_check_feed(check, SPAN("\te:d\n"), &error), KG_BAD_INPUT);
    assert_contains(error.message, "u:2:5: the prefix \"x:\" is unknown");
    kg_update_check_free(check);
    kg_text_free(&removed);
    kg_text_free(&first);
    kg_text_free(&second);
    kg_snapshot_release(store);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_reading_gives_terms_prefixes_and_statements),
        cmocka_unit_test(order_is_kept_and_a_failed_sink_is_left_alone),
        cmocka_unit_test(an_update_follows_its_store),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
