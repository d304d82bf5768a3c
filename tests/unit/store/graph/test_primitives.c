/* Every primitive on freshly loaded stores, in each layout, node manager, ID scheme and pruning. */
#include "store/graph/snapshot.h"
#include "tests/unit/model/model.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

static void check_store(const char *path)
{
    KgError error;
    assert_done(kg_check(path, NULL, &error), error);
}

static void all_options_agree_with_the_model(void **state)
{
    (void)state;
    static const char *const layouts[] = {"tau=150 upsilon=5", "layout=row", "layout=cluster",
                                          "layout=column"};
    static const char *const prunings[] = {"", "ofr", "aggregate", "ofr=50 aggregate"};
    uint64_t chosen[KG_LAYOUTS] = {0};
    for (unsigned i = 0; i < 32; i++) {
        char options[128];
        snprintf(options, sizeof options, "%s %s nodes=%s ids=%s %s", layouts[i % 4],
                 prunings[i / 4 % 4], i / 16 ? "btree" : "vector",
                 (i ^ i / 4 ^ i / 16) % 2 ? "separate" : "global",
                 i % 5 ? "" : "memory=16K threads=3");
        /* Among few labels, no table would be small enough to prune. */
        size_t labels = 40 + 60 * (i % 7) + (strstr(options, "ofr") ? 100 : 0);
        Model model = model_make((World)(i % 3), i, labels, 2600);
        const char *path = model_load(&model, options);
        KgSnapshot *snapshot = store_open(path);
        const uint64_t *tables = kg_info(snapshot)->tables;
        for (unsigned layout = 0; i % 4 == 0 && layout < KG_LAYOUTS; layout++)
            chosen[layout] += tables[layout];
        assert_int_equal(tables[KG_PRUNED] > 0, strstr(options, "ofr") != NULL);
        assert_int_equal(snapshot->layers[0]->streams[KG_RSD].meta.nodes.btree, i >= 16);
        model_compare(&model, snapshot, 30);
        check_store(path);
        kg_snapshot_release(snapshot);
        model_free(&model);
    }
    for (unsigned layout = 0; layout < KG_LAYOUTS; layout++)
        assert_true(chosen[layout] > 0);
}

static void a_deep_tree_holds_forty_bit_ids(void **state)
{
    (void)state;
    Model model = model_make(WORLD_SPARSE, 1, 12000, 14000);
    const char *path = model_load(&model, "memory=64K threads=2");
    KgSnapshot *snapshot = store_open(path);
    const NodesMeta *nodes = &snapshot->layers[0]->streams[KG_SRD].meta.nodes;
    assert_true(nodes->btree && nodes->pages > NODES_FANOUT * NODES_FANOUT);
    assert_true(kg_info(snapshot)->id_limit[KG_NODES] > KG_ID_LIMIT / 2);
    model_compare(&model, snapshot, 30);
    check_store(path);
    kg_snapshot_release(snapshot);
    model_free(&model);
}

static uint64_t width_of(uint64_t value)
{
    uint64_t width = 1;
    while ((value /= 256) > 0)
        width++;
    return width;
}

/* The paper's Algorithm 1, for one table's rows. */
static KgTable decide(const KgEdge *rows, size_t count, KgOrder order, const KgSettings *settings)
{
    KgField first = kg_order_field(order, 1), second = kg_order_field(order, 2);
    uint64_t groups = 0, largest_second = 0, largest_group = 0;
    for (size_t i = 0, size = 0; i < count; i++) {
        size = i > 0 && rows[i].at[first] == rows[i - 1].at[first] ? size + 1 : 1;
        groups += size == 1;
        largest_group = GREATER(largest_group, size);
        largest_second = GREATER(largest_second, rows[i].at[second]);
    }
    if (count > settings->tau || groups > settings->upsilon)
        return (KgTable){KG_COLUMN, count, 0};
    uint64_t first_width = width_of(rows[count - 1].at[first]),
             second_width = width_of(largest_second);
    uint64_t by_row = count * (first_width + second_width);
    uint64_t by_cluster = groups * (first_width + width_of(largest_group)) + count * second_width;
    return (KgTable){by_row <= by_cluster ? KG_ROW : KG_CLUSTER, count, LESSER(by_row, by_cluster)};
}

