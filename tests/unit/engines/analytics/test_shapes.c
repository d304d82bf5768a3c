/* Graphs that are too large for a matrix, whose answers follow from their shape; and failures. */
#include "engines/analytics/algorithms.h"
#include "engines/analytics/graph/csr.h"
#include "engines/analytics/landmarks.h"
#include "tests/unit/support/support.h"

#include <math.h>
#include <stdlib.h>

static void add_edge(KgText *text, size_t source, char relation, size_t destination)
{
    assert_ok(text_printf(text, "%zu\t%c\t%zu\n", source, relation, destination));
}

/* Loads and frees `text`. A node's ID is its number. */
static Workspace analyse(KgText *text)
{
    KgSnapshot *snapshot = store_open(store_load("graph.tsv", text->data, "encoded"));
    kg_text_free(text);
    Workspace work = workspace_make(snapshot, KG_ANY, NULL, NULL);
    work.budget.threads = 3;
    return work;
}

static void finish(Workspace *work)
{
    workspace_clear(work);
    kg_snapshot_release(work->snapshot);
}

/* Each of `nodes` nodes links to `degree` random ones. */
static Workspace random_graph(size_t nodes, size_t degree, uint64_t seed)
{
    KgText text = {0};
    Random random = {seed};
    for (size_t i = 0; i < nodes * degree; i++)
        add_edge(&text, i / degree, 'r', random_below(&random, nodes));
    return analyse(&text);
}

static KgStatus count_edges(void *count, const KgEdge *edges, size_t more, KgError *error)
{
    (void)edges, (void)error;
    *(size_t *)count += more;
    return KG_OK;
}

/* With three edges for each link, the scan's pieces end in the middle of links. */
static void a_long_chain(void **state)
{
    (void)state;
    enum { NODES = 70000 };
    KgText text = {0};
    for (size_t i = 0; i < (size_t)(NODES - 1) * 3; i++)
        add_edge(&text, i / 3, "abc"[i % 3], i / 3 + 1);
    Workspace work = analyse(&text);
    NodeNumbers weak, strong, distances;
    KgNodeScores ranks;
    uint64_t diameter;
    size_t steps = 0;
    assert_ok(analytics_weak_components(&work, &weak));
    assert_ok(analytics_strong_components(&work, &strong));
    assert_ok(analytics_distances(&work, 0, &distances));
    assert_ok(analytics_pagerank(&work, &ranks));
    assert_int_equal(distances.count, NODES);
    for (size_t i = 0; i < NODES; i++) {
        assert_true(weak.numbers[i] == 0 && strong.numbers[i] == i);
        assert_true(distances.nodes[i] == i && distances.numbers[i] == i);
        double wanted = (1 - pow(0.85, (double)i + 1)) / (NODES - 0.85 / 0.15);
        assert_true(fabs(ranks.scores[i] - wanted) < 1e-11);
    }
    assert_ok(analytics_diameter(&work, &diameter));
    assert_int_equal(diameter, NODES - 1);
    assert_ok(analytics_path(&work, 0, NODES - 1, (KgEdgeSink){count_edges, &steps}));
    assert_int_equal(steps, NODES - 1);
    finish(&work);
}

/* A node here closes more triangles than its one-byte mark can count. */
static void a_clique(void **state)
{
    (void)state;
    enum { NODES = 600 };
    KgText text = {0};
    for (size_t a = 0; a < NODES; a++)
        for (size_t b = 0; b < a; b++)
            add_edge(&text, a, 'r', b);
    Workspace work = analyse(&text);
    uint64_t triangles, diameter;
    double mean;
    assert_ok(analytics_triangles(&work, &triangles));
    assert_ok(analytics_clustering(&work, &mean));
    assert_int_equal(triangles, NODES * (NODES - 1) * (NODES - 2) / 6);
    assert_true(mean == 1);
    assert_ok(analytics_diameter(&work, &diameter)); /* by floods on several threads */
    assert_int_equal(diameter, 1);
    finish(&work);
}

static void a_ring_of_cliques(void **state)
{
    (void)state;
    enum { CLIQUES = 12, SIZE = 8, NODES = CLIQUES * SIZE };
    KgText text = {0};
    for (size_t a = 0; a < NODES; a++)
        for (size_t b = a + 1; b == a + 1 || b / SIZE == a / SIZE; b++)
            add_edge(&text, a, 'r', b % NODES);
    Workspace work = analyse(&text);
    NodeNumbers communities;
    double modularity;
    assert_ok(analytics_communities(&work, &communities, &modularity));
    for (size_t a = 0; a < NODES; a++)
        assert_int_equal(communities.numbers[a], a / SIZE);
    assert_true(fabs(modularity - (28.0 / 29 - 1.0 / CLIQUES)) < 1e-12);
    finish(&work);
}

