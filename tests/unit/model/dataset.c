/* A model of quads, and its comparison with a store. */
#include "tests/unit/model/dataset.h"

#include <stdlib.h>

#define ALL_GRAPHS ((1U << DATASET_GRAPHS) - 1)

static Model empty_like(const Model *terms)
{
    Model model = *terms;
    model.edges = NULL;
    model.count = model.capacity = 0;
    assert_ok(ARRAY_RESERVE(model.edges, model.capacity, 1));
    return model;
}

static KgSpan name_graph(Model *terms, size_t graph)
{
    static const char *const forms[] = {
        [WORLD_RDF] = "<urn:graph:%zu>", [WORLD_PLAIN] = "graph %zu", [WORLD_SPARSE] = "%zu77"};
    KgText text = {0};
    if (graph % 4 == 3) /* a blank node; and in the other worlds, some node */
        return terms->labels[8 * graph + 3];
    if (graph == 4) /* a relation */
        return terms->labels[1];
    assert_ok(text_printf(&text, forms[terms->world], graph));
    KgSpan name = {arena_copy(&terms->arena, text_span(&text)), text.length};
    kg_text_free(&text);
    return name;
}

Dataset dataset_make(World world, uint64_t seed, size_t labels, size_t quads)
{
    Dataset dataset = {.terms = model_make(world, seed, labels, 0)};
    for (size_t graph = 0; graph < DATASET_GRAPHS; graph++) {
        dataset.names[graph] = graph == DATASET_UNNAMED ? SPAN(KG_UNNAMED_GRAPH_LABEL)
                                                        : name_graph(&dataset.terms, graph);
        dataset.graphs[graph] = empty_like(&dataset.terms);
    }
    for (size_t i = 0; i < quads; i++) {
        KgEdge edge = dataset_random_edge(&dataset);
        dataset_apply(&dataset, KG_ADD, edge, dataset_random_graph(&dataset));
    }
    return dataset;
}

Dataset dataset_copy(const Dataset *dataset)
{
    Dataset copy = *dataset;
    for (size_t graph = 0; graph < DATASET_GRAPHS; graph++) {
        Model *model = &copy.graphs[graph];
        *model = empty_like(&dataset->terms);
        model->count = dataset->graphs[graph].count;
        assert_ok(ARRAY_RESERVE(model->edges, model->capacity, model->count));
        memcpy(model->edges, dataset->graphs[graph].edges, model->count * sizeof *model->edges);
    }
    return copy;
}

void dataset_free(Dataset *dataset, bool terms)
{
    for (size_t graph = 0; graph < DATASET_GRAPHS; graph++)
        free(dataset->graphs[graph].edges);
    if (terms)
        model_free(&dataset->terms);
}

size_t dataset_random_graph(Dataset *dataset)
{
    size_t graph = random_below(&dataset->terms.random, 2);
    while (graph + 1 < DATASET_GRAPHS && random_below(&dataset->terms.random, 5) < 2)
        graph++;
    return graph;
}

KgEdge dataset_random_edge(Dataset *dataset)
{
    const Model *model = &dataset->graphs[dataset_random_graph(dataset)];
    if (model->count > 0 && random_below(&dataset->terms.random, 3) == 0)
        return model->edges[random_below(&dataset->terms.random, model->count)];
    return model_random_edge(&dataset->terms);
}

void dataset_apply(Dataset *dataset, KgAction action, KgEdge edge, size_t graph)
{
    if (graph == DATASET_NO_GRAPH && action == KG_ADD)
        graph = DATASET_UNNAMED;
    for (size_t each = 0; each < DATASET_GRAPHS; each++)
        if (graph == each || graph == DATASET_NO_GRAPH)
            model_apply(&dataset->graphs[each], action, edge);
}

void dataset_clear(Dataset *dataset, size_t graph)
{
    for (size_t each = 0; each < DATASET_GRAPHS; each++)
        if (graph == each || graph == DATASET_NO_GRAPH)
            dataset->graphs[each].count = 0;
}