/* Format 2 chooses as format 1 does, and packs the bytes. */
static void assert_algorithm_1(const char *options, bool to_the_byte)
{
    Model model = model_make(WORLD_RDF, 2, 600, 9000);
    KgSnapshot *snapshot = store_open(model_load(&model, options));
    KgEdge *edges = model_edges_by_id(&model, snapshot);
    uint64_t tables[KG_LAYOUTS] = {0};
    for (KgOrder order = 0; order < KG_ORDERS; order++) {
        KgField key = kg_order_field(order, 0);
        edges_sort(edges, model.count, order);
        for (size_t begin = 0, end = 0; begin < model.count; begin = end) {
            while (end < model.count && edges[end].at[key] == edges[begin].at[key])
                end++;
            KgTable table,
                wanted = decide(edges + begin, end - begin, order, kg_info(snapshot)->settings);
            assert_ok(kg_table(snapshot, order, edges[begin].at[key], &table));
            assert_int_equal(table.layout, wanted.layout);
            assert_int_equal(table.rows, wanted.rows);
            assert_true(wanted.layout == KG_COLUMN || !to_the_byte || table.bytes == wanted.bytes);
            tables[table.layout]++;
        }
    }
    assert_true(tables[KG_ROW] && tables[KG_CLUSTER] && tables[KG_COLUMN]);
    assert_memory_equal(tables, kg_info(snapshot)->tables, sizeof tables);
    free(edges);
    kg_snapshot_release(snapshot);
    model_free(&model);
}

static void layouts_follow_algorithm_1_to_the_byte(void **state)
{
    (void)state;
    assert_algorithm_1("tau=600 upsilon=9 store-format=1", true);
    assert_algorithm_1("tau=600 upsilon=9", false);
}

static void each_pruning_saves_space(void **state)
{
    (void)state;
    static const char *const options[] = {"upsilon=16", "upsilon=16 ofr", "upsilon=16 aggregate"};
    Model model = model_make(WORLD_PLAIN, 3, 900, 0);
    uint64_t bytes[3];
    for (size_t i = 0; i < model.label_count; i++) { /* many instances of few classes, and links */
        model_apply(&model, KG_ADD, kg_edge(i, 0, hash_number(i) % 3));
        model_apply(&model, KG_ADD, kg_edge(i, 1, hash_number(i) % model.label_count));
    }
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        KgSnapshot *snapshot = store_open(model_load(&model, options[i]));
        bytes[i] = kg_info(snapshot)->bytes_streams;
        assert_int_equal(kg_info(snapshot)->tables[KG_AGGREGATED], i == 2);
        model_compare(&model, snapshot, 40);
        kg_snapshot_release(snapshot);
    }
    assert_true(bytes[1] < bytes[0] && bytes[2] < bytes[0]);
    model_free(&model);
}

typedef struct {
    KgSnapshot *snapshot;
    const Model *model;
    const KgEdge *edges;
    size_t wrong;
} Reader;

static void *read_everything(void *argument)
{
    Reader *reader = argument;
    KgText label = {0};
    for (size_t i = 0; i < reader->model->count; i++) {
        KgEdge edge = reader->edges[i], found;
        label.length = 0;
        reader->wrong +=
            kg_edge_at(reader->snapshot, kg_edge(KG_ANY, edge.relation, edge.destination), KG_SRD,
                       0, &found) != KG_OK ||
            found.source > edge.source || found.relation != edge.relation ||
            found.destination != edge.destination ||
            kg_label(reader->snapshot, KG_NODES, edge.destination, &label) != KG_OK ||
            !span_equal(text_span(&label),
                        reader->model->labels[reader->model->edges[i].destination]);
    }
    kg_text_free(&label);
    return NULL;
}

static void threads_share_a_snapshot(void **state)
{
    (void)state;
    Model model = model_make(WORLD_RDF, 4, 500, 3000);
    const char *path = model_load(&model, "ofr aggregate");
    KgSnapshot *first = store_open(path), *untouched = store_open(path);
    KgEdge *edges = model_edges_by_id(&model, first);
    Reader readers[4];
    pthread_t threads[4];
    for (size_t i = 0; i < 4; i++) {
        readers[i] = (Reader){untouched, &model, edges, 0};
        assert_int_equal(pthread_create(&threads[i], NULL, read_everything, &readers[i]), 0);
    }
    for (size_t i = 0; i < 4; i++) {
        pthread_join(threads[i], NULL);
        assert_int_equal(readers[i].wrong, 0);
    }
    free(edges);
    kg_snapshot_release(first);
    kg_snapshot_release(untouched);
    model_free(&model);
}

static void an_empty_store_answers_nothing(void **state)
{
    (void)state;
    Model model = model_make(WORLD_RDF, 5, 10, 0);
    const char *path = model_load(&model, "");
    KgSnapshot *snapshot = store_open(path);
    KgText text = {0};
    assert_int_equal(kg_label(snapshot, KG_NODES, 0, &text), KG_NOT_FOUND);
    assert_int_equal(kg_id(snapshot, KG_NODES, model.labels[0], &(KgId){0}), KG_NOT_FOUND);
    model_compare(&model, snapshot, 20);
    check_store(path);
    kg_snapshot_release(snapshot);
    model_free(&model);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_options_agree_with_the_model),
        cmocka_unit_test(a_deep_tree_holds_forty_bit_ids),
        cmocka_unit_test(layouts_follow_algorithm_1_to_the_byte),
        cmocka_unit_test(each_pruning_saves_space),
        cmocka_unit_test(threads_share_a_snapshot),
        cmocka_unit_test(an_empty_store_answers_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