/* In random graphs the bounds clear few nodes, so these reach the floods. */
static void assert_diameter_is_the_longest_search(Workspace *work)
{
    Csr links;
    uint32_t *distances, *queue, longest = 0;
    uint64_t diameter;
    assert_ok(csr_read_undirected(work, &links));
    assert_ok(WORKSPACE_ARRAY(work, distances, links.nodes));
    assert_ok(WORKSPACE_ARRAY(work, queue, links.nodes + 1));
    for (uint32_t start = 0; start < links.nodes; start++) {
        size_t reached;
        assert_ok(csr_search(work, &links, start, distances, queue, &reached));
        assert_int_equal(reached, links.nodes);
        longest = GREATER(longest, distances[queue[reached - 1]]);
    }
    assert_ok(analytics_diameter(work, &diameter));
    assert_int_equal(diameter, longest);
    finish(work);
}

static void the_diameter_is_the_longest_search(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 12; seed++) {
        Workspace work = random_graph(700, 2 + seed % 3, seed);
        assert_diameter_is_the_longest_search(&work);
    }
}

/* Each node belongs to one or two of the hubs, which form a ring. */
static Workspace graph_of_hubs(size_t hubs, size_t nodes, uint64_t seed)
{
    KgText text = {0};
    Random random = {seed};
    for (size_t i = 0; i < hubs; i++)
        add_edge(&text, i, 'r', (i + 1) % hubs);
    for (size_t i = hubs; i < nodes; i++)
        for (size_t links = random_below(&random, 50) ? 2 : 1; links > 0; links--)
            add_edge(&text, i, 'r', random_below(&random, hubs));
    return analyse(&text);
}

static void landmarks_drop_only_nodes_that_are_close_to_all(void **state)
{
    (void)state;
    enum { NODES = 600 };
    size_t dropped = 0, kept = 0;
    for (uint32_t seed = 0; seed < 12; seed++) {
        Workspace work = graph_of_hubs(4 + 4 * (seed / 3), NODES, seed);
        Csr links;
        uint32_t nodes[NODES], distances[NODES], queue[NODES + 1], distance = 3 + seed % 3;
        size_t count = NODES, reached, at = 0;
        assert_ok(csr_read_undirected(&work, &links));
        for (uint32_t node = 0; node < NODES; node++)
            nodes[node] = node;
        assert_ok(landmarks_drop_close(&work, &links, distance, nodes, &count));
        for (uint32_t node = 0; node < NODES; node++) {
            assert_ok(csr_search(&work, &links, node, distances, queue, &reached));
            if (at < count && nodes[at] == node)
                at++;
            else
                assert_in_range(distances[queue[NODES - 1]], 1, distance);
        }
        dropped += NODES - count;
        kept += count;
        finish(&work);
        work = graph_of_hubs(4 + 4 * (seed / 3), 2 * NODES, seed);
        assert_diameter_is_the_longest_search(&work);
    }
    assert_true(dropped > NODES && kept > NODES);
}

/* For a graph in which every node has out-links. */
static void assert_pagerank_is_fixed(Workspace *work, KgNodeScores ranks)
{
    Csr out;
    double *next;
    assert_ok(WORKSPACE_ARRAY(work, next, ranks.count));
    assert_ok(csr_read(work, LINKS_OUT, &out));
    for (uint32_t node = 0; node < out.nodes; node++)
        for (size_t at = out.starts[node]; at < out.starts[node + 1]; at++)
            next[out.ends[at]] += 0.85 * ranks.scores[node] / (double)csr_degree(&out, node);
    for (uint32_t node = 0; node < out.nodes; node++)
        assert_true(fabs(next[node] + 0.15 / out.nodes - ranks.scores[node]) < 1e-12);
}

/* Large enough for two long runs. */
static void threads_change_nothing(void **state)
{
    (void)state;
    enum { NODES = 2400 };
    Workspace work = random_graph(NODES, 240, 1);
    KgNodeScores scores[2][3];
    double means[2];
    for (size_t run = 0; run < 2; run++) {
        bool converged;
        work.budget.threads = run ? 4 : 1;
        assert_ok(analytics_pagerank(&work, &scores[run][0]));
        assert_ok(analytics_hits(&work, &scores[run][1], &scores[run][2], &converged));
        assert_ok(analytics_clustering(&work, &means[run]));
    }
    for (size_t kind = 0; kind < 3; kind++)
        assert_memory_equal(scores[0][kind].scores, scores[1][kind].scores, NODES * sizeof(double));
    assert_true(means[0] == means[1]);
    assert_pagerank_is_fixed(&work, scores[1][0]);
    finish(&work);
}

static void hits_says_when_it_has_not_settled(void **state)
{
    (void)state;
    KgText text = {0};
    for (size_t i = 0; i < 2000; i++) {
        add_edge(&text, i, 'r', i + 1);
        add_edge(&text, i + 1, 'r', i);
    }
    Workspace work = analyse(&text);
    KgNodeScores hubs, authorities;
    bool converged;
    assert_ok(analytics_hits(&work, &hubs, &authorities, &converged));
    assert_false(converged);
    finish(&work);
}

static KgStatus count_arrivals(void *counts, const KgEdge *edges, size_t count, KgError *error)
{
    (void)error;
    for (size_t i = 0; i < count; i++)
        ((size_t *)counts)[edges[i].destination]++;
    return KG_OK;
}