KgStatement dataset_statement(const Dataset *dataset, KgAction action, KgEdge edge, size_t graph)
{
    const KgSpan *labels = dataset->terms.labels;
    return (KgStatement){{labels[edge.source], labels[edge.relation], labels[edge.destination]},
                         dataset->names[graph],
                         action == KG_REMOVE};
}

const char *dataset_load(Dataset *dataset, const char *options)
{
    const char *path = model_load(&dataset->terms, options);
    KgWriter *writer;
    KgChange *change;
    KgError error;
    assert_done(kg_writer_open(path, NULL, &writer, &error), error);
    assert_done(kg_change_begin(writer, NULL, &change, &error), error);
    kg_change_terms(change, dataset->terms.world == WORLD_RDF ? KG_TERMS_RDF : KG_TERMS_PLAIN,
                    NULL);
    for (size_t graph = 0; graph < DATASET_GRAPHS; graph++)
        for (size_t i = 0; i < dataset->graphs[graph].count; i++) {
            KgStatement statement =
                dataset_statement(dataset, KG_ADD, dataset->graphs[graph].edges[i], graph);
            kg_change_statements(change, &statement, 1, NULL);
        }
    assert_done(kg_change_commit(change, 0, NULL, &error), error);
    assert_done(kg_rebuild(writer, NULL, NULL, &error), error);
    kg_writer_close(writer);
    return path;
}

uint64_t dataset_gain(const Dataset *from, const Dataset *to)
{
    Dataset both = dataset_copy(from);
    uint64_t gain = 0;
    for (size_t graph = 0; graph < DATASET_GRAPHS; graph++)
        for (size_t i = 0; i < to->graphs[graph].count; i++)
            gain += model_apply(&both.graphs[graph], KG_ADD, to->graphs[graph].edges[i]);
    dataset_free(&both, false);
    return gain;
}

/* Some of the graphs, by a bit for each, in the model and in the store. */
typedef struct {
    Dataset *dataset;
    unsigned chosen;
    KgId ids[DATASET_GRAPHS]; /* KG_ANY for a name that the store lacks */
    KgSnapshot *snapshot;
} Choice;

static int compare_quads(const void *left, const void *right, void *order)
{
    const KgQuad *a = left, *b = right;
    int by_edge = edges_compare(&a->edge, &b->edge, *(KgOrder *)order);
    return by_edge ? by_edge : (a->graph > b->graph) - (a->graph < b->graph);
}

static size_t quads_by_id(const Choice *choice, KgQuad **out)
{
    size_t count = 0, capacity = 0;
    *out = NULL;
    assert_ok(ARRAY_RESERVE(*out, capacity, 1));
    for (size_t graph = 0; graph < DATASET_GRAPHS; graph++) {
        const Model *model = &choice->dataset->graphs[graph];
        if (!(choice->chosen >> graph & 1))
            continue;
        KgEdge *edges = model_edges_by_id(model, choice->snapshot);
        assert_ok(ARRAY_RESERVE(*out, capacity, count + model->count));
        for (size_t i = 0; i < model->count; i++)
            (*out)[count++] = (KgQuad){edges[i], choice->ids[graph]};
        free(edges);
    }
    return count;
}

static void assert_next_quads(KgQuads *cursor, const KgQuad *wanted, size_t count, size_t batch)
{
    KgQuad got[50];
    for (size_t done = 0, part = batch; part == batch; done += part) {
        assert_ok(kg_quads_next(cursor, got, batch, &part));
        assert_int_equal(part, LESSER(batch, count - done));
        if (part > 0)
            assert_memory_equal(got, wanted + done, part * sizeof *got);
    }
}

