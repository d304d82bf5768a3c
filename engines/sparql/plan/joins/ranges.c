/* Scans of part of a relation. The store numbers its literals in the order of their values, so the
 * edges that can pass `FILTER (?price >= 100 && ?price < 110)` lie side by side in the order rds,
 * and so do those with the highest prices. A range may hold too much: the filters still run. */
#include "engines/sparql/plan/joins/joins.h"
#include "engines/sparql/syntax/algebra.h"
#include "store/term/literal.h"

#include <math.h>

/* Fewer edges are read whole. */
#define LEAST_EDGES 64

/* So many edges of the wrong type go through a filter, for it to say why it passed none. */
#define WITNESSES 16

/* What the tests say of one variable. Of several bounds on one side, the tightest is kept. */
typedef struct {
    Mask tests;
    KgValueKind kind; /* KG_VALUE_NONE for none; KG_VALUE_TAGGED with `language` */
    KgValueBound low, high;
    KgSpan language;
} Limits;

static KgValueKind family_of(KgValueKind kind)
{
    return literal_is_number(kind) ? KG_VALUE_INTEGER : kind;
}

/* The value of an expression without variables; of KG_VALUE_OTHER unless the store orders such. */
static KgStatus constant_value(Planner *planner, const Expression *expression, KgValue *value)
{
    CellReader *reader = planner->worker->reader;
    VariableSet variables = {0};
    Cell cell = CELL_UNBOUND;
    KgSpan label;
    *value = (KgValue){.kind = KG_VALUE_OTHER};
    algebra_variables(expression, false, &variables);
    if (set_is_empty(variables))
        TRY(formula_constant(reader, planner->execution->tree, expression, &cell));
    if (cell == CELL_UNBOUND)
        return KG_OK;
    TRY(cell_label(reader, cell, &label));
    KgValue found;
    if (label.data[0] != '"' || kg_value_of_label(label, &found, NULL) != KG_OK)
        return KG_OK;
    if (literal_is_number(found.kind)
            ? !isnan(literal_real(found))
            : found.kind == KG_VALUE_BOOLEAN || found.kind == KG_VALUE_TIME)
        *value = found;
    return KG_OK;
}

static void tighten(KgValueBound *bound, KgValue value, bool strict, int sign)
{
    if (bound->value.kind == KG_VALUE_NONE || literal_compare(value, bound->value) == sign)
        *bound = (KgValueBound){value, strict};
}

static bool is_term(const Expression *expression, Term term)
{
    return expression->op == OP_TERM && expression->term == term;
}

static KgStatus read_comparison(Planner *planner, const Expression *test, Term variable,
                                Limits *limits, bool *used)
{
    Operator op = test->op;
    const Expression *left = test->arguments, *right = left->next;
    bool turned = !is_term(left, variable);
    KgValue value;
    if (turned && !is_term(right, variable))
        return KG_OK;
    TRY(constant_value(planner, turned ? left : right, &value));
    KgValueKind kind = family_of(value.kind);
    if (kind == KG_VALUE_OTHER || (limits->kind != KG_VALUE_NONE && limits->kind != kind))
        return KG_OK;
    bool above = (op == OP_GREATER || op == OP_AT_LEAST) != turned;
    bool strict = op == OP_LESS || op == OP_GREATER;
    if (above || op == OP_EQUAL)
        tighten(&limits->low, value, strict, 1);
    if (!above || op == OP_EQUAL)
        tighten(&limits->high, value, strict, -1);
    limits->kind = kind;
    *used = true;
    return KG_OK;
}

