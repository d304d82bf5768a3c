/* Random sequences of changes, merges, rebuilds and reopenings, against the model. */
#include "tests/unit/model/model.h"

#include <stdatomic.h>
#include <stdlib.h>

typedef struct {
    Model model;
    const char *path;
    KgOptions *options;
    KgWriter *writer;
    KgEdge removed[64]; /* to add again */
    size_t removals;
    atomic_bool interfered;
} Run;

static uint64_t below(Run *run, uint64_t limit)
{
    return random_below(&run->model.random, limit);
}

static KgEdge pick(Run *run, KgAction action)
{
    if (action == KG_REMOVE && run->model.count > 0 && below(run, 5) > 0)
        return run->removed[run->removals++ % 64] = run->model.edges[below(run, run->model.count)];
    if (run->removals > 0 && below(run, 3) == 0)
        return run->removed[below(run, LESSER(run->removals, 64))];
    return model_random_edge(&run->model);
}

/* Tells the change of one edge: by its labels, by its IDs, or, for later, as a row of a patch. */
static void tell(Run *run, KgChange *change, KgAction action, KgEdge edge, KgText *patch)
{
    const KgSpan *all = run->model.labels;
    KgSpan labels[3] = {all[edge.source], all[edge.relation], all[edge.destination]};
    KgError error;
    if (patch) {
        assert_ok(text_append_string(patch, action == KG_ADD ? "A " : "D "));
        model_print(&run->model, edge, patch);
    } else if (below(run, 2)) {
        assert_done(kg_change_labels(change, action, labels, &error), error);
    } else {
        for (KgField field = 0; field < 3; field++)
            assert_done(
                kg_change_id(change, kg_space_of(field), labels[field], &edge.at[field], &error),
                error);
        assert_done(kg_change_edges(change, action, &edge, 1, &error), error);
    }
}

static uint64_t count_missing(const KgEdge *these, size_t count, const KgEdge *from,
                              size_t from_count)
{
    uint64_t missing = 0;
    for (size_t i = 0, at = 0; i < count; i++) {
        while (at < from_count && edges_compare(&from[at], &these[i], KG_SRD) < 0)
            at++;
        missing += at == from_count || edges_compare(&from[at], &these[i], KG_SRD) != 0;
    }
    return missing;
}

static void change_graph(Run *run)
{
    Model *model = &run->model;
    KgAction kind = (KgAction)below(run, 3);
    bool as_file = model->world == WORLD_RDF && below(run, 2);
    size_t old_count = model->count;
    KgEdge *old = malloc((old_count + 1) * sizeof *old);
    KgText patch = {0};
    KgChange *change;
    KgOutcome outcome;
    KgError error;
    assert_non_null(old);
    memcpy(old, model->edges, old_count * sizeof *old);
    assert_done(kg_change_begin(run->writer, NULL, &change, &error), error);
    uint64_t version = kg_info(kg_change_snapshot(change))->version;
    for (uint64_t left = 1 + below(run, below(run, 3) ? 5 : 700); left > 0; left--) {
        KgAction action = kind == KG_PATCH ? (KgAction)below(run, 2) : kind;
        KgEdge edge = pick(run, action);
        tell(run, change, action, edge, as_file ? &patch : NULL);
        model_apply(model, action, edge);
    }
    if (as_file)
        assert_done(kg_change_read(change, KG_PATCH,
                                   scratch_write("change.rdfp", text_span(&patch)), NULL, NULL,
                                   &error),
                    error);
    assert_done(kg_change_commit(change, 0, &outcome, &error), error);
    assert_int_equal(outcome.added, count_missing(model->edges, model->count, old, old_count));
    assert_int_equal(outcome.removed, count_missing(old, old_count, model->edges, model->count));
    KgSnapshot *after = kg_writer_snapshot(run->writer);
    assert_int_equal(kg_info(after)->version, version + (outcome.added + outcome.removed > 0));
    kg_snapshot_release(after);
    kg_text_free(&patch);
    free(old);
}

/* Lands changes in the middle of a merge or a rebuild, and in a rebuild also a merge of those. */
static void interfere(void *context, const char *phase, uint64_t done, uint64_t total)
{
    (void)done;
    (void)total;
    Run *run = context;
    bool rebuilding = strcmp(phase, "sorting terms") == 0;
    KgError error;
    if ((!rebuilding && strcmp(phase, "merging deltas") != 0) ||
        atomic_exchange(&run->interfered, true))
        return;
    for (uint64_t left = below(run, rebuilding ? 12 : 3); left > 0; left--)
        change_graph(run);
    if (rebuilding)
        assert_done(kg_chore_run(run->writer, KG_CHORE_MERGE, NULL, &error), error);
}