static void compare_cursor(const Choice *choice)
{
    Random *random = &choice->dataset->terms.random;
    KgOrder order = (KgOrder)random_below(random, KG_ORDERS);
    KgQuad *all;
    KgQuads *cursor;
    size_t count = quads_by_id(choice, &all);
    qsort_r(all, count, sizeof *all, compare_quads, &order);
    assert_ok(kg_quads_open(choice->snapshot, kg_edge(KG_ANY, KG_ANY, KG_ANY), order, &cursor));
    assert_next_quads(cursor, all, count, 1 + random_below(random, 50));
    for (unsigned turn = 0; count > 0 && turn < 10; turn++) {
        size_t first = random_below(random, count), end = first;
        while (first > 0 && edges_compare(&all[first - 1].edge, &all[end].edge, order) == 0)
            first--;
        while (end < count && edges_compare(&all[first].edge, &all[end].edge, order) == 0)
            end++;
        if (turn == 0)
            assert_ok(kg_quads_seek(cursor, all[first].edge));
        else
            assert_ok(kg_quads_reset(cursor, all[first].edge, order));
        assert_next_quads(cursor, all + first, (turn == 0 ? count : end) - first, 1 + turn % 3);
    }
    kg_quads_close(cursor);
    free(all);
}

static void compare_graphs(const Choice *choice)
{
    size_t wanted = 0, named = 0, count;
    KgGraph listed;
    KgText label = {0};
    for (size_t graph = 0; graph < DATASET_GRAPHS; graph++)
        if (choice->chosen >> graph & 1 && choice->dataset->graphs[graph].count > 0) {
            wanted++;
            named += graph != DATASET_UNNAMED;
        }
    assert_int_equal(kg_info(choice->snapshot)->graphs, named);
    for (KgId next = 0;; wanted--) {
        assert_ok(kg_graphs(choice->snapshot, &next, &listed, 1, &count));
        if (count == 0)
            break;
        size_t graph = 0;
        while (graph + 1 < DATASET_GRAPHS && choice->ids[graph] != listed.id)
            graph++;
        label.length = 0;
        assert_ok(kg_graph_label(choice->snapshot, listed.id, &label));
        assert_string_equal(label.data, choice->dataset->names[graph].data);
        assert_true(choice->chosen >> graph & 1);
        assert_int_equal(listed.edges, choice->dataset->graphs[graph].count);
    }
    assert_int_equal(wanted, 0);
    kg_text_free(&label);
}

static void compare_choice(const Choice *choice, unsigned patterns)
{
    Dataset *dataset = choice->dataset;
    Model all = empty_like(&dataset->terms);
    for (size_t graph = 0; graph < DATASET_GRAPHS; graph++)
        for (size_t i = 0; choice->chosen >> graph & 1 && i < dataset->graphs[graph].count; i++)
            model_apply(&all, KG_ADD, dataset->graphs[graph].edges[i]);
    model_compare(&all, choice->snapshot, patterns);
    dataset->terms.random = all.random;
    free(all.edges);
    compare_graphs(choice);
    compare_cursor(choice);
}

void dataset_compare(Dataset *dataset, KgSnapshot *snapshot, unsigned patterns)
{
    Choice choice = {dataset, ALL_GRAPHS, {0}, snapshot};
    for (size_t graph = 0; graph < DATASET_GRAPHS; graph++)
        if (kg_graph_id(snapshot, dataset->names[graph], &choice.ids[graph]) != KG_OK)
            choice.ids[graph] = KG_ANY;
    compare_choice(&choice, patterns);
    for (size_t turn = 0; turn < DATASET_GRAPHS + 3; turn++) {
        KgId ids[2 * DATASET_GRAPHS];
        size_t count = 0;
        choice.chosen = turn < DATASET_GRAPHS
                            ? 1U << turn
                            : (unsigned)random_below(&dataset->terms.random, ALL_GRAPHS + 1);
        for (size_t i = 0; i < COUNT_OF(ids); i++) /* each twice */
            if (choice.chosen >> i % DATASET_GRAPHS & 1)
                ids[count++] = choice.ids[i % DATASET_GRAPHS];
        assert_ok(kg_snapshot_view(snapshot, ids, count, &choice.snapshot));
        compare_choice(&choice, patterns);
        kg_snapshot_release(choice.snapshot);
    }
}
