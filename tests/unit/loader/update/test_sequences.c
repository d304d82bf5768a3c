/* Random sequences of changes, merges, rebuilds and reopenings, against the model. */
#include "store/base/file.h"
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

#define MOST_STEPS 5

/* A copy with edges of its own, which the caller frees. */
static Model copy_of(const Model *model)
{
    Model copy = *model;
    copy.capacity = model->count + 1;
    copy.edges = malloc(copy.capacity * sizeof *copy.edges);
    assert_non_null(copy.edges);
    if (model->count > 0)
        memcpy(copy.edges, model->edges, model->count * sizeof *copy.edges);
    return copy;
}

static void assert_outcome(KgOutcome outcome, const Model *from, const Model *to)
{
    assert_int_equal(outcome.added, count_missing(to->edges, to->count, from->edges, from->count));
    assert_int_equal(outcome.removed,
                     count_missing(from->edges, from->count, to->edges, to->count));
}

typedef struct {
    Model model;
    bool adding;
} Follower;

/* Each edge of an effect must really change the graph. */
static KgStatus follow(void *context, const KgStatement *batch, size_t count, KgError *error)
{
    (void)error;
    Follower *follower = context;
    KgAction action = batch[0].remove ? KG_REMOVE : KG_ADD;
    assert_true(count > 0 && (action == KG_ADD || !follower->adding));
    follower->adding = action == KG_ADD;
    for (size_t i = 0; i < count; i++) {
        KgEdge edge = {0};
        for (KgField field = 0; field < 3; field++)
            while (!span_equal(follower->model.labels[edge.at[field]], batch[i].labels[field]))
                assert_true(++edge.at[field] < follower->model.label_count);
        assert_true(model_apply(&follower->model, action, edge));
    }
    return KG_OK;
}

static void assert_effect(KgChange *change, size_t step, const Model *from, const Model *to)
{
    Follower follower = {copy_of(from), false};
    KgError error;
    assert_done(kg_change_effect(change, step, (KgEffectSink){follow, &follower}, &error), error);
    assert_outcome((KgOutcome){0}, &follower.model, to);
    assert_outcome(kg_change_outcome(change, step), from, to);
    free(follower.model.edges);
}

static void fill_step(Run *run, KgChange *change)
{
    KgAction kind = (KgAction)below(run, 3);
    bool as_file = run->model.world == WORLD_RDF && below(run, 2);
    KgText patch = {0};
    KgError error;
    for (uint64_t left = below(run, below(run, 4) ? 6 : 700); left > 0; left--) {
        KgAction action = kind == KG_PATCH ? (KgAction)below(run, 2) : kind;
        KgEdge edge = pick(run, action);
        tell(run, change, action, edge, as_file ? &patch : NULL);
        model_apply(&run->model, action, edge);
    }
    if (as_file)
        assert_done(kg_change_read(change, KG_PATCH,
                                   scratch_write("change.rdfp", text_span(&patch)), NULL, NULL,
                                   &error),
                    error);
    kg_text_free(&patch);
}

static void change_graph(Run *run)
{
    size_t steps = below(run, 2) ? 1 : 1 + below(run, MOST_STEPS);
    Model states[MOST_STEPS + 1] = {0};
    states[0] = copy_of(&run->model);
    KgChange *change;
    KgOutcome outcome;
    KgError error;
    assert_done(kg_change_begin(run->writer, NULL, &change, &error), error);
    uint64_t version = kg_info(kg_change_snapshot(change))->version;
    for (size_t step = 0; step < steps; step++) {
        if (step > 0)
            assert_done(kg_change_step(change, &error), error);
        fill_step(run, change);
        states[step + 1] = copy_of(&run->model);
    }
    for (size_t step = below(run, 4) ? steps : 0; step-- > 0;)
        assert_effect(change, step, &states[step], &states[step + 1]);
    assert_done(kg_change_commit(change, 1, &outcome, &error), error);
    assert_outcome(outcome, &states[0], &run->model);
    KgSnapshot *after = kg_writer_snapshot(run->writer);
    const KgInfo *info = kg_info(after);
    assert_int_equal(info->version, version + (outcome.added + outcome.removed > 0));
    assert_outcome((KgOutcome){info->receipt_added, info->receipt_removed}, &states[steps - 1],
                   &run->model);
    kg_snapshot_release(after);
    for (size_t step = 0; step < COUNT_OF(states); step++)
        free(states[step].edges);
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

/* The writer, a follower and a new reader see one time, which moves exactly when the version does.
 */
static void assert_times_agree(Run *run, KgSnapshot *follower, KgInfo *last)
{
    KgSnapshot *written = kg_writer_snapshot(run->writer), *fresh = store_open(run->path);
    const KgInfo *info = kg_info(written);
    assert_int_equal(kg_info(follower)->time_ns, info->time_ns);
    assert_int_equal(kg_info(fresh)->time_ns, info->time_ns);
    if (info->version == last->version)
        assert_int_equal(info->time_ns, last->time_ns);
    else
        assert_in_range(info->time_ns, last->time_ns + 1, file_clock());
    *last = *info;
    kg_snapshot_release(written);
    kg_snapshot_release(fresh);
}

/* The layers' IDs follow on, and the cursor gives what kg_label does, in any order. */
static void assert_label_cursor_agrees(Run *run, KgSnapshot *snapshot)
{
    KgLabels *cursor;
    KgLayerTerms layer;
    KgText text = {0};
    KgSpan label;
    KgId limit = 0;
    for (size_t i = 0; kg_layer_terms(snapshot, i, &layer); i++) {
        assert_int_equal(layer.first, limit);
        limit = layer.limit;
    }
    assert_int_equal(limit, kg_info(snapshot)->id_limit[KG_NODES]);
    assert_ok(kg_labels_open(snapshot, &cursor));
    for (KgId i = 0, id = 0; limit > 0 && i < 200; i++) {
        id = below(run, 8) ? (id + below(run, 3)) % limit : below(run, limit);
        text.length = 0;
        assert_ok(kg_label(snapshot, KG_NODES, id, &text));
        assert_ok(kg_labels_get(cursor, KG_NODES, id, &label));
        assert_true(span_equal(label, text_span(&text)));
    }
    assert_int_equal(kg_labels_get(cursor, KG_NODES, limit, &label), KG_NOT_FOUND);
    kg_labels_close(cursor);
    kg_text_free(&text);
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
        KgInfo last = *kg_info(seen);
        for (unsigned i = 0; i < 24; i++) {
            step(&run);
            assert_done(kg_snapshot_refresh(seen, &next, &error), error);
            kg_snapshot_release(seen);
            model_compare(&run.model, seen = next, 6);
            assert_times_agree(&run, seen, &last);
            assert_label_cursor_agrees(&run, seen);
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