static void merge_keeps_ids(Run *run, const KgWatch *watch)
{
    KgSnapshot *before = kg_writer_snapshot(run->writer);
    KgText old = {0}, new = {0};
    KgError error;
    assert_done(kg_merge(run->writer, watch, &error), error);
    KgSnapshot *after = kg_writer_snapshot(run->writer);
    for (KgSpace space = run->model.world == WORLD_SPARSE; space <= KG_RELATIONS; space++)
        for (KgId id = 0; id < kg_info(before)->id_limit[space]; id++) {
            assert_ok(kg_label(before, space, id, &old));
            assert_ok(kg_label(after, space, id, &new));
        }
    assert_true(span_equal(text_span(&old), text_span(&new)));
    assert_true(watch || kg_info(after)->deltas <= 2);
    kg_text_free(&old);
    kg_text_free(&new);
    kg_snapshot_release(before);
    kg_snapshot_release(after);
}

static void step(Run *run)
{
    KgWatch interference = {.progress = interfere, .context = run};
    const KgWatch *watch = below(run, 2) ? &interference : NULL;
    KgError error;
    run->interfered = false;
    switch (below(run, 14)) {
    case 0:
    case 1:
        merge_keeps_ids(run, watch);
        break;
    case 2:
        assert_done(kg_rebuild(run->writer, NULL, watch, &error), error);
        break;
    case 3:
        kg_writer_close(run->writer);
        assert_done(kg_writer_open(run->path, run->options, &run->writer, &error), error);
        break;
    default:
        change_graph(run);
    }
}

static void sequences_match_the_model(void **state)
{
    (void)state;
    static const char *const options[] = {"upsilon=4", "ids=separate ofr aggregate", "nodes=btree",
                                          "layout=cluster", "ids=separate layout=column"};
    for (unsigned seed = 0; seed < 8; seed++) {
        Run run = {.model =
                       model_make((World)(seed % 3), seed, 30 + 70 * (seed % 5), seed % 4 * 300),
                   .options = options_of(seed % 2 ? "memory=16K threads=2" : "")};
        KgError error;
        if (run.model.world == WORLD_PLAIN) /* labels alone cannot turn an empty store plain */
            model_apply(&run.model, KG_ADD, kg_edge(0, 0, 0));
        run.path = model_load(&run.model, options[seed % COUNT_OF(options)]);
        KgSnapshot *seen = store_open(run.path), *next;
        assert_done(kg_writer_open(run.path, run.options, &run.writer, &error), error);
        for (unsigned i = 0; i < 24; i++) {
            step(&run);
            assert_done(kg_snapshot_refresh(seen, &next, &error), error);
            kg_snapshot_release(seen);
            model_compare(&run.model, seen = next, 6);
            if (i % 6 == 5)
                assert_done(kg_check(run.path, NULL, &error), error);
        }
        kg_snapshot_release(seen);
        kg_writer_close(run.writer);
        kg_options_free(run.options);
        model_free(&run.model);
    }
}

static void chores_keep_the_deltas_few(void **state)
{
    (void)state;
    Run run = {.model = model_make(WORLD_RDF, 9, 400, 500)};
    KgError error;
    assert_done(kg_writer_open(model_load(&run.model, ""), NULL, &run.writer, &error), error);
    for (unsigned i = 0; i < 40; i++) {
        change_graph(&run);
        assert_done(kg_chore_run(run.writer, KG_CHORE_MERGE, NULL, &error), error);
        assert_false(kg_chore_due(run.writer, KG_CHORE_MERGE) ||
                     kg_chore_due(run.writer, KG_CHORE_REBUILD));
        KgSnapshot *snapshot = kg_writer_snapshot(run.writer);
        assert_in_range(kg_info(snapshot)->deltas, 0, 8);
        model_compare(&run.model, snapshot, 2);
        kg_snapshot_release(snapshot);
    }
    kg_writer_close(run.writer);
    model_free(&run.model);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sequences_match_the_model),
        cmocka_unit_test(chores_keep_the_deltas_few),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
