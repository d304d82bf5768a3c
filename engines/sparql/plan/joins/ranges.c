/* Scans of part of a triple's matches. The store numbers its terms in the order of their values and
 * texts, so the edges that can pass `FILTER (?price >= 100 && ?price < 110)` lie side by side in
 * the order rds, and so do those with the highest prices. A range may hold too much: the filters
 * still run. */
#include "engines/sparql/plan/joins/joins.h"
#include "store/base/text.h"

/* Fewer edges are read whole. */
#define LEAST_EDGES 64

/* So many edges of the wrong type go through a filter, for it to say why it passed none. */
#define WITNESSES 16

/* Texts are in order within each language and layer. Only so many such runs are searched. */
#define MOST_RUNS 64

/* A triple's matches, sorted by one field. */
typedef struct {
    Planner *planner;
    const TriplePattern *triple;
    KgField field;
    KgEdges *cursor;
} Matches;

static KgStatus position_of(const Matches *matches, KgId id, uint64_t *position)
{
    KgEdge target = {0};
    target.at[matches->field] = id;
    *position = matches->triple->edges;
    if (id >= KG_ID_LIMIT)
        return KG_OK;
    TRY(kg_edges_seek(matches->cursor, target));
    return kg_edges_position(matches->cursor, position);
}

static KgStatus id_at(const Matches *matches, uint64_t position, KgId *id)
{
    KgEdge edge;
    size_t count;
    TRY(kg_edges_jump(matches->cursor, position));
    TRY(kg_edges_next(matches->cursor, &edge, 1, &count));
    *id = count ? edge.at[matches->field] : 0;
    return count ? KG_OK : KG_CORRUPT;
}

static KgStatus start_scan(const Matches *matches, size_t most_ranges, RangeScan *scan)
{
    *scan = (RangeScan){.field = matches->field};
    return PLAN_NEW(matches->planner->steps, scan->ranges, most_ranges);
}

static void add_range(RangeScan *scan, uint64_t first, uint64_t end, bool sorted)
{
    if (first >= end)
        return;
    scan->ranges[scan->count++] = (PositionRange){first, end, sorted};
    scan->edges += end - first;
    scan->unsorted += sorted ? 0 : end - first;
}

/* With `all`, the edges between the ranges of IDs are added as ranges that are not sorted. */
static KgStatus scan_ids(const Matches *matches, KgIdRanges ids, bool all, RangeScan *scan)
{
    uint64_t passed = 0;
    TRY(start_scan(matches, 2 * ids.count + 1, scan));
    for (const KgIdRange *range = ids.ranges; range < ids.ranges + ids.count; range++) {
        uint64_t first, end;
        TRY(position_of(matches, range->first, &first));
        TRY(position_of(matches, range->limit, &end));
        add_range(scan, passed, all ? first : 0, false);
        add_range(scan, first, end, range->sorted);
        passed = end;
    }
    add_range(scan, passed, all ? matches->triple->edges : 0, false);
    return KG_OK;
}

/* ---- Within limits ---- */

static KgStatus scan_values(const Matches *matches, const Limits *limits, RangeScan *scan)
{
    KgValues *values = matches->planner->values;
    KgIdRanges ids;
    RangeScan typed;
    TRY(kg_values_between(values, limits->kind, limits->low, limits->high, &ids));
    TRY(scan_ids(matches, ids, false, scan));
    if (scan->edges > 0)
        return KG_OK;
    TRY(kg_values_between(values, limits->kind, (KgValueBound){0}, (KgValueBound){0}, &ids));
    TRY(scan_ids(matches, ids, false, &typed));
    add_range(scan, 0, typed.edges ? 0 : WITNESSES, false);
    return KG_OK;
}

static KgStatus scan_language(const Matches *matches, const Limits *limits, RangeScan *scan)
{
    KgValues *values = matches->planner->values;
    KgIdRanges ids;
    uint32_t suffix;
    TRY(kg_values_suffix_code(values, limits->language, SPAN(""), &suffix));
    TRY(kg_values_starting(values, suffix, SPAN(""), &ids));
    TRY(scan_ids(matches, ids, false, scan));
    if (scan->edges > 0)
        return KG_OK;
    /* LANG fails on all but literals. */
    KgId middle;
    bool literal;
    TRY(id_at(matches, matches->triple->edges / 2, &middle));
    TRY(kg_is_literal(matches->triple->scope.snapshot, middle, &literal));
    add_range(scan, matches->triple->edges / 2, matches->triple->edges / 2 + !literal, false);
    return KG_OK;
}

/* The position of the first edge in a run of texts whose text is not before `text`; or with
 * `beyond`, the first whose text comes after all that start with it. */
static KgStatus search_texts(const Matches *matches, KgIdRange run, KgSpan text, bool beyond,
                             uint64_t *position)
{
    while (run.first < run.limit) {
        KgId middle = run.first + (run.limit - run.first) / 2;
        KgSpan found;
        TRY(kg_values_text(matches->planner->values, KG_NODES, middle, &found));
        if (span_compare(found, text) < 0 || (beyond && span_starts(found, text)))
            run.first = middle + 1;
        else
            run.limit = middle;
    }
    return position_of(matches, run.first, position);
}

