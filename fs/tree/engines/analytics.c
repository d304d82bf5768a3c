/* analytics/: each file runs one algorithm, on the whole graph or on the relation that holds it. */
#include "fs/tree/entries.h"

#include "fs/tree/name.h"
#include "store/base/budget.h"
#include "store/base/memory.h"
#include "store/base/sort/order.h"

/* A walk is spooled whole, so a slip of the finger must not fill the disk. */
#define MOST_STEPS 100000000

/* Scores print without an exponent, for sort -n. They are rounded in units of 1e-18. */
#define SCORE_DECIMALS 18
#define SCORE_ONE 1000000000000000000U
#define SCORE_DIGITS_LIMIT 10000000 /* seven significant digits */
#define HITS_STEP 1000000000        /* nine decimals: further ones are noise */

typedef struct {
    const Entry *entry;
    const KgWatch *watch;
    KgAnalysis *analysis;
    KgPrinter *printer;
    KgText text; /* lines on their way to `out` */
    const KgSink *out;
    KgError *error;
} Report;

/* ---- Printing ---- */

static KgStatus flush(Report *report)
{
    TRY(sink_write(report->out, report->text.data, report->text.length, report->error));
    text_truncate(&report->text, 0);
    return KG_OK;
}

static KgStatus begin_line(Report *report, KgId node, size_t line, size_t lines)
{
    if (line % 16384 == 0)
        TRY(watch_progress(report->watch, "printing", line, lines));
    if (report->text.length > 64 * KIB)
        TRY(flush(report));
    return kg_print_term(report->printer, KG_NODES, node, &report->text);
}

/* Rounds a score from 0 to 1, to a multiple of `step` at least. */
static uint64_t round_score(double score, uint64_t step)
{
    uint64_t units = (uint64_t)(score * (double)SCORE_ONE);
    while (units / SCORE_DIGITS_LIMIT >= step)
        step *= 10;
    return (units + step / 2) / step * step;
}

/* Appends a tab and a rounded score. */
static KgStatus append_score(KgText *text, uint64_t units)
{
    char field[3 + SCORE_DECIMALS] = {'\t', (char)('0' + units / SCORE_ONE), '.'};
    size_t length = 2;
    for (size_t at = sizeof field - 1; at > 2; at--, units /= 10) {
        field[at] = (char)('0' + units % 10);
        if (field[at] != '0')
            length = GREATER(length, at + 1);
    }
    return text_append(text, field, length);
}

static KgStatus print_numbers(Report *report, const KgNodeNumbers *numbers)
{
    for (size_t i = 0; i < numbers->count; i++) {
        TRY(begin_line(report, numbers->nodes[i], i, numbers->count));
        TRY(text_append_char(&report->text, '\t'));
        TRY(text_append_number(&report->text, numbers->numbers[i]));
        TRY(text_append_char(&report->text, '\n'));
    }
    return KG_OK;
}

static KgStatus print_edges(void *context, const KgEdge *edges, size_t count, KgError *error)
{
    (void)error; /* it is the report's */
    Report *report = context;
    TRY(kg_print_edges(report->printer, edges, count, &report->text));
    return flush(report);
}

/* ---- The files ---- */

/* Sorts by the score as it prints, so that nodes which look tied are in the order of their IDs. */
static KgStatus print_ranks(Report *report, const KgNodeScores *ranks, uint64_t *shortfalls,
                            uint32_t *space)
{
    uint32_t *order;
    for (size_t i = 0; i < ranks->count; i++)
        shortfalls[i] = SCORE_ONE - round_score(ranks->scores[i], 1);
    TRY(order_by_keys(shortfalls, ranks->count, report->watch, space, &order));
    for (size_t i = 0; i < ranks->count; i++) {
        TRY(begin_line(report, ranks->nodes[order[i]], i, ranks->count));
        TRY(append_score(&report->text, SCORE_ONE - shortfalls[order[i]]));
        TRY(text_append_char(&report->text, '\n'));
    }
    return KG_OK;
}

