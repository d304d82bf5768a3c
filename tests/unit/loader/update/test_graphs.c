/* Seeded sequences of updates over several graphs, against a model of quads. */
#include "tests/unit/model/dataset.h"

#include <stdlib.h>

#define MOST_STEPS 3
#define ANY_EDGE kg_edge(KG_ANY, KG_ANY, KG_ANY)

typedef struct {
    Dataset dataset;
    const char *path;
    KgWriter *writer;
    KgError error;
} Store;

static Store store_make(World world, uint64_t seed, size_t quads, const char *options)
{
    Store store = {.dataset = dataset_make(world, seed, 80 + quads / 8, quads)};
    store.path = dataset_load(&store.dataset, options);
    KgOptions *resources = options_of(seed % 2 ? "memory=16K threads=2" : "");
    assert_done(kg_writer_open(store.path, resources, &store.writer, &store.error), store.error);
    kg_options_free(resources);
    return store;
}

static void compare(Store *store, unsigned patterns)
{
    KgSnapshot *snapshot = store_open(store->path);
    dataset_compare(&store->dataset, snapshot, patterns);
    kg_snapshot_release(snapshot);
    assert_done(kg_check(store->path, NULL, &store->error), store->error);
}

static void store_free(Store *store)
{
    kg_writer_close(store->writer);
    dataset_free(&store->dataset, true);
}

/* By labels or by IDs. */
static void change_edge(KgChange *change, const KgStatement *statement, bool by_id)
{
    KgAction action = statement->remove ? KG_REMOVE : KG_ADD;
    KgEdge edge;
    assert_ok(kg_change_graph(change, statement->graph, NULL));
    for (KgField field = 0; by_id && field < 3; field++)
        assert_ok(kg_change_id(change, kg_space_of(field), statement->labels[field],
                               &edge.at[field], NULL));
    assert_ok(by_id ? kg_change_edges(change, action, &edge, 1, NULL)
                    : kg_change_labels(change, action, statement->labels, NULL));
}

/* A few edges come again and again, so that their mentions meet. */
static void make_step(Dataset *dataset, KgChange *change, const KgEdge *favourites, size_t calls)
{
    Random *random = &dataset->terms.random;
    size_t usual = dataset_random_graph(dataset), mixing = random_below(random, 3);
    for (size_t call = 0; call < calls; call++) {
        size_t graph = !mixing                        ? usual
                       : random_below(random, 6) == 0 ? DATASET_NO_GRAPH
                                                      : dataset_random_graph(dataset);
        if (random_below(random, calls * (graph < 2 || graph == DATASET_NO_GRAPH ? 12 : 1)) == 0) {
            assert_ok(kg_change_clear(change, dataset->names[graph], NULL));
            dataset_clear(dataset, graph);
            continue;
        }
        KgAction action = random_below(random, 5) < 3 ? KG_ADD : KG_REMOVE;
        KgEdge edge = random_below(random, 3) ? dataset_random_edge(dataset)
                                              : favourites[random_below(random, 3)];
        KgStatement statement = dataset_statement(dataset, action, edge, graph);
        change_edge(change, &statement,
                    dataset->terms.world != WORLD_SPARSE && random_below(random, 2));
        dataset_apply(dataset, action, edge, graph);
    }
}

static size_t number_of(const KgSpan *labels, size_t count, KgSpan label)
{
    size_t number = 0;
    while (number < count && !span_equal(labels[number], label))
        number++;
    assert_true(number < count);
    return number;
}

/* Each statement of an effect must really change its graph. */
static KgStatus follow(void *context, const KgStatement *batch, size_t count, KgError *error)
{
    (void)error;
    Dataset *dataset = context;
    for (size_t i = 0; i < count; i++) {
        KgEdge edge;
        for (KgField field = 0; field < 3; field++)
            edge.at[field] = number_of(dataset->terms.labels, dataset->terms.label_count,
                                       batch[i].labels[field]);
        size_t graph = batch[i].graph.length == 0
                           ? DATASET_UNNAMED
                           : number_of(dataset->names, DATASET_GRAPHS, batch[i].graph);
        assert_true(
            model_apply(&dataset->graphs[graph], batch[i].remove ? KG_REMOVE : KG_ADD, edge));
    }
    return KG_OK;
}

