/* Every primitive against brute force. */
#include "tests/unit/model/model.h"

#include <stdlib.h>

#define PROBES 6

/* A pattern, and its matches in an order. */
typedef struct {
    Model *model;
    KgSnapshot *snapshot;
    const KgEdge *all; /* the model's edges, by ID */
    KgPattern pattern;
    KgOrder order;
    KgEdge *matches;
    size_t count;
} Case;

static uint64_t below(const Case *test, uint64_t limit)
{
    return random_below(&test->model->random, limit);
}

static bool is_fixed(KgId field)
{
    return field < KG_ID_LIMIT;
}

/* An edge of the graph, or one that is close to it. */
static KgEdge near_edge(const Case *test, const KgEdge *edges, size_t count)
{
    KgEdge edge = count ? edges[below(test, count)] : kg_edge(0, 0, 0);
    for (KgField field = 0; field < 3; field++)
        if (below(test, 8) == 0)
            edge.at[field] = (edge.at[field] + below(test, 140) - 70) % KG_ID_LIMIT;
    return edge;
}

static bool matches(const Case *test, size_t index)
{
    const KgEdge *labels = &test->model->edges[index];
    for (KgField field = 0; field < 3; field++) {
        KgId wanted = test->pattern.at[field];
        KgField next = (field + 1) % 3;
        if (is_fixed(wanted) ? wanted != test->all[index].at[field]
                             : wanted != KG_ANY && wanted == test->pattern.at[next] &&
                                   labels->at[field] != labels->at[next])
            return false;
    }
    return true;
}

static void choose(Case *test)
{
    bool variables = below(test, 4) == 0;
    test->pattern = near_edge(test, test->all, test->model->count);
    for (KgField field = 0; field < 3; field++)
        if (below(test, 5) < 3)
            test->pattern.at[field] = variables ? KG_VARIABLE(below(test, 2)) : KG_ANY;
    test->order = (KgOrder)below(test, KG_ORDERS);
    test->count = 0;
    for (size_t i = 0; i < test->model->count; i++)
        if (matches(test, i))
            test->matches[test->count++] = test->all[i];
    edges_sort(test->matches, test->count, test->order);
}

/* Reads some edges, which must be the matches from `position` on. Returns the position after. */
static size_t expect_edges(const Case *test, KgEdges *edges, size_t position)
{
    KgEdge batch[700];
    size_t capacity = 1 + below(test, below(test, 2) ? 4 : COUNT_OF(batch)), count;
    assert_ok(kg_edges_next(edges, batch, capacity, &count));
    assert_int_equal(count, LESSER(capacity, test->count - position));
    assert_true(memcmp(batch, test->matches + position, count * sizeof *batch) == 0);
    return position + count;
}

/* The first match that is not before `target`, whose fixed fields do not count. */
static size_t lower_bound(const Case *test, KgEdge target)
{
    size_t position = 0;
    for (KgField field = 0; field < 3; field++)
        if (is_fixed(test->pattern.at[field]))
            target.at[field] = test->pattern.at[field];
    while (position < test->count &&
           edges_compare(&test->matches[position], &target, test->order) < 0)
        position++;
    return position;
}

static void compare_edges(const Case *test, KgEdges *edges)
{
    uint64_t count;
    assert_ok(kg_count(test->snapshot, test->pattern, &count));
    assert_int_equal(count, test->count);
    assert_ok(kg_edges_reset(edges, test->pattern, test->order));
    for (size_t position = 0; position < test->count;)
        position = expect_edges(test, edges, position);
    expect_edges(test, edges, test->count);

    for (unsigned probe = 0; probe < PROBES; probe++) {
        size_t position = below(test, test->count + 2);
        KgEdge edge, target = near_edge(test, test->matches, test->count);
        KgStatus status = kg_edge_at(test->snapshot, test->pattern, test->order, position, &edge);
        assert_int_equal(status, position < test->count ? KG_OK : KG_NOT_FOUND);
        if (status == KG_OK)
            assert_memory_equal(&edge, &test->matches[position], sizeof edge);
        assert_ok(kg_edges_jump(edges, position));
        position = expect_edges(test, edges, LESSER(position, test->count)) + below(test, 20);
        if (probe % 2 && position < test->count) /* a short hop */
            target = test->matches[position];
        assert_ok(kg_edges_seek(edges, target));
        expect_edges(test, edges, expect_edges(test, edges, lower_bound(test, target)));
    }
}

/* Reads up to `most` groups, which must be those from the match at `position` on. */
static uint64_t expect_groups(const Case *test, KgGroups *groups, unsigned fields, size_t position,
                              uint64_t most)
{
    KgField first = kg_order_field(test->order, 0), second = kg_order_field(test->order, 1);
    uint64_t seen = 0;
    for (size_t count = 1; count > 0 && seen < most; seen += count) {
        KgGroup batch[50];
        size_t capacity = 1 + below(test, COUNT_OF(batch));
        assert_ok(kg_groups_next(groups, batch, capacity, &count));
        for (size_t i = 0; i < count; i++) {
            size_t start = position;
            while (position < test->count && test->matches[position].at[first] == batch[i].key[0] &&
                   (fields == 2 ? test->matches[position].at[second] : 0) == batch[i].key[1])
                position++;
            assert_true(position > start && batch[i].edges == position - start);
        }
        assert_true(count == capacity || position == test->count);
    }
    return seen;
}

