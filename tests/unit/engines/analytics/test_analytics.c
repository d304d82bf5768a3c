/* Every algorithm against a brute-force model on an adjacency matrix, over random graphs. */
#include "engines/analytics/algorithms.h"
#include "store/base/hash.h"
#include "tests/unit/support/support.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define MOST 48
#define RELATIONS 3
#define FAR 1000

typedef enum { PLAIN, RDF, SPARSE, UPDATED, STYLES } Style;

/* The edges that were written, by the numbers in their names. */
typedef struct {
    Style style;
    size_t size;
    bool edges[MOST][RELATIONS][MOST];
    KgSnapshot *snapshot;
} Sample;

/* The links of one relation or of all, with nodes in the order of their IDs. */
typedef struct {
    Workspace work;
    size_t count;
    KgId ids[MOST];
    bool link[MOST][MOST], near[MOST][MOST];     /* directed; and undirected without loops */
    unsigned far[MOST][MOST], apart[MOST][MOST]; /* distances in each */
} Matrix;

static void append_term(const Sample *sample, KgSpace space, size_t number, KgText *text)
{
    if (sample->style == SPARSE && space == KG_NODES)
        assert_ok(text_append_number(text, number * 21474836480U + number % 3));
    else
        assert_ok(text_printf(text, sample->style == RDF ? "<x:%c%zu>" : "%c%zu",
                              space == KG_NODES ? 'n' : 'r', number));
}

static void append_edge(const Sample *sample, KgEdge edge, KgText *text)
{
    for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++) {
        append_term(sample, kg_space_of(field), edge.at[field], text);
        assert_ok(text_append_string(text, field < KG_DESTINATION ? "\t"
                                           : sample->style == RDF ? " .\n"
                                                                  : "\n"));
    }
}

static void add_edges(Sample *sample, Random *random, size_t count, size_t nodes, KgText *text)
{
    for (size_t i = 0; i < count; i++) {
        KgEdge edge = kg_edge(random_below(random, nodes), random_below(random, RELATIONS),
                              random_below(random, nodes));
        sample->edges[edge.source][edge.relation][edge.destination] = true;
        append_edge(sample, edge, text);
        if (sample->style == RDF && i % 2)
            assert_ok(text_printf(text, "<x:n%zu> <x:r%zu> \"%zu\" .\n",
                                  (size_t)random_below(random, nodes + 3), i % RELATIONS, i % 5));
    }
}

static void update_sample(Sample *sample, Random *random, const char *store)
{
    KgText text = {0};
    add_edges(sample, random, sample->size / 2 + 1, sample->size, &text);
    store_update(store, KG_ADD, "more.tsv", text.data);
    text_truncate(&text, 0);
    for (size_t i = 0; i < sample->size * sample->size; i++) {
        KgEdge edge = kg_edge(i / sample->size, random_below(random, RELATIONS), i % sample->size);
        sample->edges[edge.source][edge.relation][edge.destination] = false;
        append_edge(sample, edge, &text);
    }
    store_update(store, KG_REMOVE, "less.tsv", text.data);
    kg_text_free(&text);
}

static void make_sample(Sample *sample, uint64_t seed)
{
    Random random = {seed};
    KgText text = {0};
    *sample = (Sample){.style = seed % STYLES, .size = 2 + random_below(&random, MOST - 1)};
    size_t edges = 1 + random_below(&random, sample->size * (seed % 3 ? 2 : 9));
    add_edges(sample, &random, edges, sample->size / (sample->style == UPDATED ? 2 : 1), &text);
    const char *store = store_load(sample->style == RDF ? "graph.nt" : "graph.tsv", text.data,
                                   sample->style == SPARSE ? "encoded" : NULL);
    if (sample->style == UPDATED)
        update_sample(sample, &random, store);
    sample->snapshot = store_open(store);
    kg_text_free(&text);
}

static KgId id_of(const Sample *sample, KgSpace space, size_t number)
{
    KgText label = {0};
    KgId id;
    append_term(sample, space, number, &label);
    KgStatus status = kg_id(sample->snapshot, space, text_span(&label), &id);
    kg_text_free(&label);
    return status == KG_OK ? id : KG_ID_LIMIT - 1;
}