static KgStatus report_pagerank(Report *report)
{
    const KgNodeScores *ranks;
    KgBudget *budget = report->entry->budget;
    TRY(kg_pagerank(report->analysis, &ranks, report->error));
    size_t bytes = ranks->count * (sizeof(uint64_t) + 2 * sizeof(uint32_t));
    if (budget && budget_take(budget, bytes) != KG_OK)
        return budget_explain(budget, "the algorithm", report->error);
    uint64_t *keys = pages_new(bytes);
    KgStatus status =
        keys ? print_ranks(report, ranks, keys, (uint32_t *)(keys + ranks->count)) : KG_NO_MEMORY;
    pages_free(keys, bytes);
    if (budget)
        budget_give(budget, bytes);
    return status;
}

static KgStatus report_hits(Report *report)
{
    const KgNodeScores *hubs, *authorities;
    TRY(kg_hubs_and_authorities(report->analysis, &hubs, &authorities, report->error));
    for (size_t i = 0; i < hubs->count; i++) {
        TRY(begin_line(report, hubs->nodes[i], i, hubs->count));
        TRY(append_score(&report->text, round_score(hubs->scores[i], HITS_STEP)));
        TRY(append_score(&report->text, round_score(authorities->scores[i], HITS_STEP)));
        TRY(text_append_char(&report->text, '\n'));
    }
    return KG_OK;
}

static KgStatus report_wcc(Report *report)
{
    const KgNodeNumbers *components;
    TRY(kg_weak_components(report->analysis, &components, report->error));
    return print_numbers(report, components);
}

static KgStatus report_scc(Report *report)
{
    const KgNodeNumbers *components;
    TRY(kg_strong_components(report->analysis, &components, report->error));
    return print_numbers(report, components);
}

static KgStatus report_communities(Report *report)
{
    const KgNodeNumbers *communities;
    double modularity;
    TRY(kg_communities(report->analysis, &communities, &modularity, report->error));
    return print_numbers(report, communities);
}

static KgStatus report_modularity(Report *report)
{
    const KgNodeNumbers *communities;
    double modularity;
    TRY(kg_communities(report->analysis, &communities, &modularity, report->error));
    return text_printf(&report->text, "%.7f\n", modularity);
}

static KgStatus report_clustering(Report *report)
{
    double mean;
    TRY(kg_clustering(report->analysis, &mean, report->error));
    return text_printf(&report->text, "%.7f\n", mean);
}

static KgStatus report_triangles(Report *report)
{
    uint64_t triangles;
    TRY(kg_triangles(report->analysis, &triangles, report->error));
    return text_printf(&report->text, "%llu\n", (unsigned long long)triangles);
}

static KgStatus report_diameter(Report *report)
{
    uint64_t diameter;
    TRY(kg_diameter(report->analysis, &diameter, report->error));
    return text_printf(&report->text, "%llu\n", (unsigned long long)diameter);
}

static KgStatus report_bfs(Report *report)
{
    const KgNodeNumbers *distances;
    TRY(kg_distances(report->analysis, report->entry->start, &distances, report->error));
    return print_numbers(report, distances);
}

static KgStatus report_path(Report *report)
{
    const Entry *entry = report->entry;
    return kg_shortest_path(report->analysis, entry->start, entry->goal,
                            &(KgEdgeSink){print_edges, report}, report->error);
}

static KgStatus report_walk(Report *report)
{
    const Entry *entry = report->entry;
    if (entry->steps > MOST_STEPS)
        return FAIL(report->error, KG_LIMIT, "a walk takes at most %d steps; ask for fewer",
                    MOST_STEPS);
    return kg_random_walk(report->analysis, entry->start, entry->steps, entry->seed,
                          &(KgEdgeSink){print_edges, report}, report->error);
}

/* The variants. */
enum {
    BFS,
    CLUSTERING,
    COMMUNITIES,
    DIAMETER,
    HITS,
    MODULARITY,
    PAGERANK,
    PATH,
    SCC,
    TRIANGLES,
    WALK,
    WCC
};

static KgStatus (*const reports[])(Report *) = {
    [BFS] = report_bfs,
    [CLUSTERING] = report_clustering,
    [COMMUNITIES] = report_communities,
    [DIAMETER] = report_diameter,
    [HITS] = report_hits,
    [MODULARITY] = report_modularity,
    [PAGERANK] = report_pagerank,
    [PATH] = report_path,
    [SCC] = report_scc,
    [TRIANGLES] = report_triangles,
    [WALK] = report_walk,
    [WCC] = report_wcc,
};