static void compare_estimate(const Case *test, unsigned fields, uint64_t groups)
{
    uint64_t estimate;
    assert_ok(kg_groups_estimate(test->snapshot, test->pattern, test->order, fields, &estimate));
    for (size_t i = 0; i < 3; i++)
        if (test->pattern.at[i] >= KG_VARIABLE(2) && test->pattern.at[i] != KG_ANY)
            return;
    assert_in_range(estimate, groups > 0, test->count);
    if (kg_snapshot_whole(test->snapshot) == test->snapshot && !kg_info(test->snapshot)->deltas)
        assert_int_equal(estimate, groups);
}

static void compare_groups(const Case *test, unsigned fields)
{
    KgGroups *groups;
    uint64_t count;
    assert_ok(kg_groups_open(test->snapshot, test->pattern, test->order, fields, &groups));
    assert_ok(kg_groups_count(test->snapshot, test->pattern, test->order, fields, &count));
    assert_int_equal(expect_groups(test, groups, fields, 0, UINT64_MAX), count);
    compare_estimate(test, fields, count);
    for (unsigned probe = 0; probe < PROBES / 2; probe++) {
        KgEdge target = near_edge(test, test->matches, test->count);
        for (unsigned place = fields; place < 3; place++)
            target.at[kg_order_field(test->order, place)] = 0;
        assert_ok(kg_groups_seek(groups, target.at[kg_order_field(test->order, 0)],
                                 target.at[kg_order_field(test->order, 1)]));
        expect_groups(test, groups, fields, lower_bound(test, target), 1);
    }
    kg_groups_close(groups);
}

static void compare_sizes(const Case *test)
{
    KgForm form = (KgForm)below(test, KG_FORM_IDS + 1);
    size_t lines = below(test, 3) ? below(test, test->count + 1) : test->count + 1;
    KgPrinter *printer;
    KgText text = {0};
    uint64_t bytes;
    assert_ok(kg_printer_new(test->snapshot, form, &printer));
    assert_ok(kg_print_edges(printer, test->matches, LESSER(lines, test->count), &text));
    assert_ok(kg_edges_bytes(test->snapshot, form, test->pattern, test->order, lines, &bytes));
    assert_int_equal(bytes, text.length);
    kg_printer_free(printer);
    kg_text_free(&text);
}

static void compare_printing(const Case *test)
{
    KgPrinter *printer;
    KgText printed = {0}, wanted = {0};
    assert_ok(kg_printer_new(test->snapshot, KG_FORM_FULL, &printer));
    assert_ok(kg_print_edges(printer, test->all, test->model->count, &printed));
    for (size_t i = 0; i < test->model->count; i++)
        model_print(test->model, test->model->edges[i], &wanted);
    assert_true(span_equal(text_span(&printed), text_span(&wanted)));
    kg_printer_free(printer);
    kg_text_free(&printed);
    kg_text_free(&wanted);
}

static void compare_terms(const Case *test)
{
    const Model *model = test->model;
    const KgInfo *info = kg_info(test->snapshot);
    bool *seen = test_calloc(2 * model->label_count, sizeof *seen);
    KgEdge *nodes = test_calloc(model->label_count, sizeof *nodes);
    uint64_t node_count = 0, literals = 0, relations = 0;
    for (size_t i = 0; i < 3 * model->count; i++) {
        KgId number = model->edges[i / 3].at[i % 3], id = test->all[i / 3].at[i % 3];
        bool literal, *known = &seen[2 * number + kg_space_of(i % 3)];
        if (!*known && i % 3 != KG_RELATION) {
            assert_ok(kg_is_literal(test->snapshot, id, &literal));
            assert_int_equal(literal, model->labels[number].data[0] == '"');
            literals += literal;
            if (!literal)
                nodes[node_count++].source = id;
        }
        relations += !*known && i % 3 == KG_RELATION;
        *known = true;
    }
    assert_int_equal(info->edges, model->count);
    KgTermCounts counts;
    assert_ok(kg_count_terms(test->snapshot, NULL, &counts, NULL));
    assert_int_equal(counts.nodes, node_count);
    assert_int_equal(counts.literals, literals);
    assert_int_equal(counts.relations, relations);
    assert_true(
        kg_snapshot_whole(test->snapshot) != test->snapshot ||
        (info->nodes == node_count && info->literals == literals && info->relations == relations));

    edges_sort(nodes, node_count, KG_SRD);
    KgId next = 0, batch[37];
    for (size_t done = 0, count = 1; count > 0; done += count) {
        assert_ok(kg_nodes(test->snapshot, &next, batch, COUNT_OF(batch), &count));
        assert_int_equal(count, LESSER(COUNT_OF(batch), node_count - done));
        for (size_t i = 0; i < count; i++)
            assert_int_equal(batch[i], nodes[done + i].source);
    }
    test_free(seen);
    test_free(nodes);
}

void model_compare(Model *model, KgSnapshot *snapshot, unsigned patterns)
{
    KgEdge *all = model_edges_by_id(model, snapshot);
    Case test = {model, snapshot, all, .matches = test_calloc(model->count + 1, sizeof *all)};
    KgEdges *edges;
    compare_terms(&test);
    compare_printing(&test);
    assert_ok(kg_edges_open(snapshot, kg_edge(KG_ANY, KG_ANY, KG_ANY), KG_SRD, &edges));
    for (unsigned i = 0; i < patterns; i++) {
        choose(&test);
        compare_edges(&test, edges);
        compare_groups(&test, 1);
        compare_groups(&test, 2);
        compare_sizes(&test);
    }
    kg_edges_close(edges);
    test_free(test.matches);
    free(all);
}
