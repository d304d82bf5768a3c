/* analytics STORE EDGE_LIST [CAP]: times each algorithm beside igraph's, and compares the answers.
 *
 * EDGE_LIST holds the store's edges as pairs of numbers. A line of output has the name, our seconds
 * and igraph's, each the best of a second of runs. Ours include reading the links from the store.
 * igraph's leave out loading, simplifying, dropping directions and picking the largest component.
 * A run is stopped after CAP seconds; its time is then a lower bound, and a fourth field says so.
 */
#include "store/base/hash.h"
#include "store/base/text.h"
#include "tests/bench/timing.h"

#include <igraph/igraph.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#define DEFAULT_CAP 60
#define MOST_RUNS 200
#define ENOUGH_SECONDS 1 /* no run starts after this long */
#define TRIPS 10         /* paths, and walks */
#define WALK_STEPS 100000

typedef struct {
    KgSnapshot *snapshot;
    KgBudget *budget;
    igraph_t directed, undirected, largest;
    igraph_integer_t starts[TRIPS + 1]; /* the first has the most out-links; the rest are random */
    KgId ids[TRIPS + 1];                /* of the same nodes */
    unsigned cap;
} Bench;

/* Each run boils its result down to one number. */
typedef struct {
    double seconds, answer;
    bool capped;
} Timing;

_Noreturn static void die(const char *message)
{
    fprintf(stderr, "analytics: %s\n", message);
    exit(1);
}

static void need(KgStatus status)
{
    if (status != KG_OK)
        die(kg_status_text(status));
}

/* ---- Loading. igraph aborts on any failure of its own. ---- */

static void read_edges(const char *path, igraph_t *graph)
{
    igraph_vector_int_t ends;
    char line[256], pair[2][32];
    FILE *file = fopen(path, "re");
    if (!file)
        die("cannot open the edge list");
    igraph_vector_int_init(&ends, 0);

    while (fgets(line, sizeof line, file))
        if (sscanf(line, " %31[0-9] %31[0-9]", pair[0], pair[1]) == 2)
            for (size_t end = 0; end < 2; end++)
                igraph_vector_int_push_back(&ends, strtoll(pair[end], NULL, 10));
    fclose(file);
    igraph_create(graph, &ends, 0, IGRAPH_DIRECTED);
    igraph_vector_int_destroy(&ends);
}

/* Drops the numbers that no edge uses, and picks the nodes to start from. */
static void prepare_directed(Bench *bench)
{
    igraph_t *graph = &bench->directed;
    igraph_vector_int_t degrees, unused, labels;
    igraph_vector_int_init(&degrees, 0);
    igraph_vector_int_init(&unused, 0);
    igraph_vector_int_init(&labels, 0);
    igraph_simplify(graph, true, false, NULL);
    igraph_degree(graph, &degrees, igraph_vss_all(), IGRAPH_ALL, true);
    for (igraph_integer_t node = 0; node < igraph_vcount(graph); node++)
        igraph_vector_int_push_back(VECTOR(degrees)[node] ? &labels : &unused, node);
    igraph_delete_vertices(graph, igraph_vss_vector(&unused));
    igraph_degree(graph, &degrees, igraph_vss_all(), IGRAPH_OUT, true);
    Random random = {1};
    for (size_t i = 0; i <= TRIPS; i++) {
        char label[32];
        bench->starts[i] =
            i ? (igraph_integer_t)random_below(&random, (uint64_t)igraph_vcount(graph))
              : igraph_vector_int_which_max(&degrees);
        snprintf(label, sizeof label, "%lld", (long long)VECTOR(labels)[bench->starts[i]]);
        need(kg_id(bench->snapshot, KG_NODES, span_of(label), &bench->ids[i]));
    }
    igraph_vector_int_destroy(&degrees);
    igraph_vector_int_destroy(&unused);
    igraph_vector_int_destroy(&labels);
}

static void prepare_undirected(Bench *bench)
{
    igraph_vector_int_t groups, sizes, members;
    igraph_copy(&bench->undirected, &bench->directed);
    igraph_to_undirected(&bench->undirected, IGRAPH_TO_UNDIRECTED_COLLAPSE, NULL);
    igraph_simplify(&bench->undirected, true, true, NULL);
    igraph_vector_int_init(&groups, 0);
    igraph_vector_int_init(&sizes, 0);
    igraph_vector_int_init(&members, 0);
    igraph_connected_components(&bench->undirected, &groups, &sizes, NULL, IGRAPH_WEAK);
    igraph_integer_t largest = igraph_vector_int_which_max(&sizes);
    for (igraph_integer_t node = 0; node < igraph_vector_int_size(&groups); node++)
        if (VECTOR(groups)[node] == largest)
            igraph_vector_int_push_back(&members, node);
    igraph_induced_subgraph(&bench->undirected, &bench->largest, igraph_vss_vector(&members),
                            IGRAPH_SUBGRAPH_AUTO);
    igraph_vector_int_destroy(&groups);
    igraph_vector_int_destroy(&sizes);
    igraph_vector_int_destroy(&members);
}