static void assert_step(KgChange *change, size_t step, const Dataset *from, const Dataset *to)
{
    Dataset follower = dataset_copy(from);
    assert_ok(kg_change_effect(change, step, (KgEffectSink){follow, &follower}, NULL));
    assert_int_equal(dataset_gain(&follower, to) + dataset_gain(to, &follower), 0);
    assert_int_equal(kg_change_outcome(change, step).added, dataset_gain(from, to));
    assert_int_equal(kg_change_outcome(change, step).removed, dataset_gain(to, from));
    dataset_free(&follower, false);
}

static uint64_t version_of(Store *store)
{
    KgSnapshot *snapshot = kg_writer_snapshot(store->writer);
    uint64_t version = kg_info(snapshot)->version;
    kg_snapshot_release(snapshot);
    return version;
}

static void update(Store *store, size_t most_calls)
{
    Dataset *dataset = &store->dataset, states[MOST_STEPS + 1];
    size_t steps = 1 + random_below(&dataset->terms.random, MOST_STEPS);
    uint64_t version = version_of(store);
    KgEdge favourites[3];
    KgChange *change;
    KgOutcome outcome;
    for (size_t i = 0; i < COUNT_OF(favourites); i++)
        favourites[i] = dataset_random_edge(dataset);
    assert_done(kg_change_begin(store->writer, NULL, &change, &store->error), store->error);
    assert_ok(kg_change_terms(
        change, dataset->terms.world == WORLD_RDF ? KG_TERMS_RDF : KG_TERMS_PLAIN, NULL));
    states[0] = dataset_copy(dataset);
    for (size_t step = 0; step < steps; step++) {
        if (step > 0)
            assert_ok(kg_change_step(change, NULL));
        make_step(dataset, change, favourites,
                  1 + random_below(&dataset->terms.random, most_calls));
        states[step + 1] = dataset_copy(dataset);
    }
    for (size_t step = 0; step < steps; step++)
        assert_step(change, step, &states[step], &states[step + 1]);
    assert_done(kg_change_commit(change, 0, &outcome, &store->error), store->error);
    assert_int_equal(outcome.added, dataset_gain(&states[0], dataset));
    assert_int_equal(outcome.removed, dataset_gain(dataset, &states[0]));
    assert_int_equal(version_of(store), version + (outcome.added + outcome.removed > 0));
    for (size_t step = 0; step <= steps; step++)
        dataset_free(&states[step], false);
}

static void run_sequence(World world, uint64_t seed, size_t quads, const char *options)
{
    Store store = store_make(world, seed, quads, options);
    compare(&store, 6);
    for (unsigned round = 1; round <= 12; round++) {
        update(&store, round % 4 == 2 ? quads / 3 + 1 : 12);
        if (round % 5 == 0)
            assert_done(kg_merge(store.writer, NULL, &store.error), store.error);
        assert_done(kg_chore_run(store.writer, KG_CHORE_MERGE, NULL, &store.error), store.error);
        if (quads < 1000 || round % 4 == 1)
            compare(&store, 4);
    }
    assert_done(kg_rebuild(store.writer, NULL, NULL, &store.error), store.error);
    compare(&store, 2);
    store_free(&store);
}

static void small_graphs_match_the_model(void **state)
{
    (void)state;
    static const char *const options[] = {"", "ids=separate", "ofr aggregate", "nodes=btree"};
    const char *more = getenv("KGFS_SEEDS");
    for (uint64_t seed = 0; seed < (more ? strtoull(more, NULL, 10) : 6); seed++)
        run_sequence((World)(seed % 3), seed, seed % 5 == 0 ? 0 : 150, options[seed % 4]);
}

/* These have lists in all orders, and checkpoints, in deltas too. */
static void large_graphs_match_the_model(void **state)
{
    (void)state;
    run_sequence(WORLD_RDF, 100, 5000, "ofr aggregate");
}