/* Goes from run to run. Where the runs are short, it takes all edges, in ever longer strides. */
static KgStatus scan_texts(const Matches *matches, const Limits *limits, RangeScan *scan)
{
    uint64_t edges = matches->triple->edges, at = 0, stride = LEAST_EDGES;
    TRY(start_scan(matches, MOST_RUNS + 1, scan));
    scan->of_texts = true;
    for (size_t runs = 0; runs < MOST_RUNS && at < edges; runs++) {
        KgId id;
        KgIdRange run;
        uint64_t first = at, end, run_end;
        TRY(id_at(matches, at, &id));
        TRY(kg_values_text_order(matches->planner->values, KG_NODES, id, &run));
        TRY(position_of(matches, run.limit, &run_end));
        bool searched = run_end >= at + LEAST_EDGES && run.limit > run.first + 1;
        end = run_end = searched ? run_end : LESSER(at + stride, edges);
        stride = searched ? LEAST_EDGES : 2 * stride;
        if (searched && limits->least.data)
            TRY(search_texts(matches, run, limits->least, false, &first));
        if (searched && limits->greatest.data)
            TRY(search_texts(matches, run, limits->greatest, true, &end));
        add_range(scan, GREATER(first, at), end, searched);
        at = run_end;
    }
    add_range(scan, at, edges, false);
    return KG_OK;
}

/* Keeps in `best` the scan that the tests narrow the most. */
static KgStatus scan_within(const Matches *matches, const Limits *limits, RangeScan *best)
{
    static KgStatus (*const makers[])(const Matches *, const Limits *,
                                      RangeScan *) = {scan_values, scan_language, scan_texts};
    const Mask tests[] = {limits->value_tests, limits->language_tests, limits->text_tests};
    for (size_t i = 0; i < COUNT_OF(makers); i++) {
        RangeScan scan;
        if (!tests[i])
            continue;
        TRY(makers[i](matches, limits, &scan));
        scan.tests = tests[i];
        if (scan.unsorted <= matches->triple->edges / 2 &&
            (!best->ranges || scan.edges < best->edges))
            *best = scan;
    }
    return KG_OK;
}

/* ---- In order ---- */

/* The sorted ranges are those of the type that the middle edge has. */
static KgStatus scan_in_order(const Matches *matches, RangeScan *scan)
{
    KgValues *values = matches->planner->values;
    KgId middle;
    KgValue value;
    KgIdRange texts;
    KgIdRanges ids = {&texts, 1};
    TRY(id_at(matches, matches->triple->edges / 2, &middle));
    TRY(kg_values_get(values, KG_NODES, &middle, 1, &value));
    if (value.kind >= KG_VALUE_INTEGER && value.kind <= KG_VALUE_TIME) {
        TRY(kg_values_between(values, value.kind, (KgValueBound){0}, (KgValueBound){0}, &ids));
    } else {
        TRY(kg_values_text_order(values, KG_NODES, middle, &texts));
        texts.sorted = value.kind != KG_VALUE_OTHER;
    }
    return scan_ids(matches, ids, true, scan);
}

/* ---- A triple's choices ---- */

/* Finds the scan within `limits`, or if that is NULL the one in order. */
static KgStatus find_scan(Planner *planner, const TriplePattern *triple, KgField field,
                          const Limits *limits, RangeScan *scan)
{
    Matches matches = {planner, triple, field, NULL};
    if (!planner->values)
        TRY(kg_values_open(planner->execution->snapshot, &planner->values));
    TRY(kg_edges_open(triple->scope.snapshot, triple->pattern, kg_order_of(field, KG_RELATION),
                      &matches.cursor));
    KgStatus status = limits ? scan_within(&matches, limits, scan) : scan_in_order(&matches, scan);
    kg_edges_close(matches.cursor);
    return status;
}

static KgStatus find_filtered(JoinProblem *problem, Item *item)
{
    const TriplePattern *triple = item->node->triple;
    for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field += 2) {
        Limits limits = {0};
        if (join_is_variable(triple->terms[field]))
            TRY(find_limits(problem, triple->terms[field], &limits));
        if (limits.value_tests || limits.language_tests || limits.text_tests)
            TRY(find_scan(problem->planner, triple, field, &limits, &item->filtered));
    }
    double selectivity = ((double)item->filtered.edges + 0.5) / ((double)triple->edges + 0.5);
    FOR_EACH_BIT(i, item->filtered.tests)
    {
        problem->tests[i].selectivity = selectivity;
        problem->tests[i].known = true;
        selectivity = 1;
    }
    return KG_OK;
}

KgStatus find_ranges(JoinProblem *problem, Item *item)
{
    const TriplePattern *triple = item->node->triple;
    const Goal *goal = problem->flow->fresh ? problem->flow->goal : NULL;
    if (triple->edges < LEAST_EDGES || triple->scope.variable != NO_VARIABLE)
        return KG_OK;
    if (problem->test_count)
        TRY(find_filtered(problem, item));
    if (!goal || goal->variable == NO_VARIABLE)
        return KG_OK;
    Term key = JOIN_VARIABLE(goal->variable);
    KgField field = triple->terms[KG_DESTINATION] == key ? KG_DESTINATION : KG_SOURCE;
    if (triple->terms[field] != key)
        return KG_OK;
    /* A run of texts may be of a datatype that ORDER BY sorts by value. */
    if (item->filtered.ranges && item->filtered.field == field && !item->filtered.of_texts) {
        item->ordered = item->filtered;
        return KG_OK;
    }
    return find_scan(problem->planner, triple, field, NULL, &item->ordered);
}