/* ---- The two sides ---- */

typedef enum {
    PAGERANK,
    HITS,
    BFS,
    TRIANGLES,
    WALKS,
    WCC,
    SCC,
    DIAMETER,
    CLUSTERING,
    MODULARITY,
    PATHS,
    TASKS
} Task;

static const char *const names[TASKS] = {"pagerank",   "hits",       "bfs",  "triangles",
                                         "walks",      "wcc",        "scc",  "diameter",
                                         "clustering", "modularity", "paths"};

/* The sum of the squares. */
static double weight_of(const double *scores, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += scores[i] * scores[i];
    return sum;
}

static double size_of_first(const KgNodeNumbers *groups)
{
    size_t size = 0;
    for (size_t i = 0; i < groups->count; i++)
        size += groups->numbers[i] == 0;
    return (double)size;
}

static KgStatus count_edges(void *count, const KgEdge *edges, size_t more, KgError *error)
{
    (void)edges, (void)error;
    *(uint64_t *)count += more;
    return KG_OK;
}

static double run_ours(const Bench *bench, Task task, KgAnalysis *analysis)
{
    const KgNodeScores *scores, *hubs;
    const KgNodeNumbers *numbers;
    uint64_t count = 0;
    double real;
    KgEdgeSink sink = {count_edges, &count};
    switch (task) {
    case PAGERANK:
        need(kg_pagerank(analysis, &scores, NULL));
        return weight_of(scores->scores, scores->count);
    case HITS:
        need(kg_hubs_and_authorities(analysis, &hubs, &scores, NULL));
        return weight_of(scores->scores, scores->count);
    case BFS:
        need(kg_distances(analysis, bench->ids[0], &numbers, NULL));
        return (double)numbers->count;
    case WCC:
    case SCC:
        need((task == WCC ? kg_weak_components : kg_strong_components)(analysis, &numbers, NULL));
        return size_of_first(numbers);
    case TRIANGLES:
    case DIAMETER:
        need((task == TRIANGLES ? kg_triangles : kg_diameter)(analysis, &count, NULL));
        return (double)count;
    case CLUSTERING:
        need(kg_clustering(analysis, &real, NULL));
        return real;
    case MODULARITY:
        need(kg_communities(analysis, &numbers, &real, NULL));
        return real;
    default:
        for (size_t i = 0; i < TRIPS; i++) {
            need(task == WALKS
                     ? kg_random_walk(analysis, bench->ids[i], WALK_STEPS, i, &sink, NULL)
                     : kg_shortest_path(analysis, bench->ids[0], bench->ids[i + 1], &sink, NULL));
        }
        return (double)count;
    }
}

static double ours(const Bench *bench, Task task)
{
    KgAnalysis *analysis;
    need(kg_analysis_new(bench->snapshot, KG_ANY, NULL, bench->budget, &analysis));
    double answer = run_ours(bench, task, analysis);
    kg_analysis_free(analysis);
    return answer;
}

static double run_theirs(const Bench *bench, Task task, igraph_vector_t reals[2],
                         igraph_vector_int_t numbers[2])
{
    const igraph_t *graph = &bench->directed;
    size_t nodes = (size_t)igraph_vcount(graph);
    double real = 0;
    switch (task) {
    case PAGERANK:
        igraph_pagerank(graph, IGRAPH_PAGERANK_ALGO_PRPACK, &reals[0], NULL, igraph_vss_all(), true,
                        0.85, NULL, NULL);
        return weight_of(VECTOR(reals[0]), nodes);
    case HITS:
        igraph_hub_and_authority_scores(graph, &reals[1], &reals[0], NULL, true, NULL, NULL);
        return weight_of(VECTOR(reals[0]), nodes);
    case BFS:
        igraph_bfs_simple(graph, bench->starts[0], IGRAPH_OUT, &numbers[0], &numbers[1], NULL);
        return (double)igraph_vector_int_size(&numbers[0]);
    case WCC:
    case SCC:
        igraph_connected_components(graph, &numbers[0], &numbers[1], NULL,
                                    task == WCC ? IGRAPH_WEAK : IGRAPH_STRONG);
        return (double)igraph_vector_int_max(&numbers[1]);
    case TRIANGLES:
        igraph_adjacent_triangles(&bench->undirected, &reals[0], igraph_vss_all());
        return igraph_vector_sum(&reals[0]) / 3;
    case DIAMETER:
        igraph_diameter(&bench->largest, &real, NULL, NULL, NULL, NULL, false, true);
        return real;
    case CLUSTERING:
        igraph_transitivity_avglocal_undirected(&bench->undirected, &real,
                                                IGRAPH_TRANSITIVITY_ZERO);
        return real;
    case MODULARITY:
        igraph_community_multilevel(&bench->undirected, NULL, 1, &numbers[0], NULL, &reals[0]);
        return igraph_vector_max(&reals[0]);
    default:
        for (size_t i = 0; i < TRIPS; i++) {
            if (task == WALKS)
                igraph_random_walk(graph, NULL, &numbers[0], NULL, bench->starts[i], IGRAPH_OUT,
                                   WALK_STEPS, IGRAPH_RANDOM_WALK_STUCK_RETURN);
            else
                igraph_get_shortest_path(graph, &numbers[0], NULL, bench->starts[0],
                                         bench->starts[i + 1], IGRAPH_OUT);
            real += fmax((double)igraph_vector_int_size(&numbers[0]) - 1, 0);
        }
        return real;
    }
}