static void update_during_rebuild(void *context, const char *stage, uint64_t done, uint64_t total)
{
    (void)done, (void)total;
    Store **pending = context, *store = *pending;
    if (!store || strcmp(stage, "syncing") != 0)
        return;
    *pending = NULL;
    for (unsigned i = 0; i < 3; i++)
        update(store, 40);
}

static void a_rebuild_keeps_the_graphs_of_changes_that_came_meanwhile(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 4; seed++) {
        Store store = store_make(WORLD_RDF, seed, seed ? 200 : 0, ""), *pending = &store;
        KgWatch watch = {.progress = update_during_rebuild, .context = &pending};
        assert_done(kg_rebuild(store.writer, NULL, &watch, &store.error), store.error);
        assert_null(pending);
        compare(&store, 3);
        store_free(&store);
    }
}

static void keep_notice(void *context, const char *message)
{
    assert_ok(text_printf(context, "%s\n", message));
}

/* Applies a patch, and returns the notices. */
static const char *patch(const char *path, const char *rows, KgOutcome *outcome)
{
    static KgText notices;
    KgWatch watch = {.notice = keep_notice, .context = &notices};
    KgWriter *writer;
    KgChange *change;
    KgError error;
    notices.length = 0;
    assert_ok(text_append_string(&notices, ""));
    assert_done(kg_writer_open(path, NULL, &writer, &error), error);
    assert_done(kg_change_begin(writer, &watch, &change, &error), error);
    kg_change_read(change, KG_PATCH, scratch_write("graphs.rdfp", span_of(rows)), NULL, NULL, NULL);
    assert_done(kg_change_commit(change, 0, outcome, &error), error);
    kg_writer_close(writer);
    return notices.data;
}

static KgInfo info_of(const char *path)
{
    KgSnapshot *snapshot = store_open(path);
    KgInfo info = *kg_info(snapshot);
    kg_snapshot_release(snapshot);
    return info;
}

static void removals_name_graphs_only_once_there_are_some(void **state)
{
    (void)state;
    KgOutcome outcome;
    const char *path = store_load("two.nt", "<x:a> <x:p> <x:b> .\n<x:a> <x:p> <x:c> .\n", NULL);
    assert_contains(patch(path, "D <x:a> <x:p> <x:b> <x:g> .\n", &outcome), "no named graphs");
    assert_int_equal(outcome.removed, 1);
    assert_int_equal(info_of(path).bytes_graphs, 0);
    assert_string_equal(
        patch(path, "A <x:a> <x:p> <x:d> <x:g> .\nD <x:a> <x:p> <x:c> <x:g> .\n", &outcome), "");
    assert_true(outcome.added == 1 && outcome.removed == 0);
}

static void format_1_drops_graphs_until_it_is_rebuilt(void **state)
{
    (void)state;
    static const char row[] = "A <x:a> <x:p> <x:c> <x:g> .\n";
    const char *path = store_load("old.nq", "<x:a> <x:p> <x:b> <x:g> .\n", "store-format=1");
    KgOutcome outcome;
    KgWriter *writer;
    KgChange *change;
    KgError error;
    assert_contains(patch(path, row, &outcome), "kgfs rebuild");
    assert_true(info_of(path).format == 1 && info_of(path).graphs == 0 && outcome.added == 1);

    KgOptions *old = options_of("store-format=1");
    assert_done(kg_writer_open(path, NULL, &writer, &error), error);
    assert_done(kg_change_begin(writer, NULL, &change, &error), error);
    assert_int_equal(kg_change_graph(change, SPAN("<x:g>"), &error), KG_UNSUPPORTED);
    kg_change_abandon(change);
    assert_done(kg_rebuild(writer, old, NULL, &error), error);
    assert_int_equal(info_of(path).format, 1);
    assert_done(kg_rebuild(writer, NULL, NULL, &error), error);
    assert_int_equal(kg_rebuild(writer, old, NULL, &error), KG_BAD_USAGE);
    kg_writer_close(writer);
    kg_options_free(old);

    assert_string_equal(patch(path, row, &outcome), "");
    KgInfo info = info_of(path);
    assert_true(info.format == 2 && info.graphs == 1 && info.edges == 2 && outcome.added == 1);
}