static KgStatus compute(const Entry *entry, const KgSink *out, const KgWatch *watch, KgError *error)
{
    KgError worded;
    Report report = {.entry = entry, .watch = watch, .out = out, .error = &worded};
    error_clear(&worded);
    KgStatus status = kg_printer_new(entry->snapshot, KG_FORM_SHORT, &report.printer);
    if (status == KG_OK)
        status = kg_analysis_new(entry->snapshot, entry->pattern.relation, watch, entry->budget,
                                 &report.analysis);
    if (status == KG_OK)
        status = reports[entry->variant](&report);
    if (status == KG_OK)
        status = flush(&report);
    kg_printer_free(report.printer);
    kg_text_free(&report.text);
    kg_analysis_free(report.analysis);
    if (status != KG_OK && worded.status == status)
        return FAIL(error, status, "%s", worded.message);
    return kg_snapshot_explain(entry->snapshot, status, error);
}

static const EntryOps number_ops = {.compute = compute};
static const EntryOps nodes_list_ops = {.compute = compute, .columns = "n-"};
static const EntryOps edges_list_ops = {.compute = compute, .columns = EDGE_COLUMNS};

/* ---- bfs/N, path/A/B and walk/N/STEPS/SEED. ---- */

static KgStatus take_node(Entry *entry, KgSpan name, KgId *node, const EntryOps *next)
{
    bool literal;
    TRY(name_find(entry->snapshot, KG_NODES, name, node));
    TRY(kg_is_literal(entry->snapshot, *node, &literal));
    entry->ops = next;
    return literal ? KG_NOT_FOUND : KG_OK;
}

static KgStatus seed_child(Entry *entry, KgSpan name)
{
    entry->ops = &edges_list_ops;
    return span_to_number(name, &entry->seed) ? KG_OK : KG_NOT_FOUND;
}

static KgStatus steps_child(Entry *entry, KgSpan name)
{
    static const EntryOps seeds_ops = {.type = ENTRY_FOLDER, .child = seed_child};
    entry->ops = &seeds_ops;
    return span_to_number(name, &entry->steps) ? KG_OK : KG_NOT_FOUND;
}

static KgStatus goal_child(Entry *entry, KgSpan name)
{
    return take_node(entry, name, &entry->goal, &edges_list_ops);
}

static KgStatus start_child(Entry *entry, KgSpan name)
{
    static const EntryOps goals_ops = {
        .type = ENTRY_FOLDER, .child = goal_child, .takes_terms = true};
    static const EntryOps steps_ops = {.type = ENTRY_FOLDER, .child = steps_child};
    return take_node(entry, name, &entry->start,
                     entry->variant == BFS    ? &nodes_list_ops
                     : entry->variant == PATH ? &goals_ops
                                              : &steps_ops);
}

static const EntryOps starts_ops = {
    .type = ENTRY_FOLDER, .child = start_child, .takes_terms = true};

static const FixedChild children[] = {
    {.name = "bfs", .ops = &starts_ops, .variant = BFS},
    {.name = "clustering", .ops = &number_ops, .variant = CLUSTERING},
    {.name = "communities", .ops = &nodes_list_ops, .variant = COMMUNITIES},
    {.name = "diameter", .ops = &number_ops, .variant = DIAMETER},
    {.name = "hits", .ops = &nodes_list_ops, .variant = HITS},
    {.name = "modularity", .ops = &number_ops, .variant = MODULARITY},
    {.name = "pagerank", .ops = &nodes_list_ops, .variant = PAGERANK},
    {.name = "path", .ops = &starts_ops, .variant = PATH},
    {.name = "scc", .ops = &nodes_list_ops, .variant = SCC},
    {.name = "triangles", .ops = &number_ops, .variant = TRIANGLES},
    {.name = "walk", .ops = &starts_ops, .variant = WALK},
    {.name = "wcc", .ops = &nodes_list_ops, .variant = WCC},
    {0},
};

const EntryOps analytics_ops = {.type = ENTRY_FOLDER, .children = children};
