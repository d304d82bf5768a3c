/* Running rules on a store. */
#include "tests/unit/engines/datalog/inferring.h"

static void keep_notice(void *notice, const char *message)
{
    error_set(notice, KG_OK, "%s", message);
}

Inference infer_with(const char *store, const char *rules, const char *options,
                     const KgWatch *watch)
{
    Inference result = {0};
    KgWatch own = {.notice = keep_notice, .context = &result.notice};
    KgOptions *parsed = options_of(options);
    KgWriter *writer = NULL;
    KgChange *change = NULL;
    KgOutcome outcome = {0};
    assert_done(kg_writer_open(store, parsed, &writer, &result.error), result.error);
    assert_done(kg_change_begin(writer, NULL, &change, &result.error), result.error);
    result.status =
        kg_change_infer(change, span_of(rules), "r.rls", watch ? watch : &own, &result.error);
    if (result.status == KG_OK)
        assert_done(kg_change_commit(change, 0, &outcome, &result.error), result.error);
    else
        kg_change_abandon(change);
    kg_writer_close(writer);
    kg_options_free(parsed);
    result.added = outcome.added;
    return result;
}

KgText printed_edges(const char *store)
{
    KgSnapshot *snapshot = store_open(store);
    KgEdges *edges = NULL;
    KgPrinter *printer = NULL;
    KgText text = {0};
    KgEdge batch[64];
    assert_ok(text_append_char(&text, '\n'));
    assert_ok(kg_edges_open(snapshot, kg_edge(KG_ANY, KG_ANY, KG_ANY), KG_SRD, &edges));
    assert_ok(kg_printer_new(snapshot, KG_FORM_SHORT, &printer));
    for (size_t count = 1; count > 0;) {
        assert_ok(kg_edges_next(edges, batch, COUNT_OF(batch), &count));
        assert_ok(kg_print_edges(printer, batch, count, &text));
    }
    kg_printer_free(printer);
    kg_edges_close(edges);
    kg_snapshot_release(snapshot);
    return text;
}