/* More graphs are large than can be indexed. */
static void graphs_beyond_the_largest_thousand_are_read_too(void **state)
{
    (void)state;
    enum { GRAPHS = 1030, ROWS = 256 };
    KgText text = {0};
    KgError error;
    for (unsigned graph = 0; graph < GRAPHS; graph++)
        for (unsigned row = 0; row < ROWS + graph % 3; row++)
            assert_ok(text_printf(&text, "<x:%u> <x:p> <x:%u> <x:g%u> .\n", row, graph % 7, graph));
    const char *path = store_load("many.nq", text.data, NULL);
    KgSnapshot *snapshot = store_open(path), *view;
    assert_done(kg_check(path, NULL, &error), error);
    for (unsigned graph = 0; graph < GRAPHS; graph++) {
        KgId id, destination;
        uint64_t count;
        text.length = 0;
        assert_ok(text_printf(&text, "<x:g%u>", graph));
        assert_ok(kg_graph_id(snapshot, text_span(&text), &id));
        assert_ok(kg_id(snapshot, KG_NODES, SPAN("<x:3>"), &destination));
        assert_ok(kg_snapshot_view(snapshot, &id, 1, &view));
        assert_ok(kg_count(view, kg_edge(KG_ANY, KG_ANY, destination), &count));
        assert_int_equal(count, graph % 7 == 3 ? ROWS + graph % 3 : 0);
        kg_snapshot_release(view);
    }
    kg_snapshot_release(snapshot);
    kg_text_free(&text);
}

/* Reads every order of a view of several graphs, and its quads. */
static KgStatus read_view(KgSnapshot *view)
{
    KgTermCounts counts;
    KgQuads *quads;
    KgQuad batch[8];
    size_t count;
    uint64_t bytes;
    for (KgOrder order = 0; order < KG_ORDERS; order++)
        TRY(kg_edges_bytes(view, KG_FORM_FULL, ANY_EDGE, order, UINT64_MAX, &bytes));
    TRY(kg_count_terms(view, NULL, &counts, NULL));
    TRY(kg_quads_open(view, ANY_EDGE, KG_DRS, &quads));
    KgStatus status = kg_quads_next(quads, batch, COUNT_OF(batch), &count);
    kg_quads_close(quads);
    return status;
}

static KgStatus read_and_change(void *context)
{
    Store *store = context;
    KgSnapshot *snapshot = kg_writer_snapshot(store->writer), *view = NULL;
    KgGraph graphs[2];
    KgId next = 0;
    size_t count;
    KgStatus status = kg_graphs(snapshot, &next, graphs, 2, &count);
    if (status == KG_OK)
        status = kg_snapshot_view(snapshot, (KgId[]){graphs[0].id, KG_UNNAMED_GRAPH}, 2, &view);
    if (status == KG_OK)
        status = read_view(view);
    kg_snapshot_release(view);
    kg_snapshot_release(snapshot);
    KgChange *change;
    TRY(status);
    TRY(kg_change_begin(store->writer, NULL, &change, NULL));
    kg_change_clear(change, store->dataset.names[1], NULL);
    kg_change_clear(change, store->dataset.names[2], NULL);
    return kg_change_commit(change, 0, NULL, NULL);
}

static void each_allocation_may_fail(void **state)
{
    (void)state;
    Store store = store_make(WORLD_RDF, 2, 1500, "");
    update(&store, 20);
    with_failing_allocations(read_and_change, &store);
    dataset_clear(&store.dataset, 1);
    dataset_clear(&store.dataset, 2);
    compare(&store, 1);
    store_free(&store);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(small_graphs_match_the_model),
        cmocka_unit_test(large_graphs_match_the_model),
        cmocka_unit_test(a_rebuild_keeps_the_graphs_of_changes_that_came_meanwhile),
        cmocka_unit_test(removals_name_graphs_only_once_there_are_some),
        cmocka_unit_test(format_1_drops_graphs_until_it_is_rebuilt),
        cmocka_unit_test(graphs_beyond_the_largest_thousand_are_read_too),
        cmocka_unit_test(each_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