/* LANG(?x) = "tag", either way round. */
static KgStatus read_language(JoinProblem *problem, const Expression *test, Term variable,
                              Limits *limits, bool *used)
{
    const Expression *call = test->arguments, *tag = call->next;
    if (call->op != OP_LANG) {
        tag = call;
        call = call->next;
    }
    if (call->op != OP_LANG || !is_term(call->arguments, variable) || tag->op != OP_TERM ||
        join_is_variable(tag->term) || limits->kind != KG_VALUE_NONE)
        return KG_OK;
    KgSpan label = problem->planner->execution->tree->labels.keys[tag->term];
    if (label.length < 3 || label.data[label.length - 1] != '"')
        return KG_OK;
    char *language = arena_copy(&problem->arena, span_cut(label, 1, label.length - 1));
    if (!language)
        return KG_NO_MEMORY;
    for (char *at = language; *at; at++)
        *at = *at >= 'A' && *at <= 'Z' ? (char)(*at - 'A' + 'a') : *at;
    limits->kind = KG_VALUE_TAGGED;
    limits->language = span_of(language);
    *used = true;
    return KG_OK;
}

static KgStatus find_limits(JoinProblem *problem, Term variable, Limits *limits)
{
    for (size_t i = 0; i < problem->test_count; i++) {
        const Expression *test = problem->tests[i].condition->calculation.expression;
        bool used = false;
        if (test->op == OP_EQUAL)
            TRY(read_language(problem, test, variable, limits, &used));
        if (!used && (test->op == OP_EQUAL || (test->op >= OP_LESS && test->op <= OP_AT_LEAST)))
            TRY(read_comparison(problem->planner, test, variable, limits, &used));
        limits->tests |= used ? BIT(i) : 0;
    }
    return KG_OK;
}

/* ---- From IDs to positions ---- */

static void add_range(RangeScan *scan, uint64_t first, uint64_t end, bool sorted)
{
    if (first >= end)
        return;
    scan->ranges[scan->count++] = (PositionRange){first, end, sorted};
    scan->edges += end - first;
    scan->unsorted += sorted ? 0 : end - first;
}

static KgStatus position_of(KgEdges *cursor, KgField field, KgId id, uint64_t *position)
{
    KgEdge target = {0};
    target.at[field] = id;
    TRY(kg_edges_seek(cursor, target));
    return kg_edges_position(cursor, position);
}

/* With `all`, the edges between the ranges of IDs are added as ranges that are not sorted. */
static KgStatus locate(const TriplePattern *triple, KgEdges *cursor, KgIdRanges ids, bool all,
                       RangeScan *scan)
{
    uint64_t passed = 0;
    for (const KgIdRange *range = ids.ranges; range < ids.ranges + ids.count; range++) {
        uint64_t first, end = triple->edges;
        TRY(position_of(cursor, scan->field, range->first, &first));
        if (range->limit < KG_ID_LIMIT)
            TRY(position_of(cursor, scan->field, range->limit, &end));
        add_range(scan, passed, all ? first : 0, false);
        add_range(scan, first, end, range->sorted);
        passed = end;
    }
    add_range(scan, passed, all ? triple->edges : 0, false);
    return KG_OK;
}

static KgStatus make_scan(Planner *planner, const TriplePattern *triple, KgField field,
                          KgIdRanges ids, bool all, RangeScan *scan)
{
    KgEdges *cursor;
    *scan = (RangeScan){.field = field};
    TRY(PLAN_NEW(planner->steps, scan->ranges, 2 * ids.count + 1));
    TRY(kg_edges_open(triple->scope.snapshot, triple->pattern, kg_order_of(KG_RELATION, field),
                      &cursor));
    KgStatus status = locate(triple, cursor, ids, all, scan);
    kg_edges_close(cursor);
    return status;
}

static KgStatus open_values(Planner *planner)
{
    return planner->values ? KG_OK : kg_values_open(planner->execution->snapshot, &planner->values);
}

static KgStatus scan_within(Planner *planner, const TriplePattern *triple, const Limits *limits,
                            RangeScan *scan)
{
    KgIdRanges ids;
    uint32_t suffix;
    TRY(open_values(planner));
    if (limits->kind == KG_VALUE_TAGGED) {
        TRY(kg_values_suffix_code(planner->values, limits->language, SPAN(""), &suffix));
        TRY(kg_values_starting(planner->values, suffix, SPAN(""), &ids));
    } else {
        TRY(kg_values_between(planner->values, limits->kind, limits->low, limits->high, &ids));
    }
    return make_scan(planner, triple, KG_DESTINATION, ids, false, scan);
}