static double theirs(const Bench *bench, Task task)
{
    igraph_vector_t reals[2];
    igraph_vector_int_t numbers[2];
    for (size_t i = 0; i < 2; i++) {
        igraph_vector_init(&reals[i], 0);
        igraph_vector_int_init(&numbers[i], 0);
    }
    double answer = run_theirs(bench, task, reals, numbers);
    for (size_t i = 0; i < 2; i++) {
        igraph_vector_destroy(&reals[i]);
        igraph_vector_int_destroy(&numbers[i]);
    }
    return answer;
}

/* ---- Timing ---- */

typedef double Side(const Bench *bench, Task task);

static Timing best_run(const Bench *bench, Task task, Side *side)
{
    Timing best = {.seconds = INFINITY};
    double first = timing_seconds();
    for (unsigned run = 0; run < MOST_RUNS && timing_seconds() - first < ENOUGH_SECONDS; run++) {
        alarm(bench->cap);
        double start = timing_seconds();
        best.answer = side(bench, task);
        best.seconds = fmin(best.seconds, timing_seconds() - start);
    }
    return best;
}

/* Runs in a child, which an alarm ends at the cap. */
static Timing measure(const Bench *bench, Task task, Side *side)
{
    Timing timing = {.seconds = bench->cap, .capped = true};
    int ends[2], status;
    pid_t child = pipe(ends) == 0 ? fork() : -1;
    if (child < 0)
        die("cannot start a process");
    if (child == 0) {
        timing = best_run(bench, task, side);
        _exit(write(ends[1], &timing, sizeof timing) != sizeof timing);
    }
    close(ends[1]);
    bool finished = read(ends[0], &timing, sizeof timing) == sizeof timing;
    close(ends[0]);
    if (waitpid(child, &status, 0) != child ||
        (!finished && !(WIFSIGNALED(status) && WTERMSIG(status) == SIGALRM)))
        die("a run failed");
    return timing;
}

/* Walks are random, and Louvain depends on the order of its moves. */
static bool agree(Task task, double a, double b)
{
    return task == WALKS || fabs(a - b) <= (task == MODULARITY ? 0.02 : 1e-7 * fabs(b));
}

int main(int count, char **words)
{
    Bench bench = {.cap = count > 3 ? (unsigned)strtoul(words[3], NULL, 10) : DEFAULT_CAP};
    KgError error;
    int status = 0;
    if (count < 3 || count > 4 || bench.cap == 0)
        die("usage: analytics STORE EDGE_LIST [CAP]");
    if (kg_snapshot_open(words[1], &bench.snapshot, &error) != KG_OK)
        die(error.message);
    need(kg_budget_new(NULL, 0, 0, &bench.budget));
    igraph_set_warning_handler(igraph_warning_handler_ignore);
    read_edges(words[2], &bench.directed);
    prepare_directed(&bench);
    prepare_undirected(&bench);
    for (Task task = 0; task < TASKS; task++) {
        Timing our = measure(&bench, task, ours), their = measure(&bench, task, theirs);
        printf("%s\t%.6f\t%.6f%s\n", names[task], our.seconds, their.seconds,
               our.capped     ? (their.capped ? "\tboth capped" : "\tkgfs capped")
               : their.capped ? "\tigraph capped"
                              : "");
        fflush(stdout);
        if (!our.capped && !their.capped && !agree(task, our.answer, their.answer)) {
            fprintf(stderr, "analytics: %s gives %.9g, but igraph %.9g\n", names[task], our.answer,
                    their.answer);
            status = 1;
        }
    }
    kg_budget_free(bench.budget);
    kg_snapshot_release(bench.snapshot);
    return status;
}