static void floyd_warshall(size_t count, bool link[MOST][MOST], unsigned far[MOST][MOST])
{
    for (size_t a = 0; a < count; a++)
        for (size_t b = 0; b < count; b++)
            far[a][b] = a == b ? 0 : link[a][b] ? 1 : FAR;
    for (size_t via = 0; via < count; via++)
        for (size_t a = 0; a < count; a++)
            for (size_t b = 0; b < count; b++)
                far[a][b] = LESSER(far[a][b], far[a][via] + far[via][b]);
}

/* `relation` is RELATIONS for all of them. */
static bool joins(const Sample *sample, size_t a, size_t relation, size_t b)
{
    for (size_t r = 0; r < RELATIONS; r++)
        if (sample->edges[a][r][b] && (relation == r || relation == RELATIONS))
            return true;
    return false;
}

static void make_matrix(const Sample *sample, size_t relation, Matrix *matrix)
{
    size_t numbers[MOST];
    KgId only = relation == RELATIONS ? KG_ANY : id_of(sample, KG_RELATIONS, relation);
    *matrix = (Matrix){.work = workspace_make(sample->snapshot, only, NULL, NULL)};
    for (size_t a = 0; a < sample->size; a++) {
        bool used = false;
        for (size_t b = 0; b < sample->size; b++)
            used |= joins(sample, a, relation, b) || joins(sample, b, relation, a);
        if (!used)
            continue;
        KgId id = id_of(sample, KG_NODES, a);
        size_t at = matrix->count++;
        for (; at > 0 && matrix->ids[at - 1] > id; at--) {
            matrix->ids[at] = matrix->ids[at - 1];
            numbers[at] = numbers[at - 1];
        }
        matrix->ids[at] = id;
        numbers[at] = a;
    }
    for (size_t a = 0; a < matrix->count; a++)
        for (size_t b = 0; b < matrix->count; b++)
            if (joins(sample, numbers[a], relation, numbers[b])) {
                matrix->link[a][b] = true;
                matrix->near[a][b] = matrix->near[b][a] = a != b;
            }
    floyd_warshall(matrix->count, matrix->link, matrix->far);
    floyd_warshall(matrix->count, matrix->near, matrix->apart);
}

static void assert_near(double found, double wanted, double tolerance)
{
    if (!(fabs(found - wanted) <= tolerance))
        fail_msg("%.12g is not %.12g", found, wanted);
}

static void assert_scores(const Matrix *matrix, KgNodeScores found, const double *wanted)
{
    assert_int_equal(found.count, matrix->count);
    for (size_t a = 0; a < matrix->count; a++) {
        assert_int_equal(found.nodes[a], matrix->ids[a]);
        assert_near(found.scores[a], wanted[a], 1e-8);
    }
}

static double degree_in(const bool *row, size_t count)
{
    double degree = 0;
    for (size_t b = 0; b < count; b++)
        degree += row[b];
    return degree;
}

static void check_pagerank(Matrix *matrix)
{
    size_t count = matrix->count;
    double scores[MOST];
    for (size_t a = 0; a < count; a++)
        scores[a] = 1 / (double)count;
    for (int round = 0; round < 150; round++) {
        double next[MOST] = {0};
        for (size_t a = 0; a < count; a++) {
            double degree = degree_in(matrix->link[a], count);
            for (size_t b = 0; b < count; b++)
                next[b] +=
                    scores[a] * (0.15 / (double)count +
                                 0.85 * (degree ? matrix->link[a][b] / degree : 1 / (double)count));
        }
        memcpy(scores, next, sizeof next);
    }
    KgNodeScores ranks;
    assert_ok(analytics_pagerank(&matrix->work, &ranks));
    assert_scores(matrix, ranks, scores);
}