/* If no edge has a value of the right type, the filter is shown some of those that there are. */
static KgStatus add_witnesses(Planner *planner, const TriplePattern *triple, KgValueKind kind,
                              RangeScan *scan)
{
    RangeScan typed;
    TRY(scan_within(planner, triple, &(Limits){.kind = kind}, &typed));
    if (typed.edges == 0)
        add_range(scan, 0, WITNESSES, false);
    return KG_OK;
}

static KgStatus find_filtered(JoinProblem *problem, Item *item)
{
    const TriplePattern *triple = item->node->triple;
    Limits limits = {0};
    RangeScan scan;
    TRY(find_limits(problem, triple->terms[KG_DESTINATION], &limits));
    if (!limits.tests)
        return KG_OK;
    TRY(scan_within(problem->planner, triple, &limits, &scan));
    if (scan.edges == 0 && limits.kind != KG_VALUE_TAGGED)
        TRY(add_witnesses(problem->planner, triple, limits.kind, &scan));
    if (scan.unsorted > triple->edges / 2)
        return KG_OK;
    item->filtered = scan;
    item->narrowing = limits.tests;
    double selectivity = ((double)scan.edges + 0.5) / ((double)triple->edges + 0.5);
    FOR_EACH_BIT(i, limits.tests)
    {
        problem->tests[i].selectivity = selectivity;
        problem->tests[i].known = true;
        selectivity = 1;
    }
    return KG_OK;
}

/* The sorted ranges are those of the type that the middle edge has. */
static KgStatus find_ordered(Planner *planner, Item *item, KgField field)
{
    const TriplePattern *triple = item->node->triple;
    KgEdge middle;
    KgValue value;
    KgIdRange texts;
    KgIdRanges ids = {&texts, 1};
    TRY(open_values(planner));
    TRY(kg_edge_at(triple->scope.snapshot, triple->pattern, kg_order_of(KG_RELATION, field),
                   triple->edges / 2, &middle));
    TRY(kg_values_get(planner->values, KG_NODES, &middle.at[field], 1, &value));
    if (value.kind >= KG_VALUE_INTEGER && value.kind <= KG_VALUE_TIME) {
        TRY(kg_values_between(planner->values, value.kind, (KgValueBound){0}, (KgValueBound){0},
                              &ids));
    } else {
        TRY(kg_values_text_order(planner->values, KG_NODES, middle.at[field], &texts));
        texts.sorted = value.kind != KG_VALUE_OTHER;
    }
    return make_scan(planner, triple, field, ids, true, &item->ordered);
}

KgStatus find_ranges(JoinProblem *problem, Item *item)
{
    const TriplePattern *triple = item->node->triple;
    const Term *terms = triple->terms;
    const Goal *goal = problem->flow->fresh ? problem->flow->goal : NULL;
    if (triple->edges < LEAST_EDGES || triple->scope.variable != NO_VARIABLE ||
        join_is_variable(terms[KG_RELATION]) || terms[KG_SOURCE] == terms[KG_DESTINATION])
        return KG_OK;
    if (join_is_variable(terms[KG_DESTINATION]) && problem->test_count)
        TRY(find_filtered(problem, item));
    if (!goal || goal->variable == NO_VARIABLE)
        return KG_OK;
    bool by_destination = terms[KG_DESTINATION] == JOIN_VARIABLE(goal->variable);
    if (by_destination && item->filtered.ranges)
        item->ordered = item->filtered;
    else if (by_destination || terms[KG_SOURCE] == JOIN_VARIABLE(goal->variable))
        TRY(find_ordered(problem->planner, item, by_destination ? KG_DESTINATION : KG_SOURCE));
    return KG_OK;
}