static void a_walk_weighs_links_not_edges(void **state)
{
    (void)state;
    KgText text = {0};
    assert_ok(text_append_string(&text, "0\ta\t1\n0\tb\t1\n0\tc\t1\n0\ta\t2\n1\ta\t0\n2\ta\t0\n"));
    Workspace work = analyse(&text);
    size_t counts[3][3] = {{0}};
    for (size_t run = 0; run < 3; run++)
        assert_ok(
            analytics_walk(&work, 0, 20000, run / 2, (KgEdgeSink){count_arrivals, counts[run]}));
    assert_int_equal(counts[0][0], 10000);
    assert_in_range(counts[0][1], 4800, 5200);
    assert_int_equal(counts[0][1], counts[1][1]);
    assert_int_not_equal(counts[0][1], counts[2][1]);
    finish(&work);
}

enum { ALGORITHMS = 11, FIRST_LOCAL = 8, RING = 300 };

typedef struct {
    KgSnapshot *snapshot;
    unsigned which;
    const KgWatch *watch;
    size_t memory;
    KgError error;
} Attempt;

static KgStatus run_algorithm(KgAnalysis *analysis, unsigned which, KgError *error)
{
    const KgNodeScores *scores;
    const KgNodeNumbers *numbers;
    uint64_t number;
    double real;
    size_t steps = 0;
    KgEdgeSink sink = {count_edges, &steps};
    return which == 0   ? kg_pagerank(analysis, &scores, error)
           : which == 1 ? kg_hubs_and_authorities(analysis, &scores, &scores, error)
           : which == 2 ? kg_weak_components(analysis, &numbers, error)
           : which == 3 ? kg_strong_components(analysis, &numbers, error)
           : which == 4 ? kg_communities(analysis, &numbers, &real, error)
           : which == 5 ? kg_triangles(analysis, &number, error)
           : which == 6 ? kg_clustering(analysis, &real, error)
           : which == 7 ? kg_diameter(analysis, &number, error)
           : which == 8 ? kg_distances(analysis, 0, &numbers, error)
           : which == 9 ? kg_shortest_path(analysis, 0, RING / 2, &sink, error)
                        : kg_random_walk(analysis, 0, RING, 1, &sink, error);
}

static KgStatus attempt(void *context)
{
    Attempt *current = context;
    KgBudget budget = {.memory = current->memory, .threads = 3};
    KgAnalysis *analysis;
    TRY(kg_analysis_new(current->snapshot, KG_ANY, current->watch, &budget, &analysis));
    KgStatus status = run_algorithm(analysis, current->which, &current->error);
    assert_int_equal(current->error.status, status);
    assert_true(status == KG_OK || kg_budget_used(&budget) == 0);
    kg_analysis_free(analysis);
    assert_int_equal(kg_budget_used(&budget), 0);
    return status;
}

static bool always(void *context)
{
    (void)context;
    return true;
}

static void failures_are_reported(void **state)
{
    (void)state;
    static const KgWatch impatient = {.cancelled = always};
    for (size_t spacing = 1; spacing <= 1000; spacing *= 1000) {
        KgText text = {0};
        for (size_t i = 0; i < RING; i++)
            add_edge(&text, i * spacing, 'r', (i + 1) % RING * spacing);
        Attempt current = {analyse(&text).snapshot, .memory = GIB};
        for (; current.which < ALGORITHMS; current.which++) {
            with_failing_allocations(attempt, &current);
            Attempt cancelled = current, starved = current;
            cancelled.watch = &impatient;
            starved.memory = 1000;
            assert_int_equal(attempt(&cancelled), KG_CANCELLED);
            assert_int_equal(attempt(&starved), KG_LIMIT);
            assert_contains(starved.error.message, "the algorithm needs more than its");
        }
        kg_snapshot_release(current.snapshot);
    }
}

static void local_questions_take_little_memory(void **state)
{
    (void)state;
    KgText text = {0};
    for (size_t i = 0; i < 20000; i++)
        add_edge(&text, i, 'r', i % 200 == 199 ? i : i + 1);
    Attempt current = {analyse(&text).snapshot, 2, .memory = 64 * KIB};
    assert_int_equal(attempt(&current), KG_LIMIT);
    for (current.which = FIRST_LOCAL; current.which < ALGORITHMS; current.which++)
        assert_ok(attempt(&current));
    kg_snapshot_release(current.snapshot);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_long_chain),
        cmocka_unit_test(a_clique),
        cmocka_unit_test(a_ring_of_cliques),
        cmocka_unit_test(the_diameter_is_the_longest_search),
        cmocka_unit_test(landmarks_drop_only_nodes_that_are_close_to_all),
        cmocka_unit_test(threads_change_nothing),
        cmocka_unit_test(hits_says_when_it_has_not_settled),
        cmocka_unit_test(a_walk_weighs_links_not_edges),
        cmocka_unit_test(failures_are_reported),
        cmocka_unit_test(local_questions_take_little_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