/* Sets `to` to the sums of `from` along links, scaled to a highest of 1; returns the change. */
static double spread(const Matrix *matrix, bool forward, const double *from, double *to)
{
    double sums[MOST] = {0}, highest = 0, change = 0;
    for (size_t a = 0; a < matrix->count; a++) {
        for (size_t b = 0; b < matrix->count; b++)
            sums[a] += (forward ? matrix->link[b][a] : matrix->link[a][b]) * from[b];
        highest = GREATER(highest, sums[a]);
    }
    for (size_t a = 0; a < matrix->count; a++) {
        change += fabs(sums[a] / highest - to[a]);
        to[a] = sums[a] / highest;
    }
    return change;
}

static void check_hits(Matrix *matrix)
{
    double hubs[MOST], authorities[MOST] = {0};
    for (size_t a = 0; a < MOST; a++)
        hubs[a] = 1;
    do
        spread(matrix, true, hubs, authorities);
    while (spread(matrix, false, authorities, hubs) > 1e-12);
    KgNodeScores found[2];
    bool converged;
    assert_ok(analytics_hits(&matrix->work, &found[0], &found[1], &converged));
    assert_true(converged);
    assert_scores(matrix, found[0], hubs);
    assert_scores(matrix, found[1], authorities);
}

static void assert_numbered_by_size(const Matrix *matrix, NodeNumbers groups)
{
    size_t sizes[MOST] = {0}, firsts[MOST] = {0};
    assert_int_equal(groups.count, matrix->count);
    for (size_t a = 0; a < matrix->count; a++) {
        assert_int_equal(groups.nodes[a], matrix->ids[a]);
        assert_in_range(groups.numbers[a], 0, matrix->count - 1);
        if (sizes[groups.numbers[a]]++ == 0)
            firsts[groups.numbers[a]] = a;
    }
    for (size_t g = 1; g < matrix->count; g++)
        assert_true(sizes[g] == 0 || sizes[g - 1] > sizes[g] ||
                    (sizes[g - 1] == sizes[g] && firsts[g - 1] < firsts[g]));
}

static void check_components_and_diameter(Matrix *matrix)
{
    NodeNumbers weak, strong;
    uint64_t diameter, longest = 0;
    assert_ok(analytics_weak_components(&matrix->work, &weak));
    assert_ok(analytics_strong_components(&matrix->work, &strong));
    assert_ok(analytics_diameter(&matrix->work, &diameter));
    assert_numbered_by_size(matrix, weak);
    assert_numbered_by_size(matrix, strong);
    for (size_t a = 0; a < matrix->count; a++)
        for (size_t b = 0; b < matrix->count; b++) {
            assert_int_equal(weak.numbers[a] == weak.numbers[b], matrix->apart[a][b] < FAR);
            assert_int_equal(strong.numbers[a] == strong.numbers[b],
                             matrix->far[a][b] < FAR && matrix->far[b][a] < FAR);
            if (weak.numbers[a] == 0 && weak.numbers[b] == 0)
                longest = GREATER(longest, matrix->apart[a][b]);
        }
    assert_int_equal(diameter, longest);
}

static void check_triangles(Matrix *matrix)
{
    uint64_t corners = 0, triangles;
    double wanted = 0, mean;
    for (size_t a = 0; a < matrix->count; a++) {
        double degree = degree_in(matrix->near[a], matrix->count);
        for (size_t b = 0; b < matrix->count; b++)
            for (size_t c = 0; c < b; c++)
                if (matrix->near[a][b] && matrix->near[a][c] && matrix->near[b][c]) {
                    corners++;
                    wanted += 2 / (degree * (degree - 1)) / (double)matrix->count;
                }
    }
    assert_ok(analytics_triangles(&matrix->work, &triangles));
    assert_ok(analytics_clustering(&matrix->work, &mean));
    assert_int_equal(triangles, corners / 3);
    assert_near(mean, wanted, 1e-12);
}

/* The modularity is that of the communities, and joining two of them would not raise it. */
static void check_communities(Matrix *matrix)
{
    NodeNumbers groups;
    double modularity, ends = 0, wanted = 0, surplus[MOST][MOST] = {{0}}, degrees[MOST];
    assert_ok(analytics_communities(&matrix->work, &groups, &modularity));
    assert_numbered_by_size(matrix, groups);
    for (size_t a = 0; a < matrix->count; a++)
        ends += degrees[a] = degree_in(matrix->near[a], matrix->count);
    for (size_t a = 0; a < matrix->count && ends > 0; a++)
        for (size_t b = 0; b < matrix->count; b++)
            surplus[groups.numbers[a]][groups.numbers[b]] +=
                (matrix->near[a][b] - degrees[a] * degrees[b] / ends) / ends;
    for (size_t g = 0; g < matrix->count; g++) {
        wanted += surplus[g][g];
        for (size_t h = 0; h < g; h++)
            assert_true(surplus[g][h] < 1e-9);
    }
    assert_near(modularity, wanted, 1e-12);
}

static size_t index_of(const Matrix *matrix, KgId id)
{
    size_t a = 0;
    while (a + 1 < matrix->count && matrix->ids[a] != id)
        a++;
    assert_int_equal(matrix->ids[a], id);
    return a;
}

/* Follows a path or a walk, checking each edge. */
typedef struct {
    const Matrix *matrix;
    size_t at, steps;
} Trail;

static KgStatus follow(void *context, const KgEdge *edges, size_t count, KgError *error)
{
    (void)error;
    Trail *trail = context;
    const Workspace *work = &trail->matrix->work;
    for (size_t i = 0; i < count; i++, trail->steps++) {
        KgEdge first;
        KgPattern link =
            kg_edge(trail->matrix->ids[trail->at], work->relation, edges[i].destination);
        assert_ok(kg_edge_at(work->snapshot, link, KG_RSD, 0, &first));
        assert_memory_equal(&first, &edges[i], sizeof first);
        trail->at = index_of(trail->matrix, edges[i].destination);
    }
    return KG_OK;
}

static void check_searches(Matrix *matrix, size_t a)
{
    NodeNumbers found;
    size_t line = 0;
    assert_ok(analytics_distances(&matrix->work, matrix->ids[a], &found));
    for (unsigned distance = 0; distance < MOST; distance++)
        for (size_t b = 0; b < matrix->count; b++)
            if (matrix->far[a][b] == distance) {
                assert_true(line < found.count);
                assert_int_equal(found.nodes[line], matrix->ids[b]);
                assert_int_equal(found.numbers[line++], distance);
            }
    assert_int_equal(found.count, line);

    for (size_t b = 0; b < matrix->count; b++) {
        Trail path = {matrix, a, 0};
        assert_ok(analytics_path(&matrix->work, matrix->ids[a], matrix->ids[b],
                                 (KgEdgeSink){follow, &path}));
        assert_int_equal(path.steps, matrix->far[a][b] % FAR);
        assert_int_equal(path.at, matrix->far[a][b] < FAR ? b : a);
    }

    Trail walk = {matrix, a, 0};
    assert_ok(analytics_walk(&matrix->work, matrix->ids[a], 300, a, (KgEdgeSink){follow, &walk}));
    assert_true(walk.steps == 300 ||
                (walk.steps < 300 && degree_in(matrix->link[walk.at], matrix->count) == 0));
    workspace_clear(&matrix->work);
}

static void agrees_with_the_matrix(void **state)
{
    (void)state;
    static Sample sample;
    static Matrix matrix;
    for (uint64_t seed = 0; seed < 36; seed++) {
        make_sample(&sample, seed);
        for (size_t relation = 0; relation <= RELATIONS; relation++) {
            make_matrix(&sample, relation, &matrix);
            check_pagerank(&matrix);
            check_hits(&matrix);
            check_components_and_diameter(&matrix);
            check_triangles(&matrix);
            check_communities(&matrix);
            for (size_t a = seed % 5; a < matrix.count; a += 5)
                check_searches(&matrix, a);
            workspace_clear(&matrix.work);
        }
        kg_snapshot_release(sample.snapshot);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(agrees_with_the_matrix)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
